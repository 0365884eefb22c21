"""Before and after: whether one wearer's strides differ between two periods by more than they vary."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import stdtrit

from gaitctl.analysis.figures import FIGURES, figures_in
from gaitctl.analysis.periods import Period, by_fitting
from gaitctl.base.arrays import Floats, Mask, deviation, mean
from gaitctl.config.joints import differences_on
from gaitctl.events.paces import CadenceRange, cadence_ranges
from gaitctl.report.tables import Row, Table

LEAST_STRIDES = 8  # on each side
LIKE_CADENCE_SPM = 5.0
ALL_PACES = "all"
TOO_FEW, NOISE, SLIGHT = "too few strides", "within noise", "too small to matter"
_LEAST_INDEPENDENT = 3.0
_RANGE_SLACK_SPM = 2.0
_STEADY_SPM = 1.0  # Under this spread of cadence, a slope would be fitted to the timing's own error.


class Sample(NamedTuple):
    """One figure, stride by stride."""

    cadence_spm: Floats
    values: Floats

    def where(self, chosen: Mask) -> "Sample":
        return Sample(self.cadence_spm[chosen], self.values[chosen])

    def at(self, pace: CadenceRange) -> "Sample":
        return self.where(pace.holds(self.cadence_spm))


def _independent(values: Floats) -> float:
    """How many independent strides these are worth, since a stride resembles the one before it."""
    around = values - values.mean()
    alike = max(float(around[1:] @ around[:-1]), 0) / (float(around @ around) or 1)
    alike = min(alike + (1 + 3 * alike) / len(values), 0.99)  # A short series understates it by this.
    return max(len(values) * (1 - alike) / (1 + alike), _LEAST_INDEPENDENT)


def margin(before: Floats, after: Floats) -> float:
    """Half the width of Welch's 95% interval for the difference of the two means."""
    counts = np.array([_independent(before), _independent(after)])
    squares = np.array([before.var(ddof=1), after.var(ddof=1)]) / counts
    if squares.sum() < 1e-18:
        return 0.0
    freedom = squares.sum() ** 2 / (squares**2 / (counts - 1)).sum()
    return float(stdtrit(freedom, 0.975) * np.sqrt(squares.sum()))


def at_like_cadence(before: Sample, after: Sample) -> tuple[Floats, Floats] | None:
    """The strides in the range of cadence that both have, less what cadence explains. None if they are too few."""
    if min(len(before.values), len(after.values)) < LEAST_STRIDES:
        return None
    ranges = np.array([np.percentile(side.cadence_spm, (5, 95)) for side in (before, after)])
    low, high = ranges[:, 0].max() - _RANGE_SLACK_SPM, ranges[:, 1].min() + _RANGE_SLACK_SPM
    sides = [side.where((side.cadence_spm >= low) & (side.cadence_spm <= high)) for side in (before, after)]
    if min(len(side.values) for side in sides) < LEAST_STRIDES:
        return None
    paces, values = (np.concatenate([x - x.mean() for x in both]) for both in zip(*sides, strict=True))
    slope = float(paces @ values / (paces @ paces)) if paces.std() > _STEADY_SPM else 0.0
    first, second = (side.values - slope * side.cadence_spm for side in sides)
    return first, second


def shared_paces(before_spm: Floats, after_spm: Floats) -> list[CadenceRange]:
    """The ranges of cadence in which both have enough strides, if there are several."""
    paces = [
        pace
        for pace in cadence_ranges(np.concatenate([before_spm, after_spm]))
        if min(pace.holds(before_spm).sum(), pace.holds(after_spm).sum()) >= LEAST_STRIDES
    ]
    return paces if len(paces) > 1 else []


def _change(parts: Sequence[tuple[Floats, Floats]]) -> tuple[float, float]:
    """The mean of the parts' changes, weighted by their strides, and its margin."""
    weights = np.array([1 / (1 / len(first) + 1 / len(second)) for first, second in parts])
    weights /= weights.sum()
    changes, margins = np.array([(b.mean() - a.mean(), margin(a, b)) for a, b in parts]).T
    return float(weights @ changes), float(np.linalg.norm(weights * margins))


