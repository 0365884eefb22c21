"""An evaluation's files: JSON, a CSV for each table, SVG figures, and a page that holds them all."""

import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from gaitctl.base.files import save_bytes
from gaitctl.evaluation.comparison import Tables
from gaitctl.evaluation.folds import UNITS
from gaitctl.evaluation.plots import distinct, draw, where
from gaitctl.report.page import Html, image, number, table, tag, write_page
from gaitctl.report.tables import Row, save_json, write_table

_TABLES = ("figures", "differences", "phases", "confusion", "roc", "cadence", "groups")
FILES = (
    "report.html",
    "results.json",
    *(f"{name}.csv" for name in _TABLES),
    *(f"{name}.svg" for name in ("figures", "confusion", "roc", "cadence")),
)


def with_interval(row: Row, name: str = "value", prefix: str = "") -> str:
    if row[name] is None:
        return number(math.nan)
    low, high = row[f"{prefix}low"], row[f"{prefix}high"]
    return number(row[name]) + ("" if low is None else f" ({number(low)} to {number(high)})")


def _crossed(rows: list[Row], down: str, across: str, cell: Callable[[Row], object]) -> Html:
    cells = {(row[down], row[across]): cell(row) for row in rows}
    columns = distinct(rows, across)
    body = (
        [name, *(cells.get((name, column), math.nan) for column in columns)] for name in distinct(rows, down)
    )
    return table([down, *columns], body)


def _difference(row: Row) -> object:
    clear = row["low"] is not None and (row["low"] > 0 or row["high"] < 0)
    return tag("b", with_interval(row)) if clear else with_interval(row)


def _phases(rows: list[Row]) -> Html:
    return table(
        ["phase", "detector", "rows", "precision, %", "recall, %", "F1, %", "area under ROC"],
        (
            [
                phase,
                row["detector"],
                row["rows"],
                *(with_interval(row, f"{name}_pct", f"{name}_") for name in ("precision", "recall", "f1")),
                number(math.nan if row["auc"] is None else row["auc"], 3),
            ]
            for phase in distinct(rows, "phase")
            for row in where(rows, phase=phase)
        ),
        names=2,
    )


def _note(text: str) -> Html:
    return tag("p", text, class_="note")


def write_report(folder: Path, about: Mapping[str, Any], tables: Tables) -> None:
    save_json(folder / "results.json", {**about, **tables})
    for name in _TABLES:
        write_table(folder / f"{name}.csv", tables[name])
    drawn = dict(draw(tables))
    for name, svg in drawn.items():
        save_bytes(folder / f"{name}.svg", svg)

    units = UNITS[about["by"]]
    opening = [
        tag(
            "p",
            f"Each detector ran in fixed point, in the leg's own tick, on {', '.join(about['columns'])}. "
            f"One that learns was fitted afresh for each of {len(about['folds'])} folds, and judged on the "
            f"{units} that it had not seen. Classes are those of the {about['scheme']} scheme. "
            f"Brackets and bars are 95% bootstrap intervals over {units}.",
        ),
        [tag("p", caution, class_="warning") for caution in about["cautions"]],
    ]
    pairs = [
        row | {"pair": f"{row['detector']} \N{MINUS SIGN} {row['minus']}"} for row in tables["differences"]
    ]
    bands = [row | {"steps a minute": f"{row['from_spm']} to {row['to_spm']}"} for row in tables["cadence"]]
    sections: dict[str, object] = {
        "Figures": [
            image(drawn["figures"], "The main figures, with their intervals"),
            _note(
                "Accuracy counts rows of walking. A settled figure leaves out 45 ms around each true transition. "
                "What never happened in n cases has an interval of no width, yet may happen 3 times in n."
            ),
            _crossed(tables["figures"], "figure", "detector", with_interval),
        ],
        "Differences": pairs
        and [
            _note(f"Paired by {units}. Bold intervals leave out zero; one in twenty will by chance."),
            _crossed(pairs, "figure", "pair", _difference),
        ],
        "Phases": _phases(tables["phases"]),
        "Confusion": image(drawn["confusion"], "Confusion matrices"),
        "ROC": [
            _note(
                "A line is a model's score for the phase against all others. A dot is what the detector decided."
            ),
            image(drawn["roc"], "ROC curves"),
        ],
        "Cadence": bands
        and [
            image(drawn["cadence"], "Accuracy by cadence"),
            _note("Accuracy in per cent, over n whole strides."),
            _crossed(
                bands,
                "steps a minute",
                "detector",
                lambda row: f"{with_interval(row, 'accuracy_pct')}, n = {row['strides']}",
            ),
        ],
        "Accuracy by group": _crossed(
            where(tables["groups"], figure="accuracy_pct"), "group", "detector", lambda row: row["value"]
        ),
        "Set-up": [
            table(
                ["detector", "settings"], [(n, json.dumps(s)) for n, s in about["detectors"].items()], names=2
            ),
            table(
                ["fold", "held out"], [(n, "; ".join(f)) for n, f in enumerate(about["folds"], 1)], names=2
            ),
        ],
    }
    write_page(folder / "report.html", "Evaluation of gait detectors", opening, sections.items())
