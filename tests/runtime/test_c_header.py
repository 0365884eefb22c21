"""`gaitctl header`. tests/cross/test_c_library.py runs what it writes."""

import subprocess

import pytest
from support import ROOT, gaitctl, program

from gaitctl.detectors.choice import Detector
from gaitctl.runtime.c_header import c_header
from gaitctl.runtime.controller import Controller, Settings


def test_any_label_survives_as_a_c_string(tmp_path):
    controller = Controller(["shank_gyro_z_dps"], Settings(Detector("gyro")))
    controller.labels = ('a "b" \\ ??/ */ 1', "pié\n" * 40)
    (tmp_path / "two.h").write_text(c_header(controller, "a") + c_header(controller, "b"))
    source = (
        '#include <stdio.h>\n#include "two.h"\nint main(void) { printf("%s|%s", a_labels[0], b_labels[1]); }'
    )
    compiler = [program("cc"), "-std=c11", "-I", ROOT / "include", "-I.", "-xc", "-"]
    subprocess.run(compiler, input=source, text=True, cwd=tmp_path, check=True)
    assert subprocess.check_output(tmp_path / "a.out").decode() == "|".join(controller.labels)


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ("", "the sensors are not known"),
        ("--columns fsr_heel --detector gyro", "--columns: the gyro detector needs"),
        ("--columns shank_gyro_z_dps --name 2x", "cannot begin a C name"),
        ("--columns shank_gyro_z_dps --profile out", "would be overwritten"),
    ],
)
def test_bad_options_are_refused_and_nothing_is_lost(options, complaint, tmp_path):
    (tmp_path / "out").write_text("format = 1\n")
    done = gaitctl("header", "--out", "out", *options.split(), cwd=tmp_path)
    assert done.returncode == 2 and complaint in done.stderr
    assert (tmp_path / "out").read_text() == "format = 1\n"


def test_a_misspelt_column_is_named(tmp_path):
    done = gaitctl(
        "header", "--out", tmp_path / "leg.h", "--detector", "gyro", "--columns", "shank_gyro_z_dps,fsr_hel"
    )
    assert done.returncode == 0 and "fsr_hel left out" in done.stderr
