"""The centre of pressure, drawn on a right foot from above."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from gaitctl.analysis.insole import Place, site_of
from gaitctl.base.arrays import Band, Floats
from gaitctl.report import charts
from gaitctl.report.page import Html, tag

_WIDTH, _HEIGHT, _SCALE = 190, 290, 2.7
_MIDDLE, _BASE = 92, 282
# In percent of foot length: outward from the foot's axis, and forward from the heel.
_SOLE = (
    "M0,0C8,0 12,6 12.5,14C13,28 15,40 17,52C19,62 21,70 20,78C18,88 6,97 -6,100"
    "C-14,101 -18,94 -18,84C-18,78 -19,72 -17,66C-15,58 -10,52 -10,42C-10,32 -12.5,24 -12.5,14C-12,6 -8,0 0,0Z"
)
_STEADY = slice(3, -3)  # At the very ends there is too little force to place.


class Track(NamedTuple):
    along: Floats
    across: Floats
    paint: str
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
        points = " ".join(f"{a:.1f},{b:.1f}" for a, b in zip(x[_STEADY], y[_STEADY], strict=True))
        marks.append(tag("polyline", points=points, fill="none", stroke=track.paint, stroke_width=2.2))
        for at in (
            np.rint(track.marks_pct).astype(int).clip(_STEADY.start, len(x) + _STEADY.stop - 1).tolist()
        ):
            marks.append(tag("circle", **point(track.along[at], track.across[at]), r=4, fill=track.paint))
        legend |= {track.name: track.paint} if track.name else {}
    return charts.figure(caption, _WIDTH, _HEIGHT, marks, legend)
