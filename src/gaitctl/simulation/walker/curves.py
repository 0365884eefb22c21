"""Interpolation and smoothing in NumPy alone, since the base install has no SciPy."""

import numpy as np
from numpy.typing import ArrayLike

from gaitctl.base.arrays import Floats


def ease(x: ArrayLike, start: float, end: float) -> Floats:
    """0 up to `start`, 1 from `end`, and a smooth step between."""
    u = np.minimum(np.maximum((np.asarray(x, dtype=float) - start) / (end - start), 0), 1)
    return np.asarray(u * u * (3 - 2 * u))


def cubic(x: Floats, rows: Floats, at: Floats, *, overshoot: bool = True) -> Floats:
    """A piecewise cubic through `rows`, level at both ends. Each piece depends on four rows alone."""
    width = np.diff(x)[:, None]
    change = np.diff(rows, axis=0)
    secant = change / width
    slope = np.zeros_like(rows)
    slope[1:-1] = (secant[:-1] * width[1:] + secant[1:] * width[:-1]) / (width[:-1] + width[1:])
    if not overshoot:
        limit = 3 * np.minimum(abs(secant[:-1]), abs(secant[1:])) * (secant[:-1] * secant[1:] > 0)
        slope[1:-1] = slope[1:-1].clip(-limit, limit)
    leaving, arriving = slope[:-1] * width, slope[1:] * width
    piece = (np.searchsorted(x, at, side="right") - 1).clip(0, len(x) - 2)
    u = ((at - x[piece])[:, None] / width[piece]).clip(0, 1)
    value: Floats = (leaving + arriving - 2 * change)[piece]
    for coefficient in (3 * change - 2 * leaving - arriving, leaving, rows):
        value *= u
        value += coefficient[piece]
    return value


def blur(values: Floats, samples: float) -> Floats:
    """A Gaussian blur of this standard deviation. The values near both ends are not valid."""
    reach = round(4 * samples)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / samples) ** 2)
    return np.asarray(np.convolve(values, kernel / kernel.sum(), mode="same"), dtype=float)
