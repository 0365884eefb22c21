"""A recording's labels, in the terms that the measures use."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.names import PHASES
from gaitctl.base.schemes import SCHEMES
from gaitctl.events.labels import UNKNOWN, classes_of, scheme_used

Columns = Mapping[str, NDArray[Any]]
Mask = NDArray[np.bool_]
Rows = NDArray[np.intp]
Times = NDArray[np.float64]

STAND, SIT, LOADING, MID_STANCE, TERMINAL_STANCE, PRE_SWING, SWING = range(7)
WARM_UP_S = 0.5
SETTLING_S = 0.045
LONGEST_STRIDE_S = 2.5


def stretches(mask: Mask) -> list[tuple[int, int]]:
    """The first row of each run of true rows, and the row after its last."""
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))


def onsets(mask: Mask) -> Rows:
    return np.flatnonzero(mask[1:] > mask[:-1]) + 1


def close_to(times: Times, marks: Times, within_s: float) -> Mask:
    """Which times have one of the sorted marks within that distance."""
    following = np.append(marks, np.inf)[np.searchsorted(marks, times - within_s)]
    close: Mask = following <= times + within_s
    return close


def change_times(times: Times, values: NDArray[Any]) -> Times:
    return times[np.flatnonzero(values[1:] != values[:-1]) + 1]


def settled(times: Times, values: NDArray[Any]) -> Mask:
    return ~close_to(times, change_times(times, values), SETTLING_S)


def phase_numbers(names: NDArray[np.str_]) -> Rows:
    """Each row's index in PHASES, or UNKNOWN."""
    numbers = np.full(len(names), UNKNOWN)
    for number, phase in enumerate(PHASES):
        numbers[names == phase] = number
    return numbers


class Truth:
    """`phase` indexes PHASES. A class that spans several phases is divided evenly among them."""

    def __init__(self, times: Times, labels: NDArray[np.str_]) -> None:
        self.times = times
        self.scheme = scheme_used(labels)
        self.phase = classes_of(labels, "perry")
        self.unknown = self.phase == UNKNOWN
        self.warm = times >= times[0] + WARM_UP_S
        self.scored = self.warm & ~self.unknown
        self.walking = self.warm & (self.phase >= LOADING)
        self.swing = self.phase >= SWING
        self.toe_offs = onsets(self.swing)
        self.heel_strikes = onsets(~self.swing)

    def marks(self, phase: int) -> bool:
        """Whether the labels themselves say where this phase begins."""
        spans = SCHEMES[self.scheme].values()
        return any(first == PHASES[phase] for first, _ in spans) and not any(
            PHASES.index(first) < phase <= PHASES.index(last) for first, last in spans
        )

    def strides(self) -> list[tuple[int, int]]:
        """Wholly labelled strides, from heel strike to heel strike."""
        pairs = zip(self.heel_strikes[:-1].tolist(), self.heel_strikes[1:].tolist(), strict=True)
        return [
            (start, end)
            for start, end in pairs
            if self.times[end] - self.times[start] < LONGEST_STRIDE_S and self.scored[start:end].all()
        ]
