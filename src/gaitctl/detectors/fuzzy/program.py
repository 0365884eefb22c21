"""Lines and nodes: the program by which the fuzzy kernel finds firing strengths.

The stored form is set out in ext/core/kernel/fuzzy_table.h.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby

from gaitctl.base.abi import GC

FIRST_FEATURE, LAST_FEATURE = -(2**31), 2**31 - 1

Cell = int  # Lines count down from -1 and nodes up from 0, until `Program.index` places them.
Points = Sequence[tuple[float, float]]
Piece = tuple[int, ...]

# ARM1176 instructions, fitted to counts under emulation.
_LINE, _PIECE, _NODE = 80, 5, 100
_OTHER_NODES = {GC.FUZZY_TIMES: 40, GC.FUZZY_DIVIDE: 150, GC.FUZZY_DECAY: 200, GC.FUZZY_POWER: 1000}


@dataclass(frozen=True)
class Axis:
    """An input is `origin + feature * step`. Features are usually within `reach` of zero."""

    origin: float
    step: float
    reach: float
    snaps: bool  # Corners are rounded as the inputs are, so that an input on a corner stays on it.

    def steps(self, x: float, snap: bool) -> Fraction:
        if snap and self.snaps and math.isfinite(steps := (x - self.origin) / self.step):
            return Fraction(round(steps))
        return (Fraction(x) - Fraction(self.origin)) / Fraction(self.step)


def _piece(first: int, last: int, x: Fraction, y: Fraction, slope: Fraction) -> Piece:
    """The stretch from `first` to `last` of the straight line through (x, y)."""
    anchor = last if slope < 0 else first
    base = y + slope * (anchor - x)
    size = max(abs(slope), base / 2**32)
    exponent = size.numerator.bit_length() - size.denominator.bit_length() - 30
    unit = Fraction(2) ** exponent
    high, low = divmod(int(base / unit), 2**32)
    return last, anchor, int(abs(slope) / unit), low, high, exponent


def _stretches(
    knots: Sequence[tuple[Fraction, Fraction]], before: Fraction, after: Fraction, closed: bool
) -> Iterator[tuple[int, Fraction, Fraction, Fraction]]:
    """Each straight stretch as its last feature, a point on it and its slope."""
    previous = None
    for x, group in groupby(knots, key=lambda knot: knot[0]):
        heights = [y for _, y in group]
        slope = before if previous is None else (heights[0] - previous[1]) / (x - previous[0])
        on_knot = max(heights) if closed else min(heights)
        yield math.floor(x) if on_knot == heights[0] else math.ceil(x) - 1, x, heights[0], slope
        if on_knot not in (heights[0], heights[-1]):
            yield math.floor(x), x, on_knot, Fraction(0)
        previous = x, heights[-1]
    yield LAST_FEATURE, *knots[-1], after


class Program:
    """Collects lines and nodes. Whatever is asked for twice is computed once."""

    def __init__(self, axes: Sequence[Axis]) -> None:
        self.axes = axes
        self.lines: dict[tuple[int, tuple[Piece, ...]], Cell] = {}
        self.nodes: dict[tuple[int, Cell, Cell], Cell] = {}
        self.corners: list[set[float]] = [set() for _ in axes]

    def index(self, cell: Cell) -> int:
        return ~cell if cell < 0 else len(self.lines) + cell

    def instructions(self) -> int:
        """The most that the lines and nodes take on the ARM1176."""
        lines = sum(_LINE + _PIECE * len(pieces) for _, pieces in self.lines)
        return lines + sum(_OTHER_NODES.get(operation, _NODE) for operation, _, _ in self.nodes)

    def constant(self, value: float) -> Cell:
        return self._line(0, [(Fraction(0), Fraction(value))])

    def polyline(self, column: int, points: Points, negated: bool = False) -> Cell:
        """Degrees joined by straight lines, level beyond the ends. A vertical edge has its top's degree."""
        self.corners[column].update(x for x, _ in points)
        knots = [(self.axes[column].steps(x, True), Fraction(1 - y if negated else y)) for x, y in points]
        return self._line(column, knots, closed=not negated)

    def distance(self, column: int, centre: float, before: float, after: float) -> Cell:
        """The distance from `centre`, times `before` on its left and `after` on its right."""
        axis = self.axes[column]
        left, right = (Fraction(gain) * Fraction(axis.step) for gain in (-before, after))
        return self._line(column, [(axis.steps(centre, False), Fraction(0))], left, right)

    def _line(
        self,
        column: int,
        knots: Sequence[tuple[Fraction, Fraction]],
        before: Fraction = Fraction(0),
        after: Fraction = Fraction(0),
        closed: bool = True,
    ) -> Cell:
        pieces: list[Piece] = []
        first = FIRST_FEATURE
        for end, x, y, slope in _stretches(knots, before, after, closed):
            last = min(end, LAST_FEATURE)
            if first <= last:
                if pieces and not slope and pieces[-1] == _piece(pieces[-1][1], first - 1, x, y, slope):
                    first = pieces.pop()[1]
                pieces.append(_piece(first, last, x, y, slope))
                first = last + 1
        return self.lines.setdefault((column, tuple(pieces)), ~len(self.lines))

    def _node(self, operation: int, a: Cell, b: Cell) -> Cell:
        return self.nodes.setdefault((operation, a, b), len(self.nodes))

    def times(self, a: Cell, b: Cell) -> Cell:
        return self._node(GC.FUZZY_TIMES, a, b)

    def minimum(self, a: Cell, b: Cell) -> Cell:
        return self._node(GC.FUZZY_MIN, a, b)

    def maximum(self, a: Cell, b: Cell) -> Cell:
        return self._node(GC.FUZZY_MAX, a, b)

    def plus(self, a: Cell, b: Cell) -> Cell:
        return self._node(GC.FUZZY_PLUS, a, b)

    def excess(self, a: Cell, b: Cell) -> Cell:
        """a - b, or 0 if b is the larger."""
        return self._node(GC.FUZZY_EXCESS, a, b)

    def divide(self, a: Cell, b: Cell) -> Cell:
        """0 if b is 0."""
        return self._node(GC.FUZZY_DIVIDE, a, b)

    def decay(self, a: Cell) -> Cell:
        """2 to the power of -a."""
        return self._node(GC.FUZZY_DECAY, a, a)

    def power(self, a: Cell, exponent: float) -> Cell:
        if exponent in (2, 4):
            root = a if exponent == 2 else self.times(a, a)
            return self.times(root, root)
        return self._node(GC.FUZZY_POWER, a, self.constant(exponent))

    def complement(self, a: Cell) -> Cell:
        return self.excess(self.constant(1), a)
