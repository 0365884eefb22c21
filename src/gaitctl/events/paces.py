"""Ranges of cadence, since a setting that suits one pace may not suit another."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaitctl.base.arrays import Floats, Mask

_MOST, _LEAST_WIDTH_SPM = 3, 6.0


class CadenceRange(NamedTuple):
    above_spm: float
    up_to_spm: float

    def holds(self, cadence_spm: Floats) -> Mask:
        return (cadence_spm > self.above_spm) & (cadence_spm <= self.up_to_spm)

    def __str__(self) -> str:
        low, high = self
        span = f"above {low:g}" if high == np.inf else f"at {low:g} to {high:g}" if low else f"below {high:g}"
        return f"{span} steps a minute"


def cadence_ranges(cadence_spm: Floats) -> list[CadenceRange]:
    """Two or three equal ranges, the slowest first. A walk at one pace has none."""
    low, high = np.nanpercentile(cadence_spm, (5, 95))
    if (count := min(int((high - low) / _LEAST_WIDTH_SPM), _MOST)) < 2:
        return []
    edges = np.linspace(low, high, count + 1)[1:-1].round().tolist()
    return [CadenceRange(*ends) for ends in pairwise([0, *edges, np.inf])]
