"""The time from a change at an emulated sensor to the holding duty at the PWM.

The trials run in a process of their own, where the emulator stands in for every bus, pin and PWM channel.
"""

import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from gaitctl.base.errors import InputError, import_extra
from gaitctl.base.schema import to_data
from gaitctl.benchmark.rows import row_of
from gaitctl.benchmark.stimuli import PATIENCE_S, Stimulus, Trial, WalkingLeg, staleness_s
from gaitctl.config.board import Board, board_from, load_board
from gaitctl.hardware.bus_time import spi_s
from gaitctl.hardware.emulation.preload import environment

ADC, IMU = "adc_to_hold", "imu_to_hold"
_USUAL_BOARD = "pi-zero"
_LEAST_STRIDES = 20


def reaction_figures(board: Board, seconds: float) -> dict[str, Any]:
    """Both rows, and under `reaction` what went into them. `left_out` there says why a row is missing."""
    # Only behind a regulating driver does one duty mean that the knee holds.
    is_own = bool(board.coil and board.coil.regulated)
    board = board if is_own else load_board(_USUAL_BOARD)
    about: dict[str, Any] = {
        "board": "given" if is_own else _USUAL_BOARD,
        "tick_period_ns": round(1e9 / board.rate_hz),
        "spi_ns": round(1e9 * spi_s(board)),
        "imu_staleness_ns": round(1e9 * staleness_s(board)),
        "patience_ns": round(1e9 * PATIENCE_S),
        "left_out": {},
    }
    rows = {}
    for name, outcome in _emulated(board, seconds).items():
        if isinstance(outcome, str):
            about["left_out"][name] = outcome
        elif row := _row([Trial(*one) for one in outcome], spi_s(board)):
            rows[name] = row
        else:
            about["left_out"][name] = "the knee was never released and then held"
    return rows | {"reaction": about}


def _row(trials: Sequence[Trial], bus_s: float) -> dict[str, Any] | None:
    held_s = [one.waited_s + bus_s + one.tick_s for one in trials if math.isfinite(one.waited_s)]
    return row_of(1e9 * np.array(held_s)) | {"missed": len(trials) - len(held_s)} if held_s else None


def _emulated(board: Board, seconds: float) -> dict[str, Any]:
    """For each row its trials, or why there are none."""
    try:
        for module in ("spidev", "smbus2"):
            import_extra(module, "pi")
    except InputError as error:
        return dict.fromkeys((ADC, IMU), str(error))
    with tempfile.TemporaryDirectory(prefix="gaitctl-") as folder:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, folder, str(seconds / 2)],
            input=json.dumps(to_data(board)),
            env=environment(Path(folder)),
            capture_output=True,
            text=True,
        )
    if done.returncode:
        raise RuntimeError(f"the reaction trials ended with status {done.returncode}: {done.stderr}")
    outcomes: dict[str, Any] = json.loads(done.stdout)
    return outcomes


def _trials(name: str, board: Board, folder: Path, seconds: float) -> list[Trial] | str:
    if name == IMU and "shank" not in board.imu:
        return "the board has no IMU on the shank"
    if name == ADC and not (board.fsr or board.load_cell):
        return "the board has no load sensor"
    try:
        with ExitStack() as exits:
            leg = WalkingLeg(board, folder, exits, reads_knee=name == ADC)
            return _repeated(leg, leg.load() if name == ADC else leg.rate(), seconds)
    except InputError as error:
        return str(error)


def _repeated(leg: WalkingLeg, stimulus: Stimulus, seconds: float) -> list[Trial]:
    trials: list[Trial | None] = []
    end_s = time.monotonic() + seconds
    while len(trials) < _LEAST_STRIDES or time.monotonic() < end_s:
        trials.append(leg.trial(stimulus))
    return [one for one in trials if one]


if __name__ == "__main__":
    wired, root, each_s = board_from(json.load(sys.stdin)), Path(sys.argv[1]), float(sys.argv[2])
    json.dump({name: _trials(name, wired, root, each_s) for name in (ADC, IMU)}, sys.stdout)
