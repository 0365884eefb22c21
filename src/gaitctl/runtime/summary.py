"""What a run amounted to, gathered from its outputs."""

import numpy as np

from gaitctl.base.faults import fault_names
from gaitctl.base.fixed import ONE, q12
from gaitctl.base.names import EVENTS, HOLDS, PHASES
from gaitctl.core.structs import Records


class Summary:
    def __init__(self, rate_hz: float) -> None:
        self._period_s, self._seconds = 1 / rate_hz, 0.0
        self.ticks = self.strides = self.releases = self.stumbles = self._faults = 0
        self._phase_ticks = np.zeros(len(PHASES), np.int64)
        self._damper_sums = np.zeros(len(PHASES))
        self._cadence_sum, self._cadence_ticks = 0.0, 0
        self._was_free = False

    def add(self, rows: Records) -> None:
        outputs = rows["output"]
        self._seconds = rows["time_us"][-1] / 1e6 + self._period_s
        free = outputs["damper"] < q12(HOLDS)
        self.ticks += len(outputs)
        self.strides += int(np.count_nonzero(outputs["event"] == EVENTS.index("heel_strike")))
        self.stumbles += int(np.count_nonzero(outputs["event"] == EVENTS.index("stumble")))
        self.releases += int(np.count_nonzero(free & ~np.append(self._was_free, free[:-1])))
        self._was_free = bool(free[-1])
        self._faults |= int(np.bitwise_or.reduce(outputs["faults"]))
        self._phase_ticks += np.bincount(outputs["phase"], minlength=len(PHASES))
        self._damper_sums += np.bincount(outputs["phase"], outputs["damper"] / ONE, len(PHASES))
        self._cadence_sum += float((outputs["cadence"] / ONE).sum())
        self._cadence_ticks += int(np.count_nonzero(outputs["cadence"]))

    def __str__(self) -> str:
        cadence = f", {self._cadence_sum / self._cadence_ticks:.0f} steps/min" if self._cadence_ticks else ""
        lines = [
            f"{self.ticks} ticks in {self._seconds:.1f} s: {self.strides} heel strikes{cadence}, "
            f"{self.stumbles} stumble{'s' * (self.stumbles != 1)}, "
            f"knee freed {self.releases} times, faults: {fault_names(self._faults) or 'none'}",
            f"{'phase':<18}{'time':>6}{'mean damper':>14}",
        ]
        for phase, ticks, damper in zip(PHASES, self._phase_ticks, self._damper_sums, strict=True):
            if ticks:
                lines.append(f"{phase:<18}{ticks / self.ticks:>6.0%}{damper / ticks:>14.2f}")
        return "\n".join(lines)
