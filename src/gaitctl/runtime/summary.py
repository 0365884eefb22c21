"""A run's summary and its timing, gathered from its rows in constant memory."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.faults import bits, fault_names, names, of_concern
from gaitctl.base.fixed import ONE, q12
from gaitctl.base.names import EVENTS, HOLDS, MODES, PHASES, RESTING, WEARER_MODES
from gaitctl.core.structs import ROW, Records

_EDGES_NS = np.geomspace(10, 2**31, 1000).round().astype(np.int64)  # 2% apart
_GATHERED_BYTES = 500 * ROW.itemsize
_HEEL_STRIKE = EVENTS.index("heel_strike")
_PUSHING = np.array([phase in ("terminal_stance", "pre_swing") for phase in PHASES])
_LEAST_PUSH = q12(2.0)  # degrees of plantarflexion that those phases add


class Gatherer:
    """Passes rows on some hundreds at a time, since a NumPy call costs more than the rows of a short batch."""

    def __init__(self, *takers: Callable[[Records], None]) -> None:
        self._takers, self._rows = takers, bytearray()

    def add(self, rows: Records) -> bool:
        """Returns whether the rows were passed on."""
        self._rows += rows.tobytes()
        if full := len(self._rows) >= _GATHERED_BYTES:
            self.flush()
        return full

    def flush(self) -> None:
        if self._rows:
            rows, self._rows = np.frombuffer(self._rows, ROW), bytearray()
            for take in self._takers:
                take(rows)


class _AnkleUse:
    """The outputs do not mark a push-off, so it is found in the ankle's target."""

    def __init__(self) -> None:
        self._push_offs = self._fallen = 0
        self._last: int | None = None
        self._lowest, self._highest = math.inf, -math.inf

    def add(self, outputs: Records) -> None:
        target = outputs["ankle_deg"]
        self._lowest, self._highest = (
            min(self._lowest, int(target.min())),
            max(self._highest, int(target.max())),
        )
        falls = np.append(target[0] if self._last is None else self._last, target[:-1]) - target
        fallen = np.cumsum(np.maximum(falls, 0) * _PUSHING[outputs["phase"]]) + self._fallen
        start = 0
        for end in fallen[outputs["event"] == _HEEL_STRIKE].tolist():
            self._push_offs, start = self._push_offs + (end - start >= _LEAST_PUSH), end
        self._fallen, self._last = int(fallen[-1]) - start, int(target[-1])

    def __str__(self) -> str:
        count = self._push_offs + (self._fallen >= _LEAST_PUSH)
        span = f", ankle from {self._lowest / ONE:+z.1f}° to {self._highest / ONE:+z.1f}°"
        return f"{count} push-off{'s' * (count != 1)}{span * (self._last is not None)}"


