"""The top of a log's report: who walked, with which profiles, and the fitter's figures for each stride."""

from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.analysis.comparison import steady
from gaitctl.analysis.figures import FIGURES, MISS, figures_in
from gaitctl.analysis.periods import Fitting, Period, by_fitting
from gaitctl.analysis.report.parts import Column, clock_unit, note, rows_table, spread, terrain_colour, words
from gaitctl.analysis.results import period_row
from gaitctl.base.arrays import Floats, deviation, mean
from gaitctl.report import charts
from gaitctl.report.page import Html, join, number, tag
from gaitctl.report.tables import Row, Table, stacked

_MAX_FITTINGS, _MAX_NUMBERED, _MAX_STUMBLES_DRAWN = 20, 15, 300
_SIZE = 365, 190
_NOT_DRAWN = (MISS, "release_pct")
_BY_CADENCE = ("peak_flexion_deg", "terminal_impact_dps", "foot_slap_dps", "push_off_j", "toe_clearance_mm")
_KNEE_NEEDS = {"peak_flexion_deg": "Flexion and impact need the knee's encoder, or gyros on thigh and shank."}
_ANKLE_NEEDS = {
    "foot_slap_dps": "Foot slap needs a foot gyro, or a shank IMU and FSRs under heel and forefoot, and a heel "
    "that lands first.",
    "push_off_pct": "No stride had a push-off.",
    "push_off_j": "Push-off work needs FSRs under heel and forefoot, and mass_kg and height_m under the "
    "profile's [wearer].",
    "toe_clearance_mm": "Toe clearance needs a shank IMU, level ground, and height_m under the profile's "
    "[wearer].",
}
_KNEE_METHOD = (
    "Peak flexion is the knee's furthest bend in swing. Terminal impact is its speed as it reaches the "
    "extension stop, and 0 if it does not. Both, and the angle at heel strike, come from the encoder, or else "
    "from the thigh and shank gyros. Release is when the damper first frees the knee."
)
_ANKLE_METHOD = (
    "Foot slap is how fast the foot comes down after heel strike. Push-off begins when the ankle's target starts "
    "to fall in late stance, and its work is the insole's moment over the angle that the drive turns. Toe "
    "clearance is the toe's least height in mid-swing, from the shank's IMU. Slap, work and clearance are "
    "estimates: trust a change in them more than their size. Clearance can be 12 mm out."
)


def title(fitting: Fitting) -> str:
    joints = {(True, True): "knee and ankle", (True, False): "knee"}.get(fitting[2:4], "ankle")
    body = fitting.body
    mass = f" of {body.mass_kg:g} kg" if body and body.mass_kg else ""
    who = fitting.wearer or f"A wearer{mass} with no name"
    return f"{who}: {f'{fitting.side} {joints}'.lstrip()}"


def each_fitting(periods: Sequence[Period]) -> list[tuple[Html, list[Period]]]:
    """Each wearer's periods, under a heading if there are several wearers."""
    found = list(by_fitting(periods).items())
    return [
        (tag("h3", title(fitting)) if len(found) > 1 else Html(), own)
        for fitting, own in found[:_MAX_FITTINGS]
    ]


def _date(period: Period) -> str:
    if not (began_ns := period.spans[0].walk.began_ns):
        return ""
    return datetime.fromtimestamp(began_ns / 1e9 + period.start_s, UTC).strftime("%Y-%m-%d %H:%M")


def at_a_glance(periods: Sequence[Period]) -> Iterator[Html]:
    for heading, own in each_fitting(periods):
        yield heading or tag("p", tag("b", title(own[0].fitting)))
        yield _periods(own)
        yield _means(own)
        logs = (span.walk.controller for period in own for span in period.spans)
        if faults := dict.fromkeys(row["fault"] for log in logs if log for row in log.faults()):
            text = f"Faults were logged, which can affect these strides: {', '.join(faults)}."
            yield tag("p", text, class_="warning")
        began = (period.spans[0].walk.began_ns for period in own)
        if any(first > second > 0 for first, second in pairwise(began)):
            text = "The logs are taken in the order given, but their dates run the other way. "
            yield tag("p", text, "If the dates are right, give the earlier log first.", class_="warning")
    if len(by_fitting(periods)) > _MAX_FITTINGS:
        yield note(f"Only the first {_MAX_FITTINGS} wearers are shown here. The tables hold them all.")


def _periods(periods: Sequence[Period]) -> Html:
    rows = [
        period_row(period)
        | {"number": period.number, "date": _date(period), "profile": period.profile_number or ""}
        for period in periods
    ]
    columns: dict[str, Column] = {
        "Period": "number",
        "Profile": "profile",
        "Log": "recording",
        "Began, UTC": "date",
        "From, s": ("start_s", 0),
        "To, s": ("end_s", 0),
        "Strides": ("strides", 0),
        "Stumbles": ("stumbles", 0),
        "Strides with the knee not freed": ("strides_not_released", 0),
    }
    return rows_table(rows, columns)


