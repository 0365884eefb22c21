"""What a controller did, from the columns of its log: phases, damper, stumbles, faults and late ticks."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.base.columns import Chunk
from gaitctl.base.names import HOLDS, PHASES
from gaitctl.events.contacts import GAP_S
from gaitctl.events.truth import onsets
from gaitctl.recording.log import Log
from gaitctl.report.tables import Row

COLUMNS = ("phase", "damper", "fault")
DAMPER_BINS = np.linspace(0, 1, 11)
_LATE = 1.5  # periods
_CHARGE_POINTS = 200


@dataclass
class _Fault:
    first_s: float
    episodes: int = 0
    seconds: float = 0.0


class ControllerUse:
    """A row lasts as long as the step that led to it. A gap counts as one period."""

    def __init__(self, has_knee: bool = True) -> None:
        self.has_knee = has_knee
        self.ticks = self.long_steps = self.releases = 0
        self.period_s, self.longest_step_s = np.nan, 0.0
        self.damper_seconds = np.zeros(len(DAMPER_BINS) - 1)
        self._phases: dict[str, Floats] = defaultdict(lambda: np.zeros(4))
        self.stumbles_s: list[float] | None = None  # None if the file has no events
        self.used_mah: list[tuple[Any, Any]] = []  # against time
        self._counters: Row = {}
        self._faults: dict[str, _Fault] = {}
        self._last_s, self._was_free, self._last_faults = np.nan, False, [""]

    def add(self, chunk: Chunk) -> None:
        times, damper = chunk["time_s"], np.nan_to_num(chunk["damper"])
        steps = np.diff(times, prepend=self._last_s)
        if np.isnan(self.period_s) and np.isfinite(steps).any():
            self.period_s = float(np.nanmedian(steps))
        self.ticks += len(times)
        self.long_steps += int(np.count_nonzero(steps > _LATE * self.period_s))
        self.longest_step_s = max(self.longest_step_s, float(np.nan_to_num(steps).max()))
        seconds = np.where(steps <= GAP_S, steps, np.nan_to_num(self.period_s))

        free = chunk["damper"] < HOLDS
        self.releases += len(onsets(np.append(self._was_free, free)))
        commands = damper.clip(0, 1).round(3)
        self.damper_seconds += np.histogram(commands, DAMPER_BINS.round(6), weights=seconds)[0]
        amounts = seconds * np.array([np.ones(len(times)), damper, damper**2, free])
        for phase in set(chunk["phase"].tolist()):
            self._phases[phase] += amounts[:, chunk["phase"] == phase].sum(axis=1)
        self._add_faults(chunk, seconds)
        if "event" in chunk:
            self.stumbles_s = [*(self.stumbles_s or ()), *times[chunk["event"] == "stumble"].tolist()]
        self._last_s, self._was_free = times[-1], bool(free[-1])

    def _add_faults(self, chunk: Chunk, seconds: Floats) -> None:
        texts = set(chunk["fault"].tolist())
        ignored = {""} if self.has_knee else {"", "no-release"}
        for name in sorted({name for text in texts for name in text.split("+")} - ignored):
            present = np.isin(chunk["fault"], [text for text in texts if name in text.split("+")])
            fault = self._faults.setdefault(name, _Fault(float(chunk["time_s"][present][0])))
            fault.episodes += len(onsets(np.append(name in self._last_faults, present)))
            fault.seconds += float(seconds[present].sum())
        self._last_faults = chunk["fault"][-1].split("+")

    def add_counters(self, log: Log) -> None:
        """Overruns, dropped rows and charge, which only a log has. They continue from the run's earlier files."""
        first = last = None
        for messages in log.messages():
            first, last = messages[0] if first is None else first, messages[-1]
        if first is None or last is None or "overruns" not in (last.dtype.names or ()):
            return
        self._counters = {
            "overruns": int(last["overruns"]) - (int(first["overruns"]) if first["tick"] else 0),
            "dropped_rows": log.end_tick - int(first["tick"]) - self.ticks,
        }
        if noted := [entry.data for entry in log.entries if entry.kind == "battery"]:
            spaced = noted[:: len(noted) // _CHARGE_POINTS + 1] + noted[-1:]
            pairs = ((data.get("time_s"), data.get("used_mah")) for data in spaced)
            self.used_mah = [pair for pair in pairs if all(isinstance(x, float) for x in pair)]
            figures = {f"battery_{name}": noted[-1].get(name) for name in ("used_mah", "draw_w", "left_h")}
            self._counters |= {name: value for name, value in figures.items() if isinstance(value, float)}

    def _of_knee(self, **figures: float) -> Row:
        """Blank for a leg with no knee. The columns stay, since scripts read them by name."""
        return dict(figures) if self.has_knee else dict.fromkeys(figures, np.nan)

    def phases(self) -> list[Row]:
        """A row for each phase, then one for all. The RMS is given because it sets the coil's heat."""
        known = [name for name in PHASES if name in self._phases]
        sums = {name: self._phases[name] for name in (*known, *sorted(self._phases.keys() - known))}
        sums["all"] = whole = np.sum(list(sums.values()), axis=0)
        return [
            {
                "phase": name,
                "seconds": seconds,
                "time_pct": 100 * seconds / whole[0],
                **self._of_knee(
                    damper_mean=damper / seconds,
                    damper_rms=np.sqrt(square / seconds),
                    knee_free_pct=100 * free / seconds,
                ),
            }
            for name, (seconds, damper, square, free) in sums.items()
            if seconds
        ]

    def faults(self) -> list[Row]:
        ordered = sorted(self._faults.items(), key=lambda item: item[1].first_s)
        return [{"fault": name, **vars(fault)} for name, fault in ordered]

    def totals(self) -> Row:
        stumbles: Row = {} if self.stumbles_s is None else {"stumbles": len(self.stumbles_s)}
        return {
            "ticks": self.ticks,
            "period_ms": 1000 * self.period_s,
            "long_steps": self.long_steps,
            "longest_step_ms": 1000 * self.longest_step_s,
            **self._of_knee(knee_releases=self.releases),
            **self._counters,
            **stumbles,
        }
