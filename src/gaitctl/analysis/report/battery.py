"""The battery against time, with a chart for each run."""

from collections.abc import Iterator, Sequence

import numpy as np

from gaitctl.analysis.periods import runs
from gaitctl.analysis.report.parts import clock_unit, note
from gaitctl.analysis.study import Study
from gaitctl.analysis.walk import Walk
from gaitctl.report import charts
from gaitctl.report.page import Html, join, number, tag
from gaitctl.report.tables import stacked

_MAX_RUNS = 12


def section(study: Study) -> Iterator[Html]:
    measured = [files for files in runs(study.walks) if any(walk.voltage.table() for walk in files)]
    if len(measured) > _MAX_RUNS:
        yield note(f"Only the last {_MAX_RUNS} runs are drawn. battery.csv has them all.")
    for files in measured[-_MAX_RUNS:]:
        yield join(tag("h4", ", ".join(walk.name for walk in files)) if len(measured) > 1 else None)
        yield from _run(files)


def _run(files: Sequence[Walk]) -> Iterator[Html]:
    table = stacked(table for walk in files if (table := walk.voltage.table()))
    per_unit, unit = clock_unit(table["time_s"])
    times, last = table["time_s"] / per_unit, files[-1]
    volts = charts.Chart("Battery, V", f"time, {unit}", 556, 190)
    volts.line(times, table["lowest_v"], charts.colour(5), "lowest")
    volts.line(times, table["battery_v"], charts.colour(0), "mean")
    if battery := last.prosthesis and last.began_ns and last.prosthesis.board.battery:
        volts.line(times[[0, -1]], [battery.warn_v] * 2, charts.colour(4), "warning")
        volts.line(times[[0, -1]], [battery.critical_v] * 2, charts.RED, "critical")
    charge = charts.Chart("Charge used, mAh", f"time, {unit}", 556, 190)
    if used := [pair for walk in files if walk.controller for pair in walk.controller.used_mah]:
        seconds, mah = np.transpose(used)
        charge.line(seconds / per_unit, mah)
        charge.include(times[[0, -1]], [0, 0])
    yield charts.row(volts.html(), charge.html())
    totals = last.controller.totals() if last.controller else {}
    if "battery_used_mah" in totals:
        left = f" About {number(totals['battery_left_h'])} h were left." if "battery_left_h" in totals else ""
        yield tag("p", f"By its end, the run had used {number(totals['battery_used_mah'])} mAh.{left}")
