"""The page on adding a detector, followed to the letter in a copy of the source."""

import csv
import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest
from support import GAITCTL, ROOT

from gaitctl.recording import open_recording

PAGE = (ROOT / "docs/developer/adding-a-detector.md").read_text()
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```", PAGE, re.S | re.M)
SOURCE = (
    "src",
    "ext",
    "include",
    "boards",
    "meson.build",
    "meson.options",
    "pyproject.toml",
    "README.md",
    "LICENSE",
)


def insert(path, before, line):
    text, count = re.subn(before, lambda found: line + found[0], path.read_text())
    assert count == 1
    path.write_text(text)


def follow_recipe(copy):
    """Returns the commands that the page then runs."""
    commands = ""
    for language, text in BLOCKS:
        if named := re.match(r"(?:/\*|#) (src/\S+).*\n", text):
            (copy / named[1]).parent.mkdir(exist_ok=True)
            (copy / named[1]).write_text(text[named.end() :])
        elif language == "c":
            insert(copy / "include/gaitctl/detector.h", r"    /\* Add a row above", text)
        elif language == "meson":
            insert(copy / "ext/core/meson.build", r"\]\ndetector_sources", text)
        else:
            commands += text
    return commands


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]


@pytest.mark.docs
def test_both_examples_build_and_detect_swing(tmp_path):
    (copy := tmp_path / "source").mkdir()
    for name in SOURCE:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, copy / name)
    commands = follow_recipe(copy)
    path = f"{GAITCTL.parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(tmp_path / "site"), "CFLAGS": "-O0"}
    options = "--no-deps", "--no-index", "--no-build-isolation", "--target", tmp_path / "site"
    run(sys.executable, "-m", "pip", "install", *options, copy, env=environment)
    run("bash", "-exc", commands, cwd=tmp_path, env=environment)

    walk = open_recording(tmp_path / "walk.mcap").read()

    def labels(detector):
        with (tmp_path / detector / "walk.csv").open() as file:
            return np.array([row["label"] for row in csv.DictReader(file)])

    assert set(labels("thigh")[walk["thigh_gyro_z_dps"] > 100]) == {"swing"}
    assert set(labels("thigh")[walk["thigh_gyro_z_dps"] < -30]) == {"stance"}
    for phase in ("mid_stance", "mid_swing"):
        found = np.char.endswith(labels("centroid")[walk["truth_phase"] == phase], "_swing")
        assert abs(found.mean() - (phase == "mid_swing")) < 0.1
