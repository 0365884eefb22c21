"""The installed C library, an exported header and the example, as docs/developer/c-library.md uses them."""

import csv
import io
import subprocess

import pytest
from support import ROOT, gaitctl, program, shared

from tools.cross import BUILD, call, meson_build

pytestmark = pytest.mark.cross


@pytest.fixture(scope="module")
def flags():
    prefix = BUILD / "native/prefix"
    folder = meson_build(BUILD / "native/build", "-Dpython=false", f"--prefix={prefix}", "--libdir=lib")
    call("meson", "install", "-C", folder)
    search = {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}
    return call(program("pkg-config"), "--cflags", "--libs", "gaitctl", **search).split()


def rows(text):
    return [
        (r["phase"], r["label"], r["event"], float(r["damper"])) for r in csv.DictReader(io.StringIO(text))
    ]


def test_the_example_answers_as_replay_does(flags, detectors, tmp_path):
    walk = tmp_path / "walk.csv"
    assert not gaitctl("export", sorted(shared("data/pipino").glob("*.gz"))[-1], "--out", walk).returncode
    for detector in detectors:
        options, sensors = ["--detector", detector.name], ["--recording", walk]
        if detector.model:
            detector.model.save(tmp_path / "model.json")
            options, sensors = ["--model", tmp_path / "model.json"], []
        call("gaitctl", "header", *options, *sensors, "--out", tmp_path / "leg.h")
        call("gaitctl", "replay", walk, *options, "--out-dir", tmp_path / "out")
        strict = "-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Werror"
        call(
            "cc",
            *strict,
            "-I",
            tmp_path,
            ROOT / "examples/replay.c",
            *flags,
            "-lm",
            "-o",
            tmp_path / "replay",
        )
        ours = rows(subprocess.check_output(tmp_path / "replay", input=walk.read_text(), text=True))
        theirs = rows((tmp_path / "out/walk.csv").read_text())
        assert [row[:3] for row in ours] == [row[:3] for row in theirs], detector.name
        assert [row[3] for row in ours] == pytest.approx([row[3] for row in theirs], abs=0.0011)
