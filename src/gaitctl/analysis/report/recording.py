"""The parts of the report that show one recording."""

from collections.abc import Iterator

import numpy as np

from gaitctl.analysis import results
from gaitctl.analysis.controller_use import DAMPER_BINS, ControllerUse
from gaitctl.analysis.insole import PHASES
from gaitctl.analysis.leg import EMG_PARTNERS, Leg
from gaitctl.analysis.prosthesis import UNLABELLED
from gaitctl.analysis.report.parts import (
    Column,
    Track,
    clock_unit,
    draw_foot,
    note,
    rows_table,
    significant,
    terrain_colour,
    track_of,
    words,
)
from gaitctl.analysis.walk import Walk
from gaitctl.base.arrays import PERCENT
from gaitctl.base.names import HOLDS
from gaitctl.report import charts
from gaitctl.report.page import Html, counted, join, number, tag
from gaitctl.report.tables import Row

_STUMBLES_LISTED = 20
_EVENTS = {"force": "the force", "controller": "the controller's detector", "labels": "the file's labels"}
_COMPARED = {
    "force_shape": "Mean force curves, each over its peak",
    "mean_force": "Mean force curves, N",
    "force": "Force in every stance, N",
    "cop_along_pct": "Centre of pressure along the foot, % of its length",
    "cop_across_pct": "Centre of pressure across the foot, % of its length",
}


def sections(walk: Walk) -> list[tuple[str, object]]:
    summaries = results.summaries(walk)
    legs = [
        (leg, {row["terrain"]: row for row in summaries if row["leg"] == leg.name})
        for leg in walk.legs
        if leg.strides
    ]
    found: list[tuple[str, object]] = []
    for heading, part in (
        ("Stride by stride", _stride_by_stride),
        ("Signals over the stride", _signals),
        ("Insole", _insole),
        ("Muscles", _muscles),
    ):
        bodies = [(leg, body) for leg, means in legs if (body := join(part(leg, means)))]
        titled = [(tag("h4", f"{leg.name} leg") if len(legs) > 1 else None, body) for leg, body in bodies]
        found.append((heading, titled))
    return [
        *found,
        ("Against the force plate", _plate(walk)),
        ("Controller", _controller(walk.controller) if walk.controller else None),
        ("Notes", rows_table(walk.notes, {"Note": "text", "Column": "column", "Time, s": ("time_s", 2)})),
    ]


def _name(terrain: str, means: dict[str, Row]) -> str:
    return terrain if len(means) > 1 else ""


def _stride_by_stride(leg: Leg, means: dict[str, Row]) -> Iterator[Html]:
    strides = leg.strides
    times = strides["start_s"] - (strides["start_s"][0] if strides["start_s"][0] > 1e5 else 0)
    per_unit, unit = clock_unit(times)
    drawn = []
    for caption, column in (("Stride, s", "stride_s"), ("Stance, % of stride", "stance_pct")):
        chart = charts.Chart(caption, f"time, {unit}", 556, 180)
        for terrain in means:
            own = strides["terrain"] == terrain
            chart.dots(
                times[own] / per_unit, strides[column][own], terrain_colour(terrain), _name(terrain, means)
            )
        drawn.append(chart.html())
    yield charts.row(drawn)
    source = {"mode": " Terrain is as the controller detected it.", None: ""}.get(
        leg.terrain_column, " Terrain is as labelled."
    )
    yield note(
        f"Landings and lifts come from {_EVENTS[leg.events]}.",
        f" {counted(leg.left_out, 'stride')} left out." if leg.left_out else "",
        source,
    )


def _signals(leg: Leg, means: dict[str, Row]) -> Iterator[Html]:
    drawn = []
    for signal in leg.drawn_signals:
        caption = f"force, {leg.insole.unit}" if signal == "force" and leg.insole else signal
        chart = charts.Chart(caption + (", envelope" if signal in leg.muscles else ""), "% of stride")
        for terrain in means:
            chart.band(leg.curves[terrain][signal], terrain_colour(terrain))
        chart.divider(next(iter(means.values()))["stance_pct"])
        drawn.append(chart.html())
    yield note(
        "The mean from landing to landing, shaded to one standard deviation. The dashed line is toe off."
    )
    if len(means) > 1:
        yield charts.key({terrain: terrain_colour(terrain) for terrain in means})
    yield charts.row(drawn)


