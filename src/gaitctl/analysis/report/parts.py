"""Pieces that several parts of the report share: tables, notes, and the centre of pressure on a foot."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gaitctl.analysis.insole import Place, site_of
from gaitctl.analysis.prosthesis import UNLABELLED
from gaitctl.base.arrays import Band, Floats
from gaitctl.base.names import MODES
from gaitctl.report import charts
from gaitctl.report.page import Html, join, number, table, tag
from gaitctl.report.tables import Row

# A column of numbers is its key and its decimals, one of text its key, and any other a function of the row.
Column = tuple[str, int] | str | Callable[[Row], str]
_ROWS_IN_VIEW = 17
_WIDTH, _HEIGHT, _SCALE = 190, 290, 2.7
_MIDDLE, _BASE = 92, 282
# In percent of foot length: outward from the foot's axis, and forward from the heel.
_SOLE = (
    "M0,0C8,0 12,6 12.5,14C13,28 15,40 17,52C19,62 21,70 20,78C18,88 6,97 -6,100"
    "C-14,101 -18,94 -18,84C-18,78 -19,72 -17,66C-15,58 -10,52 -10,42C-10,32 -12.5,24 -12.5,14C-12,6 -8,0 0,0Z"
)
_WITH_FORCE = slice(3, -3)  # At the very ends the force is too small to locate.


def words(name: str) -> str:
    return name.replace("_", " ")


def note(*content: object) -> Html:
    return tag("p", content, class_="note")


def terrain_colour(terrain: str) -> str:
    return charts.colour(MODES.index(terrain) if terrain in MODES else 0 if terrain == UNLABELLED else -1)


def significant(value: float, count: int = 3) -> str:
    """At least that many significant figures, for quantities whose unit is the user's."""
    size = int(np.floor(np.log10(abs(value)))) if np.isfinite(value) and value else 0
    return number(value, min(max(count - 1 - size, 0), 8))


def spread(middle: str, deviation: str, decimals: int) -> Callable[[Row], str]:
    """A column of means, each with its standard deviation if it has one."""

    def cell(row: Row) -> str:
        average, around = (row.get(name, np.nan) for name in (middle, deviation))
        return number(average, decimals) + f" ± {number(around, decimals)}" * bool(np.isfinite(around))

    return cell


def clock_unit(times: Floats) -> tuple[int, str]:
    """The seconds in the unit that suits an axis of these times, and its name."""
    return (60, "min") if np.ptp(times) > 1200 else (1, "s")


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


def identifying_columns(rows: Sequence[Row], many: bool) -> dict[str, Column]:
    """The columns that say which row is which, in a report on one recording or `many`."""
    columns = {"Recording": "recording", "Leg": "leg", "Terrain": "terrain"}
    plain = {"leg": len({(row["recording"], row["terrain"]) for row in rows}) == len(rows)}
    plain["recording"] = not many
    plain["terrain"] = all(row["terrain"] == UNLABELLED for row in rows)
    return {heading: name for heading, name in columns.items() if not plain[name]}


class Track(NamedTuple):
    along: Floats
    across: Floats
    colour: str
    name: str = ""
    marks_pct: Sequence[float] = ()


def track_of(curves: Mapping[str, Band]) -> tuple[Floats, Floats] | None:
    """Where nothing is known across the foot, the track runs along its axis."""
    along, across = curves["cop_along_pct"], curves["cop_across_pct"]
    return (along.mean, across.mean) if along.count else None


def draw_foot(caption: str, sensors: Mapping[str, Place], tracks: Iterable[Track]) -> Html:
    def point(along: float, across: float) -> dict[str, str]:
        return {"cx": f"{_MIDDLE + _SCALE * across:.1f}", "cy": f"{_BASE - _SCALE * along:.1f}"}

    frame = f"translate({_MIDDLE} {_BASE}) scale({_SCALE} {-_SCALE})"
    marks = [
        tag("path", d=_SOLE, transform=frame, fill="#f6f1ea", stroke="#a39a8c", stroke_width=0.5),
        charts.text(2, 200, "medial"),
        charts.text(_WIDTH - 2, 200, "lateral", "end"),
    ]
    for name, place in sensors.items():
        where = point(100 * place.along, 100 * np.nan_to_num(place.across))
        marks.append(tag("circle", tag("title", site_of(name)), **where, r=9, fill="#fff", stroke="#b9b1a5"))
    legend: dict[str, str] = {}
    for track in tracks:
        x, y = _MIDDLE + _SCALE * track.across, _BASE - _SCALE * track.along
        points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x[_WITH_FORCE], y[_WITH_FORCE], strict=True))
        marks.append(tag("polyline", points=points, fill="none", stroke=track.colour, stroke_width=2.2))
        marked = np.rint(track.marks_pct).astype(int).clip(_WITH_FORCE.start, len(x) + _WITH_FORCE.stop - 1)
        for at in marked.tolist():
            marks.append(tag("circle", **point(track.along[at], track.across[at]), r=4, fill=track.colour))
        legend |= {track.name: track.colour} if track.name else {}
    return charts.figure(caption, _WIDTH, _HEIGHT, marks, legend)
