"""The figures that a fitter reads from each stride of a log."""

from typing import NamedTuple

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.report.tables import Table

MISS = "flexion_miss_deg"


class Figure(NamedTuple):
    title: str
    unit: str
    decimals: int
    least: float  # A smaller difference is below what the sensors resolve, or what a wearer would feel.

    def __str__(self) -> str:
        return f"{self.title}, {self.unit}"


FIGURES = {
    "peak_flexion_deg": Figure("Peak flexion", "°", 1, 1),
    MISS: Figure("Distance from the target flexion", "°", 1, 1),
    "terminal_impact_dps": Figure("Terminal impact", "°/s", 0, 15),
    "heel_strike_flexion_deg": Figure("Knee angle at heel strike", "°", 1, 1),
    "release_s": Figure("Release after heel strike", "s", 3, 0.01),
    "release_pct": Figure("Release", "% of stride", 1, 1),
    "stance_flexion_deg": Figure("Flexion under weight", "°", 1, 1),
    "foot_slap_dps": Figure("Foot slap", "°/s", 0, 15),
    "push_off_pct": Figure("Push-off begins", "% of stride", 1, 1),
    "push_off_j": Figure("Push-off work", "J", 1, 0.5),
    "toe_clearance_mm": Figure("Toe clearance", "mm", 1, 2),
    "ankle_range_deg": Figure("Ankle range", "°", 1, 1),
    "ankle_target_range_deg": Figure("Ankle range as commanded", "°", 1, 1),
}


def figures_in(strides: Table) -> dict[str, Floats]:
    """Those that are known for some stride. The commanded range stands in only for a measured one."""
    if "target_flexion_deg" in strides:
        strides = strides | {MISS: np.abs(strides["peak_flexion_deg"] - strides["target_flexion_deg"])}
    known = {name: strides[name] for name in FIGURES if np.isfinite(strides.get(name, np.nan)).any()}
    if "ankle_range_deg" in known:
        known.pop("ankle_target_range_deg", None)
    return known