def _phase_ends_pct(means: Row) -> list[float]:
    """Where loading response and midstance end, in percent of stance."""
    lengths = [means.get(f"{phase}_s", np.nan) for phase in PHASES[:2]]
    return [100 * end / means["stance_s"] for end in np.cumsum(lengths) if np.isfinite(end)]


def _insole(leg: Leg, means: dict[str, Row]) -> Iterator[Html]:
    means = {terrain: row for terrain, row in means.items() if terrain in leg.stance_curves}
    if not leg.insole or not means:
        return
    unit = leg.insole.unit
    force = charts.Chart(f"Vertical force, {unit}", "% of stance", 420, 290)
    across = charts.Chart("Centre of pressure, % of foot length outward", "% of stance", 420, 290)
    tracks = []
    for terrain, row in means.items():
        curves, colour = leg.stance_curves[terrain], terrain_colour(terrain)
        force.band(curves["force"], colour, _name(terrain, means))
        points = [name for name in ("first_peak", "valley", "second_peak") if row["two_peaks_pct"] >= 50]
        at, heights = ([row[f"{name}_{part}"] for name in points] for part in ("at_pct", "force"))
        force.dots(at, heights, colour, notes=[words(name) for name in points])
        across.band(curves["cop_across_pct"], colour)
        if track := track_of(curves):
            tracks.append(Track(*track, colour, marks_pct=_phase_ends_pct(row)))
    for end in _phase_ends_pct(next(iter(means.values()))) if len(means) == 1 else ():
        force.divider(end)
        across.divider(end)
    foot = draw_foot("Centre of pressure", leg.insole.sensors, tracks) if tracks else None
    yield charts.row(force.html(), foot, across.html())
    if not leg.insole.has_phases:
        yield note("Dots are the mean peaks and valley. Phases need placed sensors under heel and forefoot.")
        return
    yield note(
        "Dots on the force are the mean peaks and valley. Marks on the foot, and any dashed lines, are the ends of "
        "loading response and midstance.",
        " No sensors lie on both sides, so the track is drawn on the foot's axis."
        * bool(np.isnan(leg.insole.across).any()),
    )
    rows = [
        {"terrain": _name(terrain, means), "phase": words(phase)}
        | {name.removeprefix(f"{phase}_"): row[name] for name in row if name.startswith(f"{phase}_")}
        for terrain, row in means.items()
        for phase in PHASES
    ]
    columns: dict[str, Column] = {
        "Terrain": "terrain",
        "Phase": "phase",
        "Duration, s": ("s", 3),
        "% of stride": ("pct", 1),
        f"Mean force, {unit}": ("mean_force", 1),
        f"Impulse, {unit}·s": ("impulse", 1),
        "Centre of pressure, % of foot length outward": ("cop_across_pct", 1),
    }
    yield rows_table(rows, columns)


