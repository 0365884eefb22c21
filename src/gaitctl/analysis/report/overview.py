"""The top of the report: what was read, and tables with a row for each recording."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gaitctl.analysis import results
from gaitctl.analysis.report.parts import (
    Column,
    identifying_columns,
    note,
    rows_table,
    significant,
    spread,
    terrain_colour,
)
from gaitctl.analysis.study import Study
from gaitctl.base.arrays import Band
from gaitctl.report import charts
from gaitctl.report.page import Html, counted, join, number, tag
from gaitctl.report.tables import Row

_MAX_WARNINGS = 12

METHOD = tag(
    "ul",
    (
        tag("li", sentence)
        for sentence in (
            "A stride runs from one landing of a foot to its next. It is left out if it has a gap or invalid "
            "readings, lasts over 1.5 times or under two thirds as long as the strides around it, or has under "
            "half of their swing.",
            "Variability is the coefficient of variation (CV): the standard deviation over the mean. Turns raise it.",
            "Force is the sum of the sensors, less what each reads in swing. Sensors that cover part of the sole "
            "carry part of the load, and raw counts are not proportional to force.",
            "Loading response ends when the forefoot bears 2 kgf, midstance when the heel no longer does, and "
            "propulsion at toe off. For counts and small sensors, a tenth of the peak stands for 2 kgf.",
            "The centre of pressure is the mean of the sensors' places, weighted by force. Places are nominal "
            "unless a board file gives them. Every foot is drawn as a right foot from above.",
            "Insole measures and groups follow Nascimento and others, Inventions 7:98, 2022.",
        )
    ),
    class_="note",
)


def link(name: str) -> Html:
    return tag("a", name, href=name)


def opening(study: Study, files: Sequence[str]) -> Iterator[Html]:
    rows = list(results.recordings(study))
    strides, left_out, seconds = (
        sum(row.get(n, 0) for row in rows) for n in ("strides", "strides_left_out", "seconds")
    )
    yield tag(
        "p",
        f"{counted(strides, 'stride')} in {number(seconds / 60)} minutes",
        f", and {left_out:,} more left out. " if left_out else ". ",
        "This report describes the recordings. It is not a diagnosis.",
    )
    for error in study.refused.values():
        yield tag("p", tag("b", "Not analysed: "), str(error), class_="warning")
    if warnings := [tag("li", f"{walk.name}: {text}") for walk in study.walks for text in walk.warnings]:
        shown = "" if len(warnings) <= _MAX_WARNINGS else None
        yield tag(
            "details", tag("summary", counted(len(warnings), "warning")), tag("ul", warnings), open=shown
        )
    yield note("Beside this page: ", ((", " if at else "", link(name)) for at, name in enumerate(files)))


def sections(study: Study) -> list[tuple[str, object]]:
    rows = [row for walk in study.walks for row in results.summaries(walk)]
    many = len(study.names) > 1
    return [
        ("Strides", join(_scatter(rows) if many else None, _strides(rows, many))),
        ("Two legs", _symmetry(study.symmetry, many)),
        ("Vertical force", _forces([row for row in rows if "max_force" in row], many)),
        ("Signals across the study", _study_curves(study) if many else None),
        ("Controller logs", _logs(study) if many else None),
        ("Calibration", _calibration(study)),
    ]


def _spread(name: str) -> Callable[[Row], str]:
    return spread(f"{name}_s", f"{name}_sd_s", 3)


def _strides(rows: list[Row], many: bool) -> Html:
    if not rows:
        return tag("p", "No whole stride was found.")
    columns: dict[str, Column] = {
        "Strides": ("strides", 0),
        "Median stride, s": ("stride_median_s", 3),
        "Stride, s": _spread("stride"),
        "Stance, s": _spread("stance"),
        "Swing, s": _spread("swing"),
        "Stance, %": ("stance_pct", 1),
        "Cadence, steps/min": ("cadence_spm", 1),
        "Stride CV, %": ("stride_cv_pct", 1),
        "Swing CV, %": ("swing_cv_pct", 1),
    }
    return join(
        rows_table(rows, identifying_columns(rows, many) | columns),
        note("Times are means ± one standard deviation."),
    )


def _scatter(rows: list[Row]) -> Html:
    drawn = []
    for caption, name in (("Stride CV, %", "stride_cv_pct"), ("Stance, % of stride", "stance_pct")):
        chart = charts.Chart(caption, "cadence, steps/min", 420, 230)
        terrains = dict.fromkeys(row["terrain"] for row in rows)
        for terrain in terrains:
            own = [row for row in rows if row["terrain"] == terrain]
            x, y, names = ([row[column] for row in own] for column in ("cadence_spm", name, "recording"))
            chart.dots(x, y, terrain_colour(terrain), terrain if len(terrains) > 1 else "", names)
        middle = [
            np.mean([row[column] for row in rows]) + np.array([-1, 1]) for column in ("cadence_spm", name)
        ]
        chart.include(*middle)
        drawn.append(chart.html())
    return charts.row(drawn)


def _symmetry(rows: list[Row], many: bool) -> Html | None:
    if not rows:
        return None
    rows = [
        row | {"legs": f"{row['first_leg']}, {row['second_leg']}", "recording": row["pair"]} for row in rows
    ]

    def both(name: str) -> Callable[[Row], str]:
        return lambda row: f"{number(row[f'first_{name}'], 3)}, {number(row[f'second_{name}'], 3)}"

    columns: dict[str, Column] = {
        "Legs": "legs",
        "Double support, % of stride": ("double_support_pct", 1),
        "Step, s": both("step_s"),
        "Stance, s": both("stance_s"),
        "Step index, %": ("step_symmetry_pct", 1),
        "Stance index, %": ("stance_symmetry_pct", 1),
        "Swing index, %": ("swing_symmetry_pct", 1),
        "Peak force index, %": ("max_force_symmetry_pct", 1),
        "Impulse index, %": ("stance_impulse_symmetry_pct", 1),
    }
    explanation = note(
        "A symmetry index is the first leg's mean less the second's, as a percentage of their average. "
        "Zero is symmetric. Files whose names differ only in left and right are taken to share a clock."
    )
    return join(rows_table(rows, identifying_columns(rows, many) | columns), explanation)


def _forces(rows: list[Row], many: bool) -> Html | None:
    if not rows:
        return None

    def point(name: str) -> Callable[[Row], str]:
        def cell(row: Row) -> str:
            force, at = row[f"{name}_force"], row[f"{name}_at_pct"]
            return f"{significant(force)} at {number(at, 0)}%" if np.isfinite(force) else number(force)

        return cell

    columns: dict[str, Column] = {
        "Unit": "force_unit",
        "Highest": lambda row: significant(row["max_force"]),
        "First peak": point("first_peak"),
        "Valley": point("valley"),
        "Second peak": point("second_peak"),
        "Stances with two peaks, %": ("two_peaks_pct", 0),
        "Impulse, unit·s": lambda row: significant(row["stance_impulse"]),
    }
    return join(
        rows_table(rows, identifying_columns(rows, many) | columns),
        note("Means over stances; peaks and valley over those that have them, with times in % of stance."),
    )


def _study_curves(study: Study) -> Html | None:
    bands: dict[str, dict[str, Band]] = defaultdict(lambda: defaultdict(Band))
    for leg in (leg for walk in study.walks for leg in walk.legs):
        drawn_signals = leg.drawn_signals
        for terrain, curves in leg.curves.items():
            for signal, band in curves.items():
                if band.count and signal in drawn_signals:
                    caption = f"force, {leg.insole.unit}" if signal == "force" and leg.insole else signal
                    bands[caption][terrain].add(band.mean[None])
    if not bands:
        return None
    drawn = []
    for caption, by_terrain in bands.items():
        chart = charts.Chart(caption, "% of stride")
        for terrain, band in by_terrain.items():
            chart.band(band, terrain_colour(terrain))
        drawn.append(chart.html())
    terrains = {terrain: terrain_colour(terrain) for by_terrain in bands.values() for terrain in by_terrain}
    explanation = "The mean of each leg's mean stride, shaded to one standard deviation between legs."
    return join(note(explanation), charts.key(terrains) if len(terrains) > 1 else None, charts.row(drawn))


def _logs(study: Study) -> Html:
    rows = [
        {"recording": walk.name, "faults": ", ".join(fault["fault"] for fault in log.faults()) or "none"}
        | log.totals()
        | log.phases()[-1]
        for walk in study.walks
        if (log := walk.controller) and log.phases()
    ]
    columns: dict[str, Column] = {
        "Recording": "recording",
        "Faults": "faults",
        "Seconds": ("seconds", 1),
        "Overruns": ("overruns", 0),
        "Dropped rows": ("dropped_rows", 0),
        "Knee releases": ("knee_releases", 0),
        "Stumbles": ("stumbles", 0),
        "Mean damper": ("damper_mean", 2),
    }
    return rows_table(rows, columns)


def _calibration(study: Study) -> Html | None:
    if not study.options.force_curves:
        return None
    drawn = []
    for name, curve in study.options.force_curves.sensor.items():
        if curve.counts:
            chart = charts.Chart(f"{name}, N", "counts")
            counts = np.linspace(min(curve.counts), max(curve.counts), 60)
            chart.line(counts, curve.newtons(counts))
            chart.dots(curve.counts, curve.loads_n, charts.colour(1))
            drawn.append(chart.html())
    columns: dict[str, Column] = {
        "Sensor": "sensor",
        "Curve": "curve",
        "R²": ("r_squared", 4),
        "RMSE, N": ("rmse_n", 2),
        "Worst error, % of heaviest": ("worst_pct", 1),
        "Heaviest load, N": ("heaviest_n", 1),
    }
    explanation = note("Dots are the known weights, and lines the fits.")
    return join(rows_table(results.calibration_rows(study), columns), explanation, charts.row(drawn))
