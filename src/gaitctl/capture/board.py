"""A board's wired sensors and its nodes, on one time base. Any actuator stays in its safe state."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.abi import GC
from gaitctl.base.columns import TIME, Chunk
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import MISSING, ONE
from gaitctl.capture.recorder import Source
from gaitctl.config.link import PHASE_COLUMNS, Node, step_of
from gaitctl.core.structs import ROW
from gaitctl.nodes.receiving import NodesRig
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.rig import Rig
from gaitctl.runtime.session import Session

Floats = NDArray[np.float64]

_WAIT_S = 0.6  # for the burst after a Bluetooth gap
_LONGEST_BRIDGE_S = 0.1
_JOIN_S = 3.0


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
        """Straight lines between samples, and NaN in a gap. It forgets what later times cannot need."""
        if len(self._times) < 2:
            return {name: np.full(len(times), np.nan) for name in self._node.names}
        known, counts = np.array(self._times), np.array(self._counts, np.float64)
        counts[counts == GC.PACKET_MISSING] = np.nan
        before = (np.searchsorted(known, times, "right") - 1).clip(0, len(known) - 2)
        span = known[before + 1] - known[before]
        share = (times - known[before]) / span
        share[(share < 0) | (share > 1) | (span > _LONGEST_BRIDGE_S)] = np.nan
        del self._times[: before[-1]], self._counts[: before[-1]]
        columns = {}
        for index, (own, name) in enumerate(zip(self._node.columns, self._node.names, strict=True)):
            first, second = counts[before, index], counts[before + 1, index]
            moved = share * (0 if own in PHASE_COLUMNS else second - first)
            columns[name] = np.round((first + moved) * step_of(own), 4)
        return columns


class BoardSource(Source):
    def __init__(self, settings: Settings, rigs: Sequence[Rig], tell: Callable[[str], object]) -> None:
        self._rigs = rigs
        self._nodes = next((rig for rig in rigs if isinstance(rig, NodesRig)), None)
        self._tracks = {n.number: NodeTrack(n) for n in self._nodes.link.node.values()} if self._nodes else {}
        self._session = Session(settings, rigs, detects=False, on_message=tell)
        self.columns = self._session.columns
        self._session.hold(True)
        self._waiting = np.empty(0, ROW)
        self._begun, self._rows, self._gappy, self._next_tick, self._dropped = False, 0, 0, 0, 0
        self._exits = ExitStack()
        self._batches = self._exits.enter_context(self._session).batches()

    def delay_s(self) -> float:
        return _WAIT_S if self._nodes else 0

    def read(self) -> Chunk | None:
        rows = next(self._batches, None)
        if rows is None:
            raise InputError("stopped by itself", place="--board", remedy="See the lines above.")
        self._dropped += int(rows["tick"][-1]) + 1 - self._next_tick - len(rows)
        self._next_tick = int(rows["tick"][-1]) + 1
        self._waiting = np.concatenate([self._waiting, rows])
        return self._release(self.delay_s())

    def rest(self) -> Chunk | None:
        return self._release(_LONGEST_BRIDGE_S)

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
        readings, channel_of = (
            np.where(values == MISSING, np.nan, values / ONE),
            self._session.controller.channels.of_column,
        )
        chunk = {TIME: times[:count]} | {
            name: readings[:, channel_of[name]].round(4) for name in self.columns
        }
        for track in self._tracks.values():
            chunk |= track.at(chunk[TIME])

        empty = np.isnan([chunk[name] for name in self.columns])
        begun = np.logical_or.accumulate(~empty.any(axis=0) | (chunk[TIME] > _JOIN_S) | self._begun)
        kept, self._begun = begun & ~empty.all(axis=0), bool(begun[-1])
        self._rows += int(kept.sum())
        self._gappy += int((empty.any(axis=0) & kept).sum())
        return {name: column[kept] for name, column in chunk.items()} if kept.any() else None

    def status(self) -> str:
        reports = self._nodes.reports().items() if self._nodes else ()
        nodes = [
            f"{name} {report.loss:.0%} lost" if report.live else f"{name} DOWN" for name, report in reports
        ]
        return ", ".join(nodes) or f"{self._gappy} incomplete"

    def summary(self) -> list[str]:
        lines = [line for rig in self._rigs for line in rig.summary()]
        hint = ", so other commands need --allow-empty" if self._gappy else ""
        return [*lines, f"{self._dropped} rows lost; {self._gappy} of {self._rows} have an empty cell{hint}"]

    def why_empty(self) -> Exception:
        remedy = " ".join(f"{line}." for rig in self._rigs for line in rig.summary())
        return InputError("gave no reading", place="--board", remedy=remedy or "Run `gaitctl doctor`.")

    def close(self) -> None:
        self._exits.close()
