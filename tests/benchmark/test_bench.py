"""`gaitctl bench` and its program. No test here depends on how fast anything is."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from support import gaitctl

from gaitctl.benchmark import program
from gaitctl.benchmark.cases import simulated_walk, tick_case
from gaitctl.core.structs import as_int32
from gaitctl.recording import write_csv
from gaitctl.runtime.controller import Controller

BRIEFLY = "--seconds", "0.01", "--loop-seconds", "0.1"


@pytest.fixture(scope="module")
def walk():
    return {name: column[:1000] for name, column in simulated_walk(2).items()}


def test_json_has_every_row_with_its_histogram(tmp_path):
    figures = json.loads(gaitctl("bench", "--json", *BRIEFLY, "--plot", tmp_path / "h.svg").stdout)
    for name in ("knn", "fuzzy", "gyro", "tick", "wake_up", "read_to_write", "adc_to_hold", "imu_to_hold"):
        row = figures[name]
        assert 0 <= row["p50_ns"] <= row["p99_ns"] <= row["p999_ns"] <= row["max_ns"] > 0
        assert sum(bucket["count"] for bucket in row["histogram"]) == row["count"]
        assert row["histogram"][-1]["from_ns"] <= row["max_ns"] <= row["histogram"][-1]["to_ns"]
        assert f"{name}: p50" in (tmp_path / "h.svg").read_text()
    assert figures["loop"]["asked_hz"] == 1000 and figures["wake_up"]["count"] <= 100


def test_the_program_times_the_tick_that_replay_runs(walk):
    controller, digest = Controller(walk), 0xCBF29CE484222325
    for word in as_int32(controller.tick(controller.samples(walk))).view(np.uint32).ravel().tolist():
        digest = (digest ^ word) * 0x100000001B3 % 2**64
    assert set(program.run([tick_case(walk)], "--digest")["tick"].values()) == {f"{digest:016x}"}


def test_a_standalone_copy_carries_the_chosen_tick(walk, tmp_path):
    write_csv(tmp_path / "walk.csv", [{name: walk[name] for name in ("time_s", "shank_gyro_z_dps")}])
    options = "bench", "--recording", tmp_path / "walk.csv", "--standalone"
    assert not gaitctl(*options, tmp_path / "alone", "--detector", "gyro").returncode
    figures = json.loads(subprocess.check_output([tmp_path / "alone", "--json", *BRIEFLY], env={}))
    assert figures["tick"]["count"] % 1000 == 0 and figures["gyro"]["count"] % 6000 == 0
    assert "would be overwritten" in gaitctl(*options, tmp_path / "walk.csv").stderr
    assert "walk.csv: the fsr detector needs" in gaitctl(*options, tmp_path / "x", "--detector", "fsr").stderr


@pytest.mark.parametrize("option", ["--seconds 0", "--seconds nan", "--loop-seconds -1", "--plot h.txt"])
def test_bad_options_are_refused(option):
    for done in gaitctl("bench", *option.split()), run_program(*option.split()):
        assert done.returncode == 2 and done.stderr.count("\n") == 1


def run_program(*arguments):
    return subprocess.run([program.PROGRAM, *arguments], capture_output=True, text=True)


def test_damaged_cases_are_refused(walk, tmp_path):
    case = tick_case(walk)
    whole = program.packed([case])
    unsuited = replace(case, kind="none"), replace(case, setup=case.setup[4:]), replace(case, kind="knn")
    for data in (b"", whole[:-1], whole[4:], b"x" + whole[1:], *(program.packed([c]) for c in unsuited)):
        (tmp_path / "cases").write_bytes(data)
        done = run_program(tmp_path / "cases")
        assert done.returncode == 2 and "gaitctl" in done.stderr and not done.stdout
