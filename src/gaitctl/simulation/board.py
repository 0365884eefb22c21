"""Rigs whose sensors are computed: a simulated board's walker on its endless script, or any other chunks."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from gaitctl import _loop
from gaitctl.base.abi import GC
from gaitctl.base.columns import Chunk, is_sensor
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.fixed import MISSING, ONE
from gaitctl.base.names import PHASES
from gaitctl.config.board import Board, Simulation
from gaitctl.runtime.rig import Rig
from gaitctl.simulation.walker import Activity, Wearer, walk

_AHEAD_S = 2
_TRUTHS = {phase: number for number, phase in enumerate(PHASES)}


def _script(simulation: Simulation) -> Iterator[Activity]:
    while True:
        yield Activity("stand", simulation.stand_s)
        for speed_kmh in simulation.speeds_kmh:
            yield Activity("walk", simulation.walk_s, speed_kmh=speed_kmh)
        yield Activity("stand", simulation.stand_s)


def simulated_chunks(board: Board, simulation: Simulation) -> Iterator[Chunk]:
    script, wearer = _script(simulation), Wearer(side=board.side)
    for chunk in walk(script, rate_hz=board.rate_hz, seed=simulation.seed, wearer=wearer, chunk_s=1):
        for name in simulation.sensors:
            if name not in chunk or not is_sensor(name):
                remedy = suggest(name, filter(is_sensor, chunk))
                raise InputError(f"the walker has no '{name}'", place="simulation.sensors", remedy=remedy)
        yield chunk


class FedRig(Rig):
    """Takes its chunks a few seconds ahead of the loop. The outputs are discarded."""

    def __init__(self, columns: Sequence[str], chunks: Iterator[Chunk], rate_hz: float) -> None:
        self.columns, self._chunks = columns, chunks
        self._feed = _loop.Feed(rate_hz, _AHEAD_S)

    def open(self, channel_of: Mapping[str, int]) -> object:
        self._channel_of = channel_of
        self._rows = self._next_rows()
        self._rows = self._rows[self._feed.push(self._rows) :]
        return self._feed.capsule()

    def service(self) -> tuple[str, ...]:
        while (taken := self._feed.push(self._rows)) == len(self._rows) and len(more := self._next_rows()):
            self._rows = more
        self._rows = self._rows[taken:]
        return ()

    def close(self) -> None:
        pass

    def _next_rows(self) -> NDArray[np.int32]:
        if (chunk := next(self._chunks, None)) is None:
            return np.empty((0, 1 + GC.CHANNELS), np.int32)
        rows = np.full((len(chunk["time_s"]), 1 + GC.CHANNELS), MISSING, np.int32)
        rows[:, 0] = [_TRUTHS.get(one, -1) for one in chunk["truth_phase"].tolist()] if self.has_truth else -1
        for name in self.columns:
            rows[:, 1 + self._channel_of[name]] = np.rint(chunk[name] * ONE)
        return rows


class SimulatedRig(FedRig):
    has_truth = True

    def __init__(self, board: Board, simulation: Simulation) -> None:
        super().__init__(simulation.sensors, simulated_chunks(board, simulation), board.rate_hz)
