"""Putting points on the kNN kernel's grid, and into the table that include/gaitctl/knn.h describes."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.abi import GC, enum_names

VOTES = enum_names("GC_KNN_PAPER", "GC_KNN_VOTES", "GC_KNN_")
# Twice 2**exponent, and its inverse, stay ordinary floats.
EXPONENT_LIMIT = 1020
_FEW_INPUTS = 6


@dataclass(frozen=True, eq=False)
class Fit:
    """All that a fitted model holds. A value x lies (x - centre) * 2**exponent steps along its axis."""

    k: int
    vote: str
    centre: NDArray[np.float64]
    exponent: int
    points: NDArray[np.int16]
    classes: int
    labels: NDArray[np.intp]


def to_grid(rows: NDArray[np.float64]) -> tuple[NDArray[np.float64], int, NDArray[np.int16]]:
    """The centre, exponent and points of the finest grid that holds `rows`.

    A step is a power of two, so that whole numbers, and the ties between them, stay exact.
    """
    centre = rows.min(axis=0) / 2 + rows.max(axis=0) / 2
    offsets = rows - centre
    largest = float(np.abs(offsets).max())
    exponent = 12
    if largest:
        radius = float(np.linalg.norm(offsets / largest, axis=1).max())
        room = GC.KNN_RADIUS - math.sqrt(rows.shape[1])  # Rounding moves a point up to a step on each axis.
        exponent = min(math.floor(math.log2(room / radius) - math.log2(largest)), EXPONENT_LIMIT)
    centre -= np.fmod(centre, 2.0**-exponent)
    steps = (rows / 2 - centre / 2) * 2.0 ** (exponent + 1)
    return centre, exponent, np.floor(steps + 0.5).astype(np.int16)


def zoomed_grid(
    rows: NDArray[np.float64], middle: NDArray[np.float64], exponent: int
) -> tuple[NDArray[np.float64], NDArray[np.int16]]:
    """The centre and points of a grid about `middle`. Rows beyond it are drawn straight in to its rim."""
    centre = middle - np.fmod(middle, 2.0**-exponent)
    halves = rows / 2 - centre / 2
    largest = np.maximum(np.abs(halves).max(axis=1, keepdims=True), 2.0 ** -(exponent + 1))
    lengths = np.maximum(np.linalg.norm(halves / largest, axis=1, keepdims=True), 1)
    room = GC.KNN_RADIUS - math.sqrt(rows.shape[1])
    with np.errstate(over="ignore"):
        steps = halves * np.minimum(2.0 ** (exponent + 1), room / lengths / largest)
    return centre, np.floor(steps + 0.5).astype(np.int16)


def pack(fit: Fit, origin: NDArray[Any], exponent: int) -> bytes:
    kept = _first_copies(fit.points, fit.k)
    points, labels = fit.points[kept], fit.labels[kept]
    count, inputs = points.shape
    rows = _tree_order(points, np.arange(count))
    entries = np.empty(count, np.int64)
    entries[rows] = np.arange(count) << 8 | labels[rows]
    points = np.pad(points[rows], ((0, 0), (0, inputs % 2))).astype("<i2", order="C")
    leaves = _lanes(np.column_stack([rows, points.view("<u4")]), GC.KNN_LEAF)
    sweeps = is_swept(count, inputs)
    magic = GC.KNN_SWEEP_MAGIC if sweeps else GC.KNN_MAGIC
    header = [magic, inputs, fit.classes, count, fit.k, VOTES.index(fit.vote), exponent]
    sections = [np.array(header), origin.astype(np.int64), entries, leaves]
    low, high, width = points, points, GC.KNN_LEAF
    while width == GC.KNN_LEAF or len(low) > GC.KNN_FAN:
        starts = np.arange(0, len(low), width)
        low, high, width = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts), GC.KNN_FAN
        sections.append(np.stack([_lanes(side.view("<u4"), GC.KNN_FAN) for side in (low, high)], axis=2))
    sections += _sweep_sections(points) if sweeps else []
    return b"".join(section.astype("<u4").tobytes() for section in sections)


def is_swept(points: int, inputs: int) -> bool:
    """Whether a Pi Zero visits every point. With few inputs, the boxes rule out most of them."""
    return points <= GC.KNN_LEAF * GC.KNN_FAN and _FEW_INPUTS < inputs <= GC.KNN_SWEEP_INPUTS


def _sweep_sections(points: NDArray[np.int16]) -> list[NDArray[Any]]:
    squares = (points.astype(np.int64) ** 2).sum(axis=1)
    halves = np.pad(-(squares // 2), (0, -len(squares) % GC.KNN_LEAF), constant_values=-(2**31))
    return [halves, _lanes(squares[:, None] % 2, GC.KNN_LEAF) @ (1 << np.arange(GC.KNN_LEAF))]


def _first_copies(points: NDArray[np.int16], k: int) -> NDArray[np.intp]:
    """Rows that can be neighbours. An unloaded insole repeats one point, and its first k win every tie."""
    order = np.lexsort(points.T)
    surplus = (points[order[k:]] == points[order[:-k]]).all(axis=1)
    return np.sort(np.concatenate([order[:k], order[k:][~surplus]]))


def _lanes(words: NDArray[Any], width: int) -> NDArray[Any]:
    """Rows of words as [block][word][lane]."""
    padded = np.pad(words, ((0, -len(words) % width), (0, 0)))
    return padded.reshape(-1, width, words.shape[1]).transpose(0, 2, 1)


def _tree_order(points: NDArray[np.int16], rows: NDArray[np.intp]) -> NDArray[np.intp]:
    """Halve along the most spread axis, between whole subtrees, down to the leaves."""
    if len(rows) <= GC.KNN_LEAF:
        return np.sort(rows)
    subtree = GC.KNN_LEAF
    while subtree * GC.KNN_FAN < len(rows):
        subtree *= GC.KNN_FAN
    cut = math.ceil(len(rows) / subtree) // 2 * subtree
    # Integer sums and a stable sort give the same table on every machine.
    part = points[rows].astype(np.int64)
    spread = ((part - part.sum(axis=0) // len(rows)) ** 2).sum(axis=0)
    rows = rows[np.argsort(points[rows, spread.argmax()], kind="stable")]
    return np.concatenate([_tree_order(points, rows[:cut]), _tree_order(points, rows[cut:])])
