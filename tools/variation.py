"""The random changes that the search for a worst case makes to a few rows."""

import random
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.abi import GC
from gaitctl.base.fixed import MISSING

CONTROLS = ("dt_us", "commands", "faults")
_TIME_STEPS_US = (-1, 0, 1, 1000, 5000, 10_000, 20_000, 50_000, GC.GAP_US, GC.GAP_US + 1)
_COMMAND_BITS, _FAULT_BITS = 7, 31


def _sensor(column: str) -> str:
    return column.partition("_")[0]


class Variation:
    """Changes time steps, commands, faults, one reading, a sensor's readings or all of them."""

    def __init__(
        self, walk: NDArray[np.int32], words: dict[str, int], seed: int, longest_step_us: int
    ) -> None:
        """A step between `longest_step_us` and a gap is never given."""
        self._longest_step_us = longest_step_us
        self._steps_us = [step for step in _TIME_STEPS_US if not longest_step_us < step < GC.GAP_US]
        self.random, self._walk, self._words = random.Random(seed), walk, words
        self._is_tick = CONTROLS[0] in words
        readings = sorted(set(words) - set(CONTROLS))
        self._all = [words[name] for name in readings]
        self._sensors = [[words[name] for name in names] for _, names in groupby(readings, _sensor)]
        self._spreads = np.nan_to_num(np.nanstd(np.where(walk == MISSING, 0, walk), axis=0)) + 1

    def __call__(self, rows: NDArray[np.int32]) -> None:
        """Makes one change, in place, and the same to every row."""
        rng, draw = self.random, self.random.random()
        if self._is_tick and draw < 0.15:
            steps = rng.choice(self._steps_us), rng.randrange(self._longest_step_us)
            rows[:, self._words["dt_us"]] = rng.choice(steps)
        elif self._is_tick and draw < 0.2:
            name, bits = rng.choice([("commands", _COMMAND_BITS), ("faults", _FAULT_BITS)])
            rows[:, self._words[name]] ^= rng.choice([1 << rng.randrange(bits), rows[0, self._words[name]]])
        else:
            choices = [rng.choice(self._all)], rng.choice(self._sensors), self._all
            words = rng.choices(choices, (6, 3, 1))[0]
            rows[:, words] = self._readings(rows[0], words)

    def _readings(self, row: NDArray[np.int32], words: list[int]) -> list[int]:
        rng, draw = self.random, self.random.random()
        if draw < 0.2:
            return list(self._walk[rng.randrange(len(self._walk)), words])
        if draw < 0.25 and self._is_tick:
            return [MISSING] * len(words)
        if draw < 0.3:
            return [rng.choice([0, GC.READING_LIMIT, -GC.READING_LIMIT]) for _ in words]
        size = 2 ** rng.uniform(-7, 6)  # of a step, in standard deviations of the walk
        moved = (int(row[w]) * (row[w] != MISSING) + rng.gauss(0, size * self._spreads[w]) for w in words)
        return [int(min(max(value, -GC.READING_LIMIT), GC.READING_LIMIT)) for value in moved]
