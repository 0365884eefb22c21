"""Sudden changes at the emulated sensors of a released knee, and how long the real drivers take to hold it.

The clock is virtual. This needs a process that has the emulator preloaded, and refuses any other.
"""

import itertools
import math
import random
import time
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, closing
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitctl import _loop
from gaitctl.base.abi import GC, pack
from gaitctl.base.arrays import run_starts
from gaitctl.base.columns import TIME, Chunk
from gaitctl.base.fixed import ONE
from gaitctl.config.board import Board
from gaitctl.config.wiring import PWM_PINS
from gaitctl.hardware.actuators import chip_folder
from gaitctl.hardware.analog import LOAD, analog_inputs
from gaitctl.hardware.emulation.motion import Motion, fit_counts
from gaitctl.hardware.emulation.rig import EmulatedRig
from gaitctl.hardware.report import gyro_slots
from gaitctl.hardware.sensors import i2c_chips, i2c_lead_s
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.walker import Activity, Wearer, walk

PATIENCE_S = 0.1
_SPEED_KMH, _SETTLED_S = 4.5, 5.0
_THROWN_BACK_DPS = -150.0


class Stimulus(NamedTuple):
    """At a moment within `phases`, these inputs of the chips step to these levels."""

    phases: tuple[str, ...]
    levels: Mapping[int, float]


class Trial(NamedTuple):
    """From the stimulus to the start of the tick that wrote the holding duty, and that tick's own time."""

    waited_s: float  # infinite if the knee was not held within PATIENCE_S
    tick_s: float


def staleness_s(board: Board) -> float:
    """How long before a tick the I2C thread reads the shank's IMU, if there is one."""
    if "shank" not in board.imu:
        return 0.0
    return min(i2c_lead_s(i2c_chips(board)[board.imu["shank"].i2c]), 1 / board.rate_hz)


class WalkingLeg:
    """A board with a regulated coil, on the synthetic wearer. Each trial takes a stride of its own."""

    def __init__(self, board: Board, folder: Path, exits: ExitStack, *, reads_knee: bool = True) -> None:
        """The knee's encoder goes on with the walk whatever the stimulus, so it would contradict a stopped shank."""
        assert board.coil
        script = itertools.chain(
            [Activity("stand", 1)], itertools.repeat(Activity("walk", 60, speed_kmh=_SPEED_KMH))
        )
        chunks = walk(script, rate_hz=board.rate_hz, wearer=Wearer(side=board.side))
        fed, self._chunks = itertools.tee(fit_counts(board, chunk, 1023) for chunk in chunks)
        self._board, self._chunk, self._chance, self._ticks = board, next(self._chunks), random.Random(0), 0
        self._wearer = EmulatedRig(
            Motion(board, fed, () if reads_knee else ("knee_angle_deg",)), folder, virtual=True
        )
        rigs = self._wearer, self._wearer.wear(presses=False)
        controller = Controller(rigs[1].columns, Settings(board=board), logged=rigs[1].columns)
        self._loop = _loop.Loop(controller.setup, controller.table, board.rate_hz, math.inf, True)
        for rig in rigs:
            self._loop.add(exits.enter_context(closing(rig)).open(controller.channels.of_column))
        exits.callback(self._loop.finish)
        self._chips = self._wearer.chips
        self._chips.plant["poll_lead_s"] = staleness_s(board)
        pwm = chip_folder(board, self._chips.root) / f"pwm{PWM_PINS[board.coil.pin][0]}"
        self._duty = pwm / "duty_cycle"
        self._holding_ns = int((pwm / "period").read_text()) * GC.HOLDS / ONE

    def load(self) -> Stimulus:
        """In swing, the foot takes the load that it has in the middle of a stance."""
        start_s, end_s = self._next(("mid_stance",))
        row = int(self._chunk[TIME].searchsorted((start_s + end_s) / 2))
        loads = [
            one for one in analog_inputs(self._board) if one.column.startswith("fsr_") or one.column == LOAD
        ]
        inputs = self._chips.inputs(self._chunk, len(self._chunk[TIME]))[row]
        return Stimulus(("initial_swing", "mid_swing"), {one.slot: inputs[one.slot] for one in loads})

    def rate(self) -> Stimulus:
        """The swinging shank is thrown back, as by something upright that loads no sensor."""
        inputs = self._chips.inputs({"shank_gyro_z_dps": _THROWN_BACK_DPS}, 1)[0]
        slots = range(GC.EMU_INPUTS)[gyro_slots(self._board, "shank")]
        return Stimulus(("mid_swing",), {slot: inputs[slot] for slot in slots})

    def trial(self, stimulus: Stimulus) -> Trial | None:
        """None if the knee was not released at the chosen moment."""
        at_s, period_s = self._chance.uniform(*self._next(stimulus.phases)), 1 / self._board.rate_hz
        self._advance_to(at_s - PATIENCE_S)
        for slot, level in stimulus.levels.items():
            tie = {"name": "short", "from_s": at_s, "until_s": math.inf, "input": slot, "level": level}
            self._chips.library.gc_emu_inject(pack("gc_emu_fault", tie))
        self._advance_to(at_s)
        trial = None if self._holds() else Trial(math.inf, 0)
        while trial and math.isinf(trial.waited_s) and self._ticks * period_s < at_s + PATIENCE_S:
            tick_s = self._advance(1)
            if self._holds():
                trial = Trial(self._chips.time_s - at_s, tick_s)
        self._chips.library.gc_emu_clear_faults()
        return trial

    def _holds(self) -> bool:
        return int(self._duty.read_text()) >= self._holding_ns

    def _advance(self, ticks: int) -> float:
        """Returns the processor time that they took."""
        start_s = time.thread_time()
        self._loop.advance(ticks)
        self._ticks += ticks
        return time.thread_time() - start_s

    def _advance_to(self, time_s: float) -> None:
        """Run every tick that comes before this time. The chips are fed only some seconds ahead."""
        while (ticks := math.ceil(time_s * self._board.rate_hz) - self._ticks) > 0:
            self._wearer.service()
            self._advance(min(ticks, int(self._board.rate_hz)))

    def _next(self, phases: tuple[str, ...]) -> tuple[float, float]:
        """When the wearer next enters these phases, and when they end."""
        after_s = max(self._ticks / self._board.rate_hz + PATIENCE_S, _SETTLED_S)
        while not (span := next((one for one in _spans(self._chunk, phases) if one[0] > after_s), None)):
            self._chunk = next(self._chunks)
        return span


def _spans(chunk: Chunk, phases: tuple[str, ...]) -> Iterator[tuple[float, float]]:
    """The whole ones only."""
    within = np.isin(chunk["truth_phase"], phases)
    for start, end in itertools.pairwise(np.flatnonzero(run_starts(within))[1:]):
        if within[start]:
            yield float(chunk[TIME][start]), float(chunk[TIME][end])
