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
    return done.stdout


@pytest.fixture(scope="module")
def rebuilt(tmp_path_factory):
    """The environment of a build that follows the recipe, and the commands that the page then runs."""
    copy, site = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("site")
    for name in SOURCE:
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, copy / name)
    commands = follow_recipe(copy)
    insert(copy / "ext/core/safety/safety.c", r"\A", "/* A comment changes no behaviour. */\n")
    path = f"{GAITCTL.parent}{os.pathsep}{os.environ['PATH']}"
    environment = os.environ | {"PATH": path, "PYTHONPATH": str(site), "CFLAGS": "-O0"}
    options = "--no-deps", "--no-index", "--no-build-isolation", "--target", site
    run(sys.executable, "-m", "pip", "install", *options, copy, env=environment)
    return environment, commands


def replay_a_rotated_log(environment, folder):
    """Its first row is in mid-walk, so only the logged state can give the logged outputs."""
    options = "--fast", "--quiet", "--seconds", "60", "--log", "rotated.mcap", "--log-cap-mb", "4"
    run(GAITCTL, "run", "--board", "sim", *options, cwd=folder)
    assert open_recording(folder / "rotated.mcap").read()["time_s"][0] > 10
    return run(GAITCTL, "replay", "rotated.mcap", "--out-dir", "rotated", cwd=folder, env=environment)


@pytest.mark.docs
def test_both_examples_detect_swing_and_older_logs_still_replay_exactly(rebuilt, tmp_path):
    environment, commands = rebuilt
    run("bash", "-exc", commands, cwd=tmp_path, env=environment)
    assert "bit for bit" in replay_a_rotated_log(environment, tmp_path)

    walk = open_recording(tmp_path / "walk.mcap").read()

    def labels(detector):
        with (tmp_path / detector / "walk.csv").open() as file:
            return np.array([row["label"] for row in csv.DictReader(file)])

    assert set(labels("thigh")[walk["thigh_gyro_z_dps"] > 100]) == {"swing"}
    assert set(labels("thigh")[walk["thigh_gyro_z_dps"] < -30]) == {"stance"}
    for phase in ("mid_stance", "mid_swing"):
        found = np.char.endswith(labels("centroid")[walk["truth_phase"] == phase], "_swing")
        assert abs(found.mean() - (phase == "mid_swing")) < 0.1