def _muscles(leg: Leg, means: dict[str, Row]) -> Iterator[Html]:
    if not leg.muscles:
        return
    phases = PHASES if leg.insole and leg.insole.has_phases else ("stance", "swing")
    colours = dict(zip(EMG_PARTNERS.values(), ("#b8c0c8", "#4d5660"), strict=True))
    colours |= {name: charts.colour(index) for index, name in enumerate(leg.muscles)}
    peaks = {
        name: max(np.abs(c[name].mean).max() for c in leg.curves.values() if name in c)
        for name in colours
        if any(name in c for c in leg.curves.values())
    }
    peaks = {name: peak for name, peak in peaks.items() if peak > 0}
    drawn = []
    for terrain, row in means.items():
        chart = charts.Chart(
            "% of peak" if terrain == UNLABELLED else f"{terrain}, % of peak", "% of stride", 365, 210
        )
        for name, peak in peaks.items():
            band = leg.curves[terrain][name]
            if name in leg.muscles:
                chart.band(band, colours[name], scale=100 / peak)
            elif band.count:
                chart.line(PERCENT, 100 * band.mean / peak, colours[name])
        chart.divider(row["stance_pct"], "toe off")
        drawn.append(chart.html())
    yield charts.key({name: colours[name] for name in peaks})
    yield charts.row(drawn)
    rows = [
        {"muscle": words(name.removeprefix("emg_")), "form": form, "terrain": _name(terrain, means)}
        | {phase: 100 * row.get(f"{name}_{phase}", np.nan) / peaks.get(name, np.nan) for phase in phases}
        | {partner: row.get(f"{name}_r_{partner}", np.nan) for partner in EMG_PARTNERS}
        for name, form in leg.muscles.items()
        for terrain, row in means.items()
    ]
    columns: dict[str, Column] = {"Muscle": "muscle", "Recorded as": "form", "Terrain": "terrain"}
    columns |= {f"{words(phase).capitalize()}, %": (phase, 0) for phase in phases}
    yield rows_table(rows, columns | {f"r with {words(partner)}": (partner, 2) for partner in EMG_PARTNERS})
    yield note(
        "Each signal is a percentage of the highest point of its mean stride on any terrain. "
        "Pearson's r is taken within each stride and then averaged."
    )


def _plate(walk: Walk) -> Html | None:
    if not walk.plate:
        return None
    drawn = []
    for name, agreement in walk.plate.items():
        chart = charts.Chart(_COMPARED[name], "% of stance", 420, 230)
        chart.band(agreement.insole, charts.colour(0), "insole")
        chart.band(agreement.plate, charts.colour(1), "plate")
        drawn.append(chart.html())
    rows = [row | {"compared": _COMPARED[row["compared"]]} for row in results.plate_rows(walk)]
    columns: dict[str, Column] = {
        "Compared": "compared",
        "RMSE": lambda row: significant(row["rmse"]),
        "Pearson's r": ("pearson_r", 3),
        "Coefficient of multiple correlation": ("cmc", 3),
    }
    return join(rows_table(rows, columns), charts.row(drawn))


def _controller(log: ControllerUse) -> Iterator[Html]:
    totals = log.totals()
    counts = {"overruns": "overrun", "dropped_rows": "dropped row", "knee_releases": "knee release"}
    known = (name for name in counts if np.isfinite(totals.get(name, np.nan)))
    listed = ", ".join(counted(totals[name], counts[name]) for name in known)
    yield tag(
        "p",
        f"{counted(log.ticks, 'tick')}, {number(totals['period_ms'])} ms apart. "
        f"{counted(log.long_steps, 'interval')} took over 1.5 times that, "
        f"and the longest {number(totals['longest_step_ms'])} ms. ",
        listed and f"{listed}.",
    )
    if (stumbles := log.stumbles_s) is not None:
        times = ", ".join(number(time_s) for time_s in stumbles[:_STUMBLES_LISTED])
        more = " and later" * (len(stumbles) > _STUMBLES_LISTED)
        yield tag(
            "p", f"{counted(len(stumbles), 'stumble')}, at {times} s{more}." if stumbles else "No stumbles."
        )
    faults: dict[str, Column] = {
        "Fault": "fault",
        "Times": ("episodes", 0),
        "First at, s": ("first_s", 2),
        "In all, s": ("seconds", 2),
    }
    yield rows_table(log.faults(), faults) or tag("p", "No faults.")
    phases: dict[str, Column] = {
        "Phase": "phase",
        "Time, s": ("seconds", 1),
        "Time, %": ("time_pct", 1),
        "Mean damper": ("damper_mean", 2),
        "RMS damper": ("damper_rms", 2),
        "Knee free, %": ("knee_free_pct", 1),
    }
    chart = charts.Chart("Time at each damper command, s", "damper, share of full current", 420, 230)
    if log.has_knee:
        chart.bars(DAMPER_BINS, log.damper_seconds)
        chart.divider(HOLDS, "holds")
    yield charts.row(rows_table(log.phases(), phases), chart.html())
