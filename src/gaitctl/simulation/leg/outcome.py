"""Walks a profile on the model leg, and sums up what happened."""

from collections.abc import Callable
from dataclasses import dataclass
from statistics import fmean

import numpy as np

from gaitctl.base.names import PHASES
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg.loop import close_loop
from gaitctl.simulation.leg.measure import Stride, measure_strides, until_fall
from gaitctl.simulation.leg.motion import Columns
from gaitctl.simulation.leg.trial import Trial
from gaitctl.simulation.walker import norms

Figures = dict[str, float | bool | None]

_SETTLED_STRIDES = 4


@dataclass(frozen=True)
class Outcome:
    trial: Trial
    strides: tuple[Stride, ...]
    walk: Columns  # a row for each tick

    @property
    def _reported(self) -> tuple[Stride, ...]:
        """The last few, once adaptive swing has settled; or the one in which something went wrong."""
        if self.strides[-1].buckled:
            return self.strides[-1:]
        if self.trial.stumble:
            return tuple(stride for stride in self.strides if stride.number == self.trial.mishap_stride)
        return self.strides[-min(_SETTLED_STRIDES, self.trial.strides) :]

    @property
    def figures(self) -> Figures:
        """Means, but the worst for whatever could trip the wearer."""
        strides = self._reported
        toes = [stride.toe_clearance_mm for stride in strides if stride.toe_clearance_mm is not None]
        numbers = {
            "speed_kmh": strides[-1].speed_kmh,
            "cadence_spm": strides[-1].cadence_spm,
            "peak_swing_flexion_deg": fmean(stride.peak_swing_flexion_deg for stride in strides),
            "terminal_impact_dps": fmean(stride.terminal_impact_dps for stride in strides),
            "toe_clearance_mm": min(toes, default=None),
            "heel_strike_flexion_deg": max(stride.heel_strike_flexion_deg for stride in strides),
            "peak_stance_flexion_deg": max(stride.peak_stance_flexion_deg for stride in strides),
            "coil_energy_j": fmean(stride.coil_energy_j for stride in strides),
            "coil_warming_k": float(self.walk["warming_k"][-1]),
            "push_off_j": fmean(stride.push_off_j for stride in strides),
        }
        rounded: Figures = {name: value and round(value, 2) + 0.0 for name, value in numbers.items()}
        return rounded | {"released": all(s.released for s in strides), "buckled": strides[-1].buckled}

    @property
    def concerns(self) -> list[str]:
        """What a prosthetist would want to put right. docs/guide/fitting.md says how."""
        strides, trial = self._reported, self.trial
        damped = trial.leg != "ankle"
        level = damped and trial.terrain == "level"
        checks: dict[str, Callable[[Stride], bool]] = {
            "the knee buckles, which ends the walk": lambda s: s.buckled,
            "the knee is not freed for swing": lambda s: damped and not s.released,
            "the toe catches": lambda s: s.toe_clearance_mm is not None and s.toe_clearance_mm <= 0,
            "the heel rises too high": lambda s: level and s.peak_swing_flexion_deg > 70,
            "the knee bends too little": lambda s: level and s.peak_swing_flexion_deg < 50,
            "the knee lands bent": lambda s: level and s.heel_strike_flexion_deg > 5,
            "the knee slams straight": lambda s: damped and s.terminal_impact_dps > 400,
        }
        return [concern for concern, shows in checks.items() if any(map(shows, strides))]

    @property
    def curves(self) -> dict[str, list[float] | list[str]]:
        """The last stride reported on, at each percent from heel strike, beside a sound leg's angles."""
        stride, walk, percent = self._reported[-1], self.walk, np.arange(101.0)
        distance = 100 * (walk["stride"] - stride.number) + walk["percent"]
        columns = {
            "knee_deg": walk["knee_angle_deg"],
            "ankle_deg": walk["ankle_angle_deg"],
            "ankle_target_deg": walk["ankle_deg"],
            "damper": walk["damper"],
            "norm_knee_deg": np.degrees(walk["sound_knee"]),
            "norm_ankle_deg": np.degrees(walk["sound_ankle"]),
        }
        curves = {name: np.interp(percent, distance, column) for name, column in columns.items()}
        if self.trial.terrain == "level":
            curves["norm_knee_deg"], curves["norm_ankle_deg"] = norms.winter(stride.speed_kmh / 3.6, percent)
        phases = [PHASES[int(phase)] for phase in walk["phase"][np.searchsorted(distance[:-1], percent)]]
        numbers = {name: values.round(3).tolist() for name, values in curves.items()}
        return {"stride_pct": percent.tolist(), **numbers, "phase": phases}


def simulate(settings: Settings | None = None, trial: Trial | None = None) -> Outcome:
    """The same arguments always give the same outcome. A walk ends early if the knee buckles."""
    trial = trial or Trial()
    walk, buckled = until_fall(trial, close_loop(trial, settings or Settings()))
    return Outcome(trial, measure_strides(trial, walk, buckled), walk)