def judge(before: Sample, after: Sample, least: float, paces: Sequence[CadenceRange] = ()) -> Row:
    """The margin and the verdict are those of the change at like cadence, if there is one.

    Each of `paces` is taken apart, or a change that differs between them would count as noise.
    """
    row: Row = {}
    before, after = (side.where(np.isfinite(side.values)) for side in (before, after))
    for name, values in (("before", before.values), ("after", after.values)):
        row |= {f"{name}_strides": len(values), f"{name}_mean": mean(values), f"{name}_sd": deviation(values)}
    row |= {"change": row["after_mean"] - row["before_mean"], "like_cadence_change": np.nan}
    if min(len(before.values), len(after.values)) < LEAST_STRIDES:
        return row | {"margin": np.nan, "verdict": TOO_FEW}
    matched = [pair for pace in paces if (pair := at_like_cadence(before.at(pace), after.at(pace)))]
    if len(matched) < 2 and (whole := at_like_cadence(before, after)):
        matched = [whole]
    change, within = _change(matched or [(before.values, after.values)])
    verdict = "higher" if change > 0 else "lower"
    verdict = NOISE if abs(change) <= within else SLIGHT if abs(change) < least else verdict
    return row | {"like_cadence_change": change if matched else np.nan, "margin": within, "verdict": verdict}


def _chosen(strides: Table, chosen: Mask) -> Table:
    return {name: column[chosen] for name, column in strides.items()}


def steady(period: Period) -> dict[str, Table]:
    """The strides that are compared, by terrain. The commonest is first."""
    if not (strides := period.strides):
        return {}
    kept, terrains = strides["steady"] > 0, strides["terrain"]
    return {
        terrain: _chosen(strides, kept & (terrains == terrain))
        for terrain, _ in Counter(terrains[kept].tolist()).most_common()
    }


@dataclass
class Comparison:
    before: Period
    after: Period

    @property
    def changes(self) -> dict[str, tuple[str, str]] | None:
        """The settings that differ, of those that act on this leg. None if a file does not hold its profile."""
        first, second = self.before.profile, self.after.profile
        if not first or not second:
            return None
        return differences_on(first, second, self.after.fitting.has_knee)

    @cached_property
    def rows(self) -> list[Row]:
        """A row for each figure, on each terrain that both periods have: at all paces, and then at each."""
        rows: list[Row] = []
        later = steady(self.after)
        for terrain, before in steady(self.before).items():
            if not (after := later.get(terrain)):
                continue
            paces = shared_paces(before["cadence_spm"], after["cadence_spm"])
            rows += ({"terrain": terrain, "pace": ALL_PACES} | row for row in _judged(before, after, paces))
            for pace in paces:
                first, second = (_chosen(side, pace.holds(side["cadence_spm"])) for side in (before, after))
                rows += ({"terrain": terrain, "pace": str(pace)} | row for row in _judged(first, second))
        return rows


def _judged(before: Table, after: Table, paces: Sequence[CadenceRange] = ()) -> Iterator[Row]:
    first, second = figures_in(before), figures_in(after)
    context = {
        f"{side}_{name}": mean(strides[name])
        for name in ("cadence_spm", "target_flexion_deg")
        for side, strides in (("before", before), ("after", after))
        if name in strides
    }
    for name, figure in FIGURES.items():
        if name in first or name in second:
            one, other = (
                Sample(strides["cadence_spm"], known.get(name, np.nan * strides["cadence_spm"]))
                for strides, known in ((before, first), (after, second))
            )
            yield {"figure": name} | judge(one, other, figure.least, paces) | context


def _has_enough(period: Period) -> bool:
    return any(len(strides["start_s"]) >= LEAST_STRIDES for strides in steady(period).values())


def comparisons(periods: Sequence[Period]) -> Iterator[Comparison]:
    """Each period against its wearer's last one with enough strides, and then the last of those against the first.

    So a few quick changes in a row count as one.
    """
    for own in by_fitting(periods).values():
        walked: list[Period] = []
        for previous, period in zip([None, *own], own, strict=False):
            if previous:
                yield Comparison(walked[-1] if walked else previous, period)
            if _has_enough(period):
                walked.append(period)
        if len(walked) > 2:
            yield Comparison(walked[0], walked[-1])
