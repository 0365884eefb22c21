"""A board's wired sensors and its nodes, on one time base. Any actuator stays in its safe state."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack

import numpy as np

from gaitctl.base.abi import GC
from gaitctl.base.arrays import Floats
from gaitctl.base.columns import TIME, Chunk
from gaitctl.base.errors import InputError
from gaitctl.capture.recorder import Source
from gaitctl.config.link import PHASE_COLUMNS, Node, step_of
from gaitctl.core.structs import ROW
from gaitctl.nodes.receiving import NodesRig
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.log_rows import real
from gaitctl.runtime.rig import Rig
from gaitctl.runtime.session import Session

_NODE_DELAY_S = 0.6  # Rows wait this long, since Bluetooth delivers a burst after a gap.
_MAX_INTERPOLATED_S = 0.1
_START_TIMEOUT_S = 3.0


class NodeTrack:
    """One node's recent samples, at the times when they were measured."""

    def __init__(self, node: Node) -> None:
        self._node = node
        self._times: list[float] = []
        self._counts: list[Sequence[int]] = []

    def add(self, time_s: float, counts: Sequence[int]) -> None:
        if not self._times or time_s > self._times[-1]:
            self._times.append(time_s)
            self._counts.append(counts)

    def at(self, times: Floats) -> Chunk:
        """Interpolates linearly, with NaN in a gap. Samples that later calls cannot need are dropped."""
        if len(self._times) < 2:
            return {name: np.full(len(times), np.nan) for name in self._node.names}
        known, counts = np.array(self._times), np.array(self._counts, np.float64)
        counts[counts == GC.PACKET_MISSING] = np.nan
        before = (np.searchsorted(known, times, "right") - 1).clip(0, len(known) - 2)
        span = known[before + 1] - known[before]
        share = (times - known[before]) / span
        share[(share < 0) | (share > 1) | (span > _MAX_INTERPOLATED_S)] = np.nan
        del self._times[: before[-1]], self._counts[: before[-1]]
        columns = {}
        for index, (own, name) in enumerate(zip(self._node.columns, self._node.names, strict=True)):
            first, second = counts[before, index], counts[before + 1, index]
            moved = share * (0 if own in PHASE_COLUMNS else second - first)
            columns[name] = np.round((first + moved) * step_of(own), 4)
        return columns


class BoardSource(Source):
    def __init__(self, settings: Settings, rigs: Sequence[Rig], on_message: Callable[[str], object]) -> None:
        self._rigs = rigs
        self._nodes = next((rig for rig in rigs if isinstance(rig, NodesRig)), None)
        self._tracks = {n.number: NodeTrack(n) for n in self._nodes.link.node.values()} if self._nodes else {}
        self._session = Session(settings, rigs, detects=False, on_message=on_message)
        self.columns = self._session.columns
        self._session.hold(True)
        self._waiting = np.empty(0, ROW)
        self._started, self._rows, self._incomplete, self._next_tick, self._dropped = False, 0, 0, 0, 0
        self._exits = ExitStack()
        self._batches = self._exits.enter_context(self._session).batches()

    def delay_s(self) -> float:
        return _NODE_DELAY_S if self._nodes else 0

    def read(self) -> Chunk | None:
        rows = next(self._batches, None)
        if rows is None:
            raise InputError("stopped by itself", place="--board", remedy="See the lines above.")
        self._dropped += int(rows["tick"][-1]) + 1 - self._next_tick - len(rows)
        self._next_tick = int(rows["tick"][-1]) + 1
        self._waiting = np.concatenate([self._waiting, rows])
        return self._release(self.delay_s())

    def rest(self) -> Chunk | None:
        return self._release(_MAX_INTERPOLATED_S)

    def _release(self, older_than_s: float) -> Chunk | None:
        if self._nodes:
            receiver = self._nodes.receiver
            for number, measured_us, counts in receiver.history():
                self._tracks[number].add((measured_us - receiver.start_us) / 1e6, counts)
        times = self._waiting["time_us"] / 1e6
        count = np.count_nonzero(times <= times.max(initial=0) - older_than_s)
        if not count:
            return None
        values, self._waiting = self._waiting["sample"]["value"][:count], self._waiting[count:]
        readings, channel_of = real(values).round(4), self._session.controller.channels.of_column
        chunk = {TIME: times[:count]} | {name: readings[:, channel_of[name]] for name in self.columns}
        for track in self._tracks.values():
            chunk |= track.at(chunk[TIME])

        empty = np.isnan([chunk[name] for name in self.columns])
        started = np.logical_or.accumulate(
            ~empty.any(axis=0) | (chunk[TIME] > _START_TIMEOUT_S) | self._started
        )
        kept, self._started = started & ~empty.all(axis=0), bool(started[-1])
        self._rows += int(kept.sum())
        self._incomplete += int((empty.any(axis=0) & kept).sum())
        return {name: column[kept] for name, column in chunk.items()} if kept.any() else None

    def status(self) -> str:
        reports = self._nodes.reports().items() if self._nodes else ()
        nodes = [f"{name} {node.loss:.0%} lost" if node.live else f"{name} DOWN" for name, node in reports]
        return ", ".join(nodes) or f"{self._incomplete} incomplete"

    def summary(self) -> list[str]:
        lines = [line for rig in self._rigs for line in rig.summary()]
        hint = ", so other commands need --allow-empty" if self._incomplete else ""
        return [
            *lines,
            f"{self._dropped} rows lost; {self._incomplete} of {self._rows} have an empty cell{hint}",
        ]

    def why_empty(self) -> Exception:
        remedy = " ".join(f"{line}." for rig in self._rigs for line in rig.summary())
        return InputError("gave no reading", place="--board", remedy=remedy or "Run `gaitctl doctor`.")

    def close(self) -> None:
        self._exits.close()
