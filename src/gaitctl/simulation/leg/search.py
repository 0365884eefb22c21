"""What the proposals for a knee and for an ankle share: the search, and its changes to a profile."""

import functools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gaitctl.base.documents import Document
from gaitctl.config.profile import layered
from gaitctl.config.profile_document import nested

Changes = dict[str, Any]  # by dotted key
Point = tuple[float, ...]
Report = Callable[[float], None]

_COARSENESS = (4, 2, 1)


class Axis(NamedTuple):
    low: float
    high: float
    step: float  # the finest


def changed(document: Document, changes: Changes) -> Document:
    return layered(document, nested(changes))


def minimise(cost: Callable[[Point], float], point: Point, axes: Sequence[Axis], report: Report) -> Point:
    """A compass search, since the cost moves in steps as events pass from one tick to the next."""
    cost = functools.cache(cost)
    for done, coarseness in enumerate(_COARSENESS):
        before = None
        while point != before:
            before = point
            for i, (value, (low, high, step)) in enumerate(zip(point, axes, strict=True)):
                report((done + 0.5) / len(_COARSENESS))
                tries = (round(min(max(value + way * coarseness * step, low), high), 2) for way in (0, -1, 1))
                point = min([(*point[:i], tried, *point[i + 1 :]) for tried in tries], key=cost)
    return point
