"""The reaction time, on a virtual clock. No test here depends on how fast anything is."""

import json
import math
import os
import subprocess
import sys

import pytest
from hardware.scenes import board

from gaitctl.base.errors import InputError
from gaitctl.benchmark import reaction, report
from gaitctl.benchmark.stimuli import Trial, WalkingLeg
from gaitctl.config.board import load_board
from gaitctl.hardware.emulation.preload import environment

WAITS = """
import dataclasses, json, sys
from contextlib import ExitStack
from pathlib import Path
from gaitctl.benchmark.stimuli import WalkingLeg
from gaitctl.config.board import load_board

def waits(kind, rate_hz=200, strides=40, **changes):
    board = dataclasses.replace(load_board("pi-zero"), rate_hz=rate_hz)
    with ExitStack() as exits:
        leg = WalkingLeg(board, Path(sys.argv[1]), exits, reads_knee=kind == "load")
        stimulus = getattr(leg, kind)()._replace(**changes)
        return [trial.waited_s for trial in (leg.trial(stimulus) for _ in range(strides)) if trial]

print(json.dumps({
    "load at 200": waits("load"), "load at 100": waits("load", 100), "rate": waits("rate"),
    "no load": waits("load", levels={}), "no rate": waits("rate", levels={}),
    "load in stance": waits("load", strides=5, phases=("mid_stance",)),
}))
"""
# The I2C round of boards/pi-zero.toml, from its clock: 34 bytes of 9 clocks at 400 kHz, before any overhead.
LEAST_ROUND_S = 34 * 9 / 400e3


@pytest.fixture(scope="module")
def waits(tmp_path_factory):
    folder = tmp_path_factory.mktemp("board")
    return json.loads(subprocess.check_output([sys.executable, "-c", WAITS, folder], env=environment(folder)))


@pytest.mark.parametrize("rate_hz", [100, 200])
def test_the_first_tick_after_a_load_writes_the_holding_duty(waits, rate_hz):
    ticks = [wait_s * rate_hz for wait_s in waits[f"load at {rate_hz}"]]
    assert len(ticks) >= 35 and 0 <= min(ticks) < 0.2 and 0.8 < max(ticks) <= 1


def test_a_rate_waits_for_the_i2c_thread_and_is_held_within_three_ticks(waits):
    assert len(waits["rate"]) >= 35 and min(waits["rate"]) > LEAST_ROUND_S and max(waits["rate"]) <= 0.015


def test_without_a_stimulus_the_knee_stays_released_for_far_longer(waits):
    assert min(waits["no load"]) > 0.04 and min(waits["no rate"]) > 0.04


def test_a_knee_that_was_not_released_is_no_trial(waits):
    assert waits["load in stance"] == []


def test_a_process_without_the_emulator_opens_no_device(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "open", lambda *arguments, **options: pytest.fail(f"opened {arguments}"))
    with pytest.raises(InputError, match="could not be preloaded"):
        WalkingLeg(load_board("pi-zero"), tmp_path, None)


def text_of(figures):
    row = dict.fromkeys(report.COLUMNS, 1) | {"histogram": []}
    return report.table({"tick": row, "machine": {"clock_cost_ns": 1, "vector_path": "scalar"}} | figures)


def test_a_row_adds_the_bus_and_the_tick_to_the_wait_and_counts_what_was_missed(monkeypatch):
    trials = {"adc_to_hold": [Trial(0.002, 1e-5), Trial(math.inf, 0)], "imu_to_hold": [Trial(math.inf, 0)]}
    monkeypatch.setattr(reaction, "_emulated", lambda *_: trials)
    figures = reaction.reaction_figures(load_board(), 0.01)
    bus_ns = figures["reaction"]["spi_ns"]
    assert 8 * 24 * 1000 < bus_ns < 900_000  # Eight conversions of 24 clocks at 1 MHz, with room in 1 ms.
    assert figures["adc_to_hold"]["max_ns"] == pytest.approx(2_010_000 + bus_ns, abs=1)
    assert "adc_to_hold: in 1 more trial the knee was not held within 100 ms." in text_of(figures)
    assert "imu_to_hold is left out: the knee was never released and then held" in text_of(figures)


def test_a_builders_own_board_is_used_and_what_it_lacks_is_named():
    figures = reaction.reaction_figures(board(rate_hz=100, imu=None), 0.01)
    assert figures["reaction"]["tick_period_ns"] == 10_000_000 and figures["adc_to_hold"]["count"] >= 15
    assert figures["reaction"]["left_out"] == {"imu_to_hold": "the board has no IMU on the shank"}


def test_a_base_install_says_which_extra_the_rows_need(monkeypatch):
    monkeypatch.setitem(sys.modules, "spidev", None)
    figures = reaction.reaction_figures(load_board(), 0.01)
    assert list(figures) == ["reaction"] and "[pi]" in text_of(figures)
