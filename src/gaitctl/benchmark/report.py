"""The benchmark's figures as a table and as histograms."""

import io
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gaitctl.base.errors import import_extra
from gaitctl.base.files import replacing

Figures = Mapping[str, Any]

COLUMNS = {"p50_ns": "p50", "p99_ns": "p99", "p999_ns": "p99.9", "max_ns": "max", "mean_ns": "mean"}


def duration(ns: float) -> str:
    for unit, size in (("s", 1e9), ("ms", 1e6), ("µs", 1e3)):
        if ns >= size * 0.9995:
            return f"{ns / size:.3g} {unit}"
    return f"{ns:.0f} ns"


def timed_rows(figures: Figures) -> dict[str, Figures]:
    return {name: row for name, row in figures.items() if "histogram" in row}


def table(figures: Figures) -> str:
    rows, machine = timed_rows(figures), figures["machine"]
    width = max(map(len, rows))
    lines = [" " * width + "".join(f"{title:>10}" for title in COLUMNS.values())]
    for name, row in rows.items():
        lines.append(f"{name:<{width}}" + "".join(f"{duration(row[key]):>10}" for key in COLUMNS))
    clock = duration(machine["clock_cost_ns"])
    lines += ["", f"Vector path {machine['vector_path']}. The clock's own {clock} is taken off each time."]
    if loop := figures.get("loop"):
        priority = f"{'with' if loop['real_time'] else 'without'} real-time priority"
        lines.append(
            f"Loop: {loop['rate_hz']:.2f} of {loop['asked_hz']} Hz, {loop['overruns']} overruns, {priority}."
        )
    return "\n".join([*lines, *reaction_notes(figures)])


def reaction_notes(figures: Figures) -> Iterator[str]:
    if not (about := figures.get("reaction")):
        return
    rows = {name: row for name, row in figures.items() if "missed" in row}
    if rows:
        period, spi, stale = (
            duration(about[f"{name}_ns"]) for name in ("tick_period", "spi", "imu_staleness")
        )
        trials = " and ".join(str(row["count"]) for row in rows.values())
        yield f"Reaction: {trials} trials on the {about['board']} board, emulated, which ticks every {period}."
        yield f"It includes {spi} on SPI and an IMU reading {stale} old, but not the chips' own filters or wake_up."
    for name, row in rows.items():
        if missed := row["missed"]:
            patience = duration(about["patience_ns"])
            yield f"{name}: in {missed} more trial{'s' * (missed > 1)} the knee was not held within {patience}."
    for name, why in about["left_out"].items():
        yield f"{name} is left out: {why}"


def draw_histograms(figures: Figures, path: Path) -> None:
    rows = timed_rows(figures)
    figure = import_extra("matplotlib.figure", "lab").Figure((8, 0.6 + 1.1 * len(rows)), layout="constrained")
    panels = figure.subplots(len(rows), sharex=True, squeeze=False)[:, 0]
    for panel, (name, row) in zip(panels, rows.items(), strict=True):
        starts, ends, counts = ([b[key] for b in row["histogram"]] for key in ("from_ns", "to_ns", "count"))
        widths = [end - start for start, end in zip(starts, ends, strict=True)]
        panel.bar(starts, counts, widths, align="edge", log=True)
        marks = ", ".join(f"{title} {duration(row[key])}" for key, title in list(COLUMNS.items())[:4])
        panel.set(xscale="log", ylabel="count", ylim=(0.5, None))
        panel.set_title(f"{name}: {marks}", loc="left", fontsize="medium")
    panels[-1].xaxis.set_major_formatter(lambda ns, _: duration(ns))
    image = io.BytesIO()
    figure.savefig(image, format=path.suffix[1:].lower())
    with replacing(path) as file:
        file.write(image.getvalue())
