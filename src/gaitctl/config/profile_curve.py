"""A profile's value that may vary within a phase."""

import itertools
from dataclasses import dataclass
from typing import Any, Self

from gaitctl.base.abi import GC, Fields
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.fixed import q12
from gaitctl.base.schema import Rule, convert

# What a curve may run over.
INPUTS = {
    "progress_pct": Rule("percent of the phase", 0, 100),
    "knee_deg": Rule("knee angle", -10, 140),
    "cadence_spm": Rule("steps a minute", 0, 250),
}


@dataclass(frozen=True)
class Curve:
    """Straight lines through points (input, value). A number is a curve of one point."""

    points: tuple[tuple[float, float], ...]
    over: str = "progress_pct"

    @classmethod
    def parse(cls, value: object, rule: Rule, place: str) -> Self:
        """A number, a list of points over progress, or a table that names the points' input."""
        over = "progress_pct"
        if isinstance(value, dict):
            for name in value:
                if name not in INPUTS:
                    raise InputError("is not an input", place=f"{place}.{name}", remedy=suggest(name, INPUTS))
            if len(value) != 1:
                remedy = f"Give one of: {', '.join(INPUTS)}."
                raise InputError(f"has {len(value)} inputs", place=place, remedy=remedy)
            ((over, value),) = value.items()
            place = f"{place}.{over}"
        elif not isinstance(value, list):
            return cls(((0.0, convert(value, float, rule, place)),))
        remedy = f"Give up to {GC.CURVE_POINTS} pairs [{INPUTS[over].help}, value] in rising order."
        paired = isinstance(value, list) and all(isinstance(p, list) and len(p) == 2 for p in value)
        if not isinstance(value, list) or not paired or not 0 < len(value) <= GC.CURVE_POINTS:
            raise InputError("is not a curve", place=place, remedy=remedy)
        points = tuple(
            (convert(at, float, INPUTS[over], f"{place}[{i}]"), convert(y, float, rule, f"{place}[{i}]"))
            for i, (at, y) in enumerate(value)
        )
        if any(q12(b[0]) <= q12(a[0]) for a, b in itertools.pairwise(points)):
            raise InputError("has points out of order", place=place, remedy=remedy)
        return cls(points, over)

    @property
    def least(self) -> float:
        return min(value for _, value in self.points)

    def to_data(self) -> Any:
        if len(self.points) == 1:
            return self.points[0][1]
        points = [list(point) for point in self.points]
        return points if self.over == "progress_pct" else {self.over: points}

    def fields(self) -> Fields:
        """As a gc_curve."""
        at, values = ([q12(value) for value in column] for column in zip(*self.points, strict=True))
        over = getattr(GC, f"OVER_{self.over.partition('_')[0].upper()}")
        return {"count": len(at), "over": over, "at": at, "value": values}
