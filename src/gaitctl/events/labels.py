"""Turning a recording's `truth_phase` into the classes of a scheme."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.errors import InputError, suggest
from gaitctl.base.schemes import SCHEMES, phases_of, scheme_of

UNKNOWN = -1


def runs(values: NDArray[Any]) -> Iterator[tuple[int, int]]:
    """The start and end of each stretch of equal values."""
    edges = [0, *(np.flatnonzero(values[1:] != values[:-1]) + 1).tolist(), len(values)]
    return itertools.pairwise(edges) if len(values) else iter(())


def _distinct(truth: NDArray[np.str_]) -> tuple[NDArray[np.str_], NDArray[np.intp]]:
    """As np.unique with its inverse, but sorting only the first row of each run."""
    begins = np.ones(len(truth), bool)
    begins[1:] = truth[1:] != truth[:-1]
    names, of_run = np.unique(truth[begins], return_inverse=True)
    return names, of_run[np.cumsum(begins) - 1]


def names_in(truth: NDArray[np.str_]) -> set[str]:
    return set(_distinct(truth)[0].tolist()) - {""}


def scheme_used(truth: NDArray[np.str_]) -> str:
    names = names_in(truth)
    if scheme := scheme_of(names):
        return scheme
    known = dict.fromkeys(name for classes in SCHEMES.values() for name in classes)
    if strange := sorted(names - known.keys()):
        raise InputError(
            f"'{strange[0]}' is not a phase", place="truth_phase", remedy=suggest(strange[0], known)
        )
    remedy = "Label each file in one scheme."
    raise InputError(f"mixes schemes: {', '.join(sorted(names))}", place="truth_phase", remedy=remedy)


def _divided(indexes: NDArray[np.intp], parts: list[list[int]]) -> NDArray[np.intp]:
    """Share each run of the value n evenly among parts[n]."""
    result = np.full(len(indexes), UNKNOWN)
    for start, end in runs(indexes):
        if indexes[start] != UNKNOWN:
            options = np.array(parts[indexes[start]])
            result[start:end] = options[np.arange(end - start) * len(options) // (end - start)]
    return result


def classes_of(truth: NDArray[np.str_], scheme: str) -> NDArray[np.intp]:
    """Each row's index in SCHEMES[scheme], or UNKNOWN. Another scheme's labels go by way of the phases."""
    wanted = SCHEMES[scheme]
    names, rows = _distinct(truth)
    own = SCHEMES[scheme_used(names)]
    if all(own[name] == wanted.get(name) for name in names if name):
        return np.array([list(wanted).index(name) if name else UNKNOWN for name in names], np.intp)[rows]
    phases = list(SCHEMES["perry"])
    own_rows = np.array([list(own).index(name) if name else UNKNOWN for name in names], np.intp)[rows]
    by_phase = _divided(own_rows, [[phases.index(p) for p in phases_of(span)] for span in own.values()])
    holders = [[i for i, span in enumerate(wanted.values()) if phase in phases_of(span)] for phase in phases]
    return _divided(by_phase, holders)