def _means(periods: Sequence[Period]) -> Html:
    rows: list[Row] = []
    for period in periods:
        for terrain, strides in steady(period).items():
            row: Row = {
                "period": period.number,
                "terrain": words(terrain),
                "strides": len(strides["start_s"]),
            }
            for name, values in ({"cadence_spm": strides["cadence_spm"]} | figures_in(strides)).items():
                row |= {name: mean(values), f"{name}_sd": deviation(values)}
            rows.append(row | {"target": mean(strides.get("target_flexion_deg", np.empty(0)))})
    columns: dict[str, Column] = {"Period": "period", "Terrain": "terrain", "Strides": ("strides", 0)}
    columns |= {"Cadence, steps/min": spread("cadence_spm", "cadence_spm_sd", 0), "Target, °": ("target", 0)}
    for name, figure in FIGURES.items():
        if name not in _NOT_DRAWN:
            columns[str(figure)] = spread(name, f"{name}_sd", figure.decimals)
    explanation = note(
        "A period is one run for as long as it kept one profile. Figures are means ± one standard deviation. They "
        "leave out strides with a stumble, a change of profile, or a mode that the wearer chose."
    )
    known = {name for period in periods for name in figures_in(period.strides)}
    needs = _KNEE_NEEDS if periods[0].fitting.has_knee else _ANKLE_NEEDS
    lacking = " ".join(need for name, need in needs.items() if name not in known)
    return join(rows_table(rows, columns), explanation, lacking and note(lacking)) if rows else Html()


def each_stride(periods: Sequence[Period]) -> Iterator[Html]:
    for heading, own in each_fitting(periods):
        strides = stacked(period.strides | {"period": period.number} for period in own if period.strides)
        if figures := figures_in(strides):
            yield join(heading, _in_order(own, strides, figures), _by_cadence(strides, figures))


def _places(periods: Sequence[Period]) -> tuple[str, list[tuple[NDArray[Any], NDArray[Any], float]]]:
    """The x axis's label, and where each period's strides, its stumbles and its start lie along it."""
    starts = [period.strides.get("start_s", np.empty(0)) for period in periods]
    if len({period.run for period in periods}) == 1:
        per_unit, unit = clock_unit(np.concatenate(starts))
        pairs = zip(periods, starts, strict=True)
        return f"time, {unit}", [
            (s / per_unit, p.stumbles_s / per_unit, p.start_s / per_unit) for p, s in pairs
        ]
    places, done = [], 0.5
    for period, times in zip(periods, starts, strict=True):
        places.append(
            (done + 0.5 + np.arange(len(times)), done + times.searchsorted(period.stumbles_s), done)
        )
        done += len(times)
    return "stride", places


def _in_order(periods: Sequence[Period], strides: Table, figures: dict[str, Floats]) -> Iterator[Html]:
    label, places = _places(periods)
    x, stumbles = (np.concatenate([place[at] for place in places]) for at in (0, 1))
    legend = {terrain: terrain_colour(terrain) for terrain in dict.fromkeys(strides["terrain"])}
    drawn = []
    for name, values in figures.items():
        if name in _NOT_DRAWN:
            continue
        chart = charts.Chart(str(FIGURES[name]), label, *_SIZE)
        chart.include(x[[0, -1]], mean(values) + np.array([-3, 3]) * FIGURES[name].least)
        for period, (_, _, start) in zip(periods, places, strict=True) if len(periods) > 1 else ():
            chart.divider(start, str(period.number) if len(periods) <= _MAX_NUMBERED else "")
        for at in stumbles[:_MAX_STUMBLES_DRAWN].tolist():
            chart.divider(at, paint=charts.RED)
        if name == "peak_flexion_deg" and MISS in figures:
            chart.line(*_steps(x, strides["target_flexion_deg"]), "#000000")
        for terrain, colour in legend.items():
            own = strides["terrain"] == terrain
            chart.dots(x[own], values[own], colour)
        drawn.append(chart.html())
    key = {words(terrain): colour for terrain, colour in legend.items()}
    key |= {"target flexion": "#000000"} if MISS in figures else {}
    key |= {"start of a period": charts.GREY} if len(periods) > 1 else {}
    yield charts.key(key | ({"stumble": charts.RED} if len(stumbles) else {}))
    yield charts.row(drawn)


def _steps(x: Floats, y: Floats) -> tuple[Floats, Floats]:
    """Only the ends of each run of one value, since hours of strides share a few."""
    changes = np.nan_to_num(y[1:]) != np.nan_to_num(y[:-1])
    ends = np.append(True, changes) | np.append(changes, True)
    return x[ends], y[ends]


def _by_cadence(strides: Table, figures: dict[str, Floats]) -> Html | None:
    """A setting that suits one pace may not suit another."""
    terrains, counts = np.unique(strides["terrain"].astype(str), return_counts=True)
    usual = (strides["terrain"] == (terrain := str(terrains[counts.argmax()]))) & (strides["steady"] > 0)
    numbers = np.unique(strides["period"][usual]).astype(int).tolist()[-len(charts.COLOURS) :]
    drawn = []
    for name in (name for name in _BY_CADENCE if name in figures and numbers):
        chart = charts.Chart(str(FIGURES[name]), "cadence, steps/min", *_SIZE)
        around = np.array([-3, 3])
        cadence, values = strides["cadence_spm"], figures[name]
        chart.include(mean(cadence[usual]) + around, mean(values[usual]) + around * FIGURES[name].least)
        for at, period in enumerate(numbers):
            own = usual & (strides["period"] == period)
            chart.dots(cadence[own], values[own], charts.colour(at))
        drawn.append(chart.html())
    if not drawn:
        return None
    key = {f"period {number(period, 0)}": charts.colour(at) for at, period in enumerate(numbers)}
    heading = tag("h4", f"Against cadence ({words(terrain)})")
    return join(heading, charts.key(key) if len(key) > 1 else None, charts.row(drawn))


def method(periods: Sequence[Period]) -> Html | None:
    knees = {period.fitting.has_knee for period in periods}
    if not knees:
        return None
    sentences = [
        *[_KNEE_METHOD] * (True in knees),
        *[_ANKLE_METHOD] * (False in knees),
        "What happens at a landing belongs to the stride that it ends. Every stumble that the controller detected "
        "is counted, whether or not its stride was left out.",
    ]
    return tag("ul", (tag("li", sentence) for sentence in sentences), class_="note")