class Summary:
    """A leg without a `knee` gets its ankle's figures in place of the knee's."""

    def __init__(self, rate_hz: float, knee: bool = True) -> None:
        self.period_s, self.seconds = 1 / rate_hz, 0.0
        self.ticks = self.strides = self.releases = self.stumbles = self._last_faults = 0
        self._ankle = None if knee else _AnkleUse()
        self._shown_faults = np.uint32(of_concern(knee))
        self._faults: Counter[str] = Counter()
        self._fault_ticks: Counter[str] = Counter()
        self._ticks = np.zeros((len(MODES), len(PHASES)), np.int64)
        self._mode_ticks = np.zeros(len(WEARER_MODES), np.int64)
        self._output_sums = np.zeros(len(PHASES))
        self._cadence_sum, self._cadence_ticks = 0.0, 0
        self._was_free = False

    def add(self, rows: Records) -> None:
        outputs = rows["output"]
        self.seconds = rows["time_us"][-1] / 1e6 + self.period_s
        self.ticks += len(outputs)
        self.strides += int(np.count_nonzero(outputs["event"] == _HEEL_STRIKE))
        self.stumbles += int(np.count_nonzero(outputs["event"] == EVENTS.index("stumble")))
        if self._ankle:
            self._ankle.add(outputs)
        else:
            free = outputs["damper"] < q12(HOLDS)
            self.releases += int(np.count_nonzero(free & ~np.append(self._was_free, free[:-1])))
            self._was_free = bool(free[-1])
        self._count_faults(outputs["faults"])
        cells = outputs["mode"] * len(PHASES) + outputs["phase"]
        self._ticks += np.bincount(cells, minlength=self._ticks.size).reshape(self._ticks.shape)
        self._mode_ticks += np.bincount(outputs["wearer_mode"], minlength=len(WEARER_MODES))
        output = outputs["ankle_deg" if self._ankle else "damper"]
        self._output_sums += np.bincount(outputs["phase"], output, len(PHASES)) / ONE
        self._cadence_sum += int(outputs["cadence"].sum(dtype=np.int64)) / ONE
        self._cadence_ticks += int(np.count_nonzero(outputs["cadence"]))

    def _count_faults(self, faults: NDArray[Any]) -> None:
        for name in names(int(np.bitwise_or.reduce(faults) & self._shown_faults)):
            active = faults & (bit := bits(name)) != 0
            before = np.append(bool(self._last_faults & bit), active[:-1])
            self._faults[name] += int(np.count_nonzero(active & ~before))
            self._fault_ticks[name] += int(np.count_nonzero(active))
        self._last_faults = int(faults[-1])

    def counts(self) -> dict[str, Counter[str]]:
        """So far. `ticks` are by terrain while walking, and otherwise by phase."""
        resting = {name: self._ticks[:, PHASES.index(name)] for name in RESTING}
        walking = self._ticks.sum(axis=1) - sum(resting.values())
        ticks = dict(zip(MODES, walking.tolist(), strict=True)) | {
            n: int(t.sum()) for n, t in resting.items()
        }
        return {
            "events": Counter(heel_strike=self.strides, stumble=self.stumbles),
            "ticks": Counter(ticks),
            "faults": self._faults.copy(),
            "fault_ticks": self._fault_ticks.copy(),
        }

    def __str__(self) -> str:
        cadence = f", {self._cadence_sum / self._cadence_ticks:.0f} steps/min" if self._cadence_ticks else ""
        joint = self._ankle or f"knee freed {self.releases} times"
        lines = [
            f"{self.ticks} ticks in {self.seconds:.1f} s: {self.strides} heel strikes{cadence}, "
            f"{self.stumbles} stumble{'s' * (self.stumbles != 1)}, "
            f"{joint}, faults: {fault_names(bits(*self._faults)) or 'none'}",
            f"{'phase':<18}{'time':>6}{'mean ankle, °' if self._ankle else 'mean damper':>14}",
        ]
        for phase, ticks, total in zip(PHASES, self._ticks.sum(axis=0), self._output_sums, strict=True):
            if ticks:
                lines.append(f"{phase:<18}{ticks / self.ticks:>6.0%}{total / ticks:>z14.2f}")
        for mode, ticks in zip(WEARER_MODES[1:], self._mode_ticks[1:], strict=True):
            if ticks:
                lines.append(f"In the {mode} mode for {ticks * self.period_s:.1f} s")
        return "\n".join(lines)


class _Durations:
    def __init__(self) -> None:
        self._counts = np.zeros(len(_EDGES_NS), np.int64)
        self._max_ns = 0

    def add(self, durations_ns: Records) -> None:
        self._counts += np.bincount(np.searchsorted(_EDGES_NS, durations_ns), minlength=len(_EDGES_NS))
        self._max_ns = max(self._max_ns, int(durations_ns.max()))

    def figures(self) -> dict[str, int]:
        total = np.cumsum(self._counts)
        shares = {"p50_ns": 0.5, "p99_ns": 0.99, "p999_ns": 0.999, "max_ns": 1.0}
        return {
            name: min(int(_EDGES_NS[np.searchsorted(total, share * total[-1])]), self._max_ns)
            for name, share in shares.items()
        }


class Timing:
    """`late` runs from when a tick was due until the loop woke, and `busy` from then until the last write."""

    def __init__(self) -> None:
        self.late, self.busy = _Durations(), _Durations()
        self.rate_hz = 0.0

    def add(self, rows: Records) -> None:
        self.late.add(rows["late_ns"])
        self.busy.add(rows["busy_ns"])
        if rows["time_us"][-1]:
            self.rate_hz = float(rows["tick"][-1] / rows["time_us"][-1] * 1e6)

    def __str__(self) -> str:
        spans = (
            f"{name} {figures['p50_ns'] / 1e3:.0f}/{figures['p99_ns'] / 1e3:.0f}/{figures['max_ns'] / 1e3:.0f}"
            for name, figures in (("wake-up", self.late.figures()), ("read to write", self.busy.figures()))
        )
        return f"{self.rate_hz:.2f} Hz; {', '.join(spans)} us (median/p99/most)"
