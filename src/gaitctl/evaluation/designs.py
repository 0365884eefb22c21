"""Which combinations of settings a sweep tries, and the level-average analysis of their scores."""

import itertools
from collections.abc import Sequence
from statistics import fmean

from gaitctl.base.errors import InputError

Levels = tuple[int, ...]

# Taguchi's L18: in any two columns, every pair of levels occurs equally often.
_L18 = """
    00000000 00111111 00222222 01001122 01112200 01220011 02010212 02121020 02202101
    10022110 10100221 10211002 11012021 11120102 11201210 12021201 12102012 12210120
"""


def grid(counts: Sequence[int]) -> list[Levels]:
    """Every combination. `counts` are each setting's number of levels."""
    return list(itertools.product(*map(range, counts)))


def l18(counts: Sequence[int]) -> list[Levels]:
    """The first setting of two levels takes the first column. In any other, the third level is its first again."""
    pair = counts.index(2) if 2 in counts else None
    if not set(counts) <= {2, 3} or len(counts) > 7 + (pair is not None):
        remedy = "Vary up to seven settings over two or three values each, and one more over two."
        raise InputError("does not fit an L18 array", place="--vary", remedy=remedy)
    free = itertools.count(1)
    columns = [0 if at == pair else next(free) for at in range(len(counts))]
    return [
        tuple(int(row[column]) % count for column, count in zip(columns, counts, strict=True))
        for row in _L18.split()
    ]


DESIGNS = {"grid": grid, "l18": l18}


def level_averages(runs: Sequence[Levels], scores: Sequence[float]) -> list[list[float]]:
    """For each setting, the mean score of the runs at each of its levels."""
    return [
        [
            fmean(score for used, score in zip(column, scores, strict=True) if used == level)
            for level in range(max(column) + 1)
        ]
        for column in zip(*runs, strict=True)
    ]


def best_levels(averages: Sequence[Sequence[float]], lower_is_better: bool = False) -> Levels:
    return tuple(means.index(min(means) if lower_is_better else max(means)) for means in averages)
