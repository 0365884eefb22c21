"""Pieces that several parts of the report share."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from gaitctl.analysis.leg import UNLABELLED
from gaitctl.base.names import MODES
from gaitctl.report import charts
from gaitctl.report.page import Html, join, number, table, tag
from gaitctl.report.tables import Row

# A column of numbers is its key and its decimals, one of text its key, and any other a function of the row.
Column = tuple[str, int] | str | Callable[[Row], str]
_ROWS_IN_VIEW = 17


def words(name: str) -> str:
    return name.replace("_", " ")


def note(*content: object) -> Html:
    return tag("p", content, class_="note")


def terrain_colour(terrain: str) -> str:
    return charts.colour(MODES.index(terrain) if terrain in MODES else 0 if terrain == UNLABELLED else -1)


def figures(value: float, count: int = 3) -> str:
    """At least that many significant figures, for quantities whose unit is the user's."""
    size = int(np.floor(np.log10(abs(value)))) if np.isfinite(value) and value else 0
    return number(value, min(max(count - 1 - size, 0), 8))


def rows_table(rows: Sequence[Row], columns: Mapping[str, Column]) -> Html:
    """Columns of text come first. A column that no row has is left out, and so is a table with no rows."""

    def cell(row: Row, column: Column) -> str:
        if isinstance(column, str):
            return str(row.get(column, ""))
        return column(row) if callable(column) else number(row.get(column[0], np.nan), column[1])

    cells = {heading: [cell(row, column) for row in rows] for heading, column in columns.items()}
    cells = {heading: texts for heading, texts in cells.items() if set(texts) - {"", number(np.nan)}}
    names = sum(isinstance(columns[heading], str) for heading in cells)
    if not rows:
        return Html()
    hint = note(f"The table scrolls through {len(rows):,} rows.") if len(rows) > _ROWS_IN_VIEW else None
    return join(table(list(cells), zip(*cells.values(), strict=True), names), hint)


def telling(rows: Sequence[Row], many: bool) -> dict[str, Column]:
    """The columns that say which row is which, in a report on one recording or `many`."""
    columns = {"Recording": "recording", "Leg": "leg", "Terrain": "terrain"}
    plain = {"leg": len({(row["recording"], row["terrain"]) for row in rows}) == len(rows)}
    plain["recording"] = not many
    plain["terrain"] = all(row["terrain"] == UNLABELLED for row in rows)
    return {heading: name for heading, name in columns.items() if not plain[name]}
