"""How well the loop kept time, gathered from its rows in constant memory."""

import numpy as np

from gaitctl.core.structs import Records

_EDGES_NS = np.geomspace(10, 2**31, 1000)  # 2% apart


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
            name: min(round(_EDGES_NS[np.searchsorted(total, share * total[-1])]), self._max_ns)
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
