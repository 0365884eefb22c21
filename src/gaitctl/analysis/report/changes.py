"""Before and after: what changed between two periods, and what the wearer's strides did."""

from collections.abc import Iterator
from itertools import groupby

import numpy as np

from gaitctl.analysis.comparison import (
    ALL_PACES,
    LEAST_STRIDES,
    LIKE_CADENCE_SPM,
    TOO_FEW,
    Comparison,
    steady,
)
from gaitctl.analysis.figures import FIGURES, MISS
from gaitctl.analysis.periods import by_fitting
from gaitctl.analysis.report.fitting import each_fitting
from gaitctl.analysis.report.parts import note, spread, words
from gaitctl.analysis.study import Study
from gaitctl.report.page import Html, counted, join, number, table, tag
from gaitctl.report.tables import Row

_MAX_SHOWN, _MAX_OPEN = 20, 2
_CLEAR = {"higher": "further from the target", "lower": "nearer the target"}
_IN_TIME = {"higher": "later", "lower": "earlier"}
_HEADER = ["Figure", "Before", "After", "Change", "At like cadence", "95% interval", "Verdict"]


def section(study: Study) -> Iterator[Html]:
    if len(by_fitting(study.periods)) > 1:
        yield tag(
            "p",
            "These logs are of different wearers or legs, and those are never compared with each other. ",
            "Wearers are told apart by the name under the profile's [wearer].",
        )
    for heading, periods in each_fitting(study.periods):
        if not (own := [one for one in study.comparisons if one.after.fitting == periods[0].fitting]):
            continue
        yield heading
        if not periods[0].fitting.wearer and len({period.run for period in periods}) > 1:
            yield tag("p", "These logs name no wearer, and are taken to be one person's.", class_="warning")
        if len(own) > _MAX_SHOWN:
            yield note(
                f"The last {_MAX_SHOWN} of {len(own)} comparisons are shown. The tables hold them all."
            )
        for at, comparison in list(enumerate(own))[-_MAX_SHOWN:]:
            name = f"Period {comparison.before.number} against period {comparison.after.number}"
            shown = "" if at >= len(own) - _MAX_OPEN else None
            yield tag("details", tag("summary", name), _comparison(comparison), open=shown)
    if study.comparisons:
        yield note(
            "The interval and the verdict are for the change at like cadence, where the periods share enough "
            "strides at one pace. A change is within noise if its interval includes zero, and one interval in "
            "twenty misses by chance. It does not allow for a wearer who tires, learns or changes shoes."
        )


def _comparison(comparison: Comparison) -> Iterator[Html]:
    changes = comparison.changes
    if changes:
        yield table(["Setting", "Before", "After"], ((key, *pair) for key, pair in changes.items()), names=3)
    else:
        unknown = "A file does not hold its profile, so what changed is not known."
        yield tag("p", unknown if changes is None else "No setting that acts on this leg differs.")
    before, after = (
        f"{len(period.stumbles_s)} in {counted(period.stride_count, 'stride')}"
        for period in (comparison.before, comparison.after)
    )
    yield tag("p", f"Stumbles: {before} before, and {after} after.")
    for terrain, rows in groupby(comparison.rows, lambda row: row["terrain"]):
        yield from _terrain(words(terrain), list(rows))
    if alone := sorted(steady(comparison.before).keys() ^ steady(comparison.after).keys()):
        yield note(f"Not compared, since only one of the periods has it: {', '.join(map(words, alone))}.")


def _terrain(name: str, every_row: list[Row]) -> Iterator[Html]:
    paces = {pace: list(own) for pace, own in groupby(every_row, lambda row: row["pace"])}
    rows = paces.pop(ALL_PACES)
    before, after = _stride_counts(rows)
    counts = join(
        tag("b", f"{name.capitalize()}: "), f"{counted(before, 'stride')} before and {after:,} after"
    )
    if all(row["verdict"] == TOO_FEW for row in rows):
        yield tag("p", counts, f". That is too few to compare: each period needs {LEAST_STRIDES}.")
        return
    first, second = (rows[0][f"{side}_cadence_spm"] for side in ("before", "after"))
    yield tag("p", counts, f", at {number(first, 0)} and {number(second, 0)} steps a minute.")
    if abs(second - first) > LIKE_CADENCE_SPM:
        text = (
            f"The cadence differs: the wearer walked {'faster' if second > first else 'slower'} afterwards. "
        )
        text += "That alone moves these figures, so "
        if all(np.isfinite(row["like_cadence_change"]) for row in rows if row["verdict"] != TOO_FEW):
            text += (
                "read the change at like cadence. It rests on the strides at paces that both periods have."
            )
        else:
            text += "the profile may not be the cause. Walk both profiles at one pace to find out."
        yield tag("p", text, class_="warning")
    old, new = (rows[0].get(f"{side}_target_flexion_deg", np.nan) for side in ("before", "after"))
    if abs(new - old) > 0.01:
        text = (
            f"The target itself moved from {old:g}° to {new:g}°, and each period's distance is from its own."
        )
        yield tag("p", text, class_="warning")
    if not paces:
        yield tag("p", f"{_in_words(rows).capitalize()}.")
    else:
        lines = (("over all paces", rows), *paces.items())
        yield tag("ul", (tag("li", f"{pace.capitalize()}: {_in_words(own)}.") for pace, own in lines))
    yield table(_HEADER, map(_cells, rows))
    for pace, own in paces.items():
        before, after = _stride_counts(own)
        heading = f"{pace.capitalize()}: {counted(before, 'stride')} before and {after:,} after"
        yield tag("details", tag("summary", heading), table(_HEADER, map(_cells, own)))


def _stride_counts(rows: list[Row]) -> list[int]:
    return [max(row[f"{side}_strides"] for row in rows) for side in ("before", "after")]


def _change(row: Row) -> float:
    return float(row["like_cadence_change"] if np.isfinite(row["like_cadence_change"]) else row["change"])


def _in_words(rows: list[Row]) -> str:
    """Only what clearly changed."""
    said: dict[str, str] = {}
    for row in (row for row in rows if row["verdict"] in _CLEAR):
        figure, verdict = FIGURES[row["figure"]], row["verdict"]
        size = number(abs(_change(row)), figure.decimals) + " " * figure.unit[0].isalpha() + figure.unit
        if row["figure"] == MISS:
            said["peak_flexion_deg"] = f"peak flexion {_CLEAR[verdict]} by {size}"
        elif row["figure"] != "release_s":  # Its share of the stride says the same.
            verdict = _IN_TIME[verdict] if row["figure"].endswith("_pct") else verdict
            said[row["figure"]] = f"{figure.title.lower()} {verdict} by {size}"
    return "; ".join(said.values()) or "no figure clearly changed"


def _signed(value: float, decimals: int) -> str:
    return "+" * bool(np.round(value, decimals) > 0) + number(value, decimals)


def _cells(row: Row) -> list[object]:
    figure, verdict = FIGURES[row["figure"]], row["verdict"]
    low, high = (number(_change(row) + sign * row["margin"], figure.decimals) for sign in (-1, 1))
    if verdict in _CLEAR:
        verdict = tag("b", _CLEAR[verdict] if row["figure"] == MISS else verdict)
    return [
        str(figure),
        *(spread(f"{side}_mean", f"{side}_sd", figure.decimals)(row) for side in ("before", "after")),
        *(_signed(row[name], figure.decimals) for name in ("change", "like_cadence_change")),
        "" if verdict == TOO_FEW else f"{low} to {high}",
        verdict,
    ]
