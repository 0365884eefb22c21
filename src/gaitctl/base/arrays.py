"""Arithmetic on sampled signals that may have invalid (NaN) readings."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

PERCENT = np.linspace(0, 100, 101)


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """NaN where the denominator is not positive."""
    return np.asarray(numerator / np.where(denominator > 0, denominator, np.nan))


def run_starts(values: NDArray[Any]) -> Mask:
    """Which rows begin a run of equal values."""
    starts = np.ones(len(values), bool)
    starts[1:] = values[1:] != values[:-1]
    return starts


def mean(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.mean()) if len(known) else np.nan


def median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.median(known)) if len(known) else np.nan


def deviation(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(known.std(ddof=1)) if len(known) > 1 else np.nan


def pearson(first: Floats, second: Floats) -> float:
    known = np.isfinite(first) & np.isfinite(second)
    first, second = first[known], second[known]
    if len(first) < 3 or not np.ptp(first) or not np.ptp(second):
        return np.nan
    return float(np.corrcoef(first, second)[0, 1])


def resampled(times: Floats, values: Floats, starts: Floats, ends: Floats) -> Floats:
    """A row for each span, with the signal at every percent of it."""
    curves: Floats = np.interp(starts[:, None] + (ends - starts)[:, None] * PERCENT / 100, times, values)
    return curves


def any_within(times: Floats, marked: Mask, starts: Floats, ends: Floats) -> Mask:
    """Which spans contain a marked row, or lie next to one."""
    before = np.concatenate([[0], np.cumsum(marked)])
    first = (np.searchsorted(times, starts, "right") - 1).clip(0)
    last = np.searchsorted(times, ends).clip(0, len(times) - 1)
    touched: Mask = before[last + 1] > before[first]
    return touched


def integral(times: Floats, values: Floats, edges: Floats) -> Floats:
    """The trapezoidal integral from each column of `edges` to the next."""
    filled = np.nan_to_num(values)
    running = np.concatenate([[0], np.cumsum(np.diff(times) * (filled[1:] + filled[:-1]) / 2)])
    rows = (np.searchsorted(times, edges, "right") - 1).clip(0)
    up_to = running[rows] + (edges - times[rows]) * (filled[rows] + np.interp(edges, times, filled)) / 2
    return np.where(any_within(times, np.isnan(values), edges[:, :-1], edges[:, 1:]), np.nan, np.diff(up_to))


def crossings(times: Floats, excess: Floats) -> tuple[Floats, Floats]:
    """When `excess` rises above zero and when it falls again, to a fraction of a sample."""
    above = excess > 0
    rows = np.flatnonzero(above[1:] != above[:-1])
    share = np.nan_to_num(excess[rows] / (excess[rows] - excess[rows + 1]))
    at = times[rows] + share * (times[rows + 1] - times[rows])
    return at[~above[rows]], at[above[rows]]


class Band:
    """The mean and standard deviation of any number of curves, in constant memory."""

    def __init__(self) -> None:
        self.count = 0
        self.mean, self._squares = np.zeros(len(PERCENT)), np.zeros(len(PERCENT))

    def add(self, curves: Floats) -> None:
        """Curves with an invalid part are left out."""
        curves = curves[np.isfinite(curves).all(axis=1)]
        if not len(curves):
            return
        own_mean, total = curves.mean(axis=0), self.count + len(curves)
        shift = own_mean - self.mean
        self._squares += ((curves - own_mean) ** 2).sum(axis=0) + shift**2 * self.count * len(curves) / total
        self.mean = self.mean + shift * len(curves) / total
        self.count = total

    @property
    def deviation(self) -> Floats:
        return np.sqrt(self._squares / (self.count - 1)) if self.count > 1 else np.full(len(PERCENT), np.nan)
