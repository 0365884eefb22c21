"""Several detectors' outcomes as tables, with bootstrap intervals over the held-out groups."""

import itertools
from collections.abc import Mapping

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.base.schemes import SCHEMES
from gaitctl.evaluation.classes import CADENCE_STEP_SPM, Outcome, area_under, roc_curve
from gaitctl.evaluation.tally import figure_from
from gaitctl.report.tables import Row

Tables = dict[str, list[Row]]

NO_ANSWER = "no_answer"
_RESAMPLES = 2000
_FIRST = (
    "accuracy_pct",
    "accuracy_settled_pct",
    "skipped_phases_pct",
    "unsafe_stances_pct",
    "swings_freed_pct",
)


def _rounded(value: float) -> float | None:
    return round(float(value), 4) if np.isfinite(value) else None


def _estimate(draws: Floats, name: str = "value", prefix: str = "") -> Row:
    """A value and its 95% interval. The first draw is the data itself, and the rest are resamples."""
    resampled = draws[1:][np.isfinite(draws[1:])]
    low, high = np.percentile(resampled, [2.5, 97.5]) if len(resampled) else (np.nan, np.nan)
    return {name: _rounded(draws[0]), f"{prefix}low": _rounded(low), f"{prefix}high": _rounded(high)}


def _weights(groups: int, seed: int) -> Floats:
    """How often each group is drawn. All detectors share them, which pairs their differences."""
    drawn = np.random.default_rng(seed).multinomial(groups, [1 / groups] * groups, _RESAMPLES * (groups > 1))
    return np.vstack([np.ones(groups), drawn])


def _figure_draws(outcomes: list[Outcome], weights: Floats) -> dict[str, Floats]:
    found = dict.fromkeys(name for outcome in outcomes for name in outcome.tally.counts)
    return {
        name: figure_from(
            name,
            weights @ [outcome.tally.totals.get(name, 0) for outcome in outcomes],
            weights @ [outcome.tally.counts.get(name, 0) for outcome in outcomes],
        )
        for name in sorted(found, key=lambda name: _FIRST.index(name) if name in _FIRST else len(_FIRST))
    }


def _class_tables(outcomes: list[Outcome], weights: Floats, classes: list[str]) -> Tables:
    whole = Outcome.pooled(outcomes)
    confusions = np.tensordot(weights, [outcome.confusion for outcome in outcomes], 1)
    tables: Tables = {"phases": [], "confusion": [], "roc": []}
    names = [*classes, NO_ANSWER]
    occurring = np.append(whole.confusion.any(axis=1), False) | whole.confusion.any(axis=0)
    for at in np.flatnonzero(whole.confusion.any(axis=1)):
        name, counts = classes[at], whole.confusion[at]
        hits, true, said = confusions[:, at, at], confusions[:, at].sum(1), confusions[:, :, at].sum(1)
        row: Row = {"phase": name, "rows": int(true[0])}
        for figure, of in (("precision", said), ("recall", true), ("f1", (said + true) / 2)):
            row |= _estimate(figure_from("_pct", hits, of), f"{figure}_pct", f"{figure}_")
        others = whole.confusion.sum() - true[0]
        row |= {
            "false_alarm_pct": _rounded(float(figure_from("_pct", said[0] - hits[0], others))),
            "auc": None,
        }
        if name in whole.scores and whole.scores[name].any(axis=1).all():
            curve = roc_curve(whole.scores[name])
            row["auc"] = _rounded(area_under(*curve))
            # One point for each 0.2% along the curve is enough to draw it.
            kept = np.unique(np.floor((curve[0] + curve[1]) * 500 + 1e-9), return_index=True)[1]
            tables["roc"] += [
                {"phase": name, "false_alarm_pct": _rounded(false), "recall_pct": _rounded(found)}
                for false, found in 100 * np.transpose(curve)[kept]
            ]
        tables["phases"].append(row)
        tables["confusion"] += [
            {"true": name, "said": names[other], "rows": int(counts[other])}
            for other in np.flatnonzero(occurring)
        ]
    return tables


def _cadences(outcomes: list[Outcome], weights: Floats) -> list[Row]:
    counts = np.array([outcome.cadence for outcome in outcomes])
    bands = np.tensordot(weights, counts, 1)
    bands[1:, np.count_nonzero(counts[:, :, 0], axis=0) < 2] = 0  # One group alone has no interval.
    return [
        {
            "from_spm": band * CADENCE_STEP_SPM,
            "to_spm": (band + 1) * CADENCE_STEP_SPM,
            "strides": int(strides[0]),
        }
        | _estimate(figure_from("_pct", right, rows), "accuracy_pct")
        for band, (strides, rows, right) in enumerate(bands.transpose(1, 2, 0))
        if strides[0]
    ]


def compare(results: Mapping[str, Mapping[str, Outcome]], scheme: str, seed: int = 0) -> Tables:
    """`results` holds each detector's outcome for each of the same groups."""
    groups = sorted(next(iter(results.values())))
    weights, draws = _weights(len(groups), seed), {}
    tables: Tables = {}
    for detector, by_group in results.items():
        outcomes = [by_group[group] for group in groups]
        draws[detector] = _figure_draws(outcomes, weights)
        counts = Outcome.pooled(outcomes).tally.counts
        own = {
            "figures": [
                {"figure": name, **_estimate(values), "count": counts[name]}
                for name, values in draws[detector].items()
            ],
            **_class_tables(outcomes, weights, list(SCHEMES[scheme])),
            "cadence": _cadences(outcomes, weights),
            "groups": [
                {"group": group, "figure": name, "value": _rounded(value)}
                for group in groups
                for name, value in by_group[group].tally.figures().items()
            ],
        }
        for name, rows in own.items():
            tables.setdefault(name, []).extend({"detector": detector} | row for row in rows)
    tables["differences"] = [
        {"detector": first, "minus": second, "figure": name, **_estimate(values - draws[second][name])}
        for first, second in itertools.combinations(draws, 2)
        for name, values in draws[first].items()
        if name in draws[second]
    ]
    return tables
