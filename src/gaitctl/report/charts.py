"""Small charts as inline SVG. A study's report has a thousand, which matplotlib would take minutes over."""

import math
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from gaitctl.base.arrays import PERCENT, Band, Floats
from gaitctl.report.page import Html, join, number, tag

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31")
GREY, RED = "#7b8590", "#cb181d"
_LEFT, _RIGHT, _TOP, _BOTTOM = 42, 12, 8, 34


def colour(index: int) -> str:
    return COLOURS[index % len(COLOURS)]


def figure(
    caption: str, width: int, height: int, marks: object, legend: dict[str, str] | None = None
) -> Html:
    drawing = tag(
        "svg",
        marks,
        width=width,
        height=height,
        viewBox=f"0 0 {width} {height}",
        role="img",
        aria_label=caption,
    )
    shown = tag("figcaption", caption), drawing, key(legend) if legend else None
    return tag("figure", shown, style=f"width:{width}px")


def key(legend: dict[str, str]) -> Html:
    entries = (tag("span", tag("i", style=f"background:{paint}"), name) for name, paint in legend.items())
    return tag("div", entries, class_="legend")


def row(*figures: object) -> Html:
    content = join(figures)
    return tag("div", content, class_="figures") if content else content


def path(x: Floats, y: Floats) -> str:
    """The line breaks at NaN."""
    pieces, lifted = [], True
    for across, down in zip(x.tolist(), y.tolist(), strict=True):
        if known := math.isfinite(across + down):
            pieces.append(f"{'M' if lifted else ' '}{across:.0f},{down:.1f}")
        lifted = not known
    return "".join(pieces)


def text(x: float, y: float, content: object, anchor: str | None = None, **attributes: object) -> Html:
    return tag("text", content, x=round(x), y=round(y), text_anchor=anchor, **attributes)


class _Axis:
    def __init__(
        self, values: Iterable[Floats], start: float, end: float, most_ticks: int, whole: bool
    ) -> None:
        known = np.concatenate([[], *(part[np.isfinite(part)] for part in values)])
        low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 1.0)
        if high - low <= 1e-9 * max(abs(high), 1):
            low, high = low - (margin := abs(low) / 20 or 1), high + margin
        rough = max((high - low) / most_ticks, whole)
        power = 10.0 ** math.floor(math.log10(rough))
        step = power * next(factor for factor in (1, 2, 5, 10) if power * factor >= rough * 0.999)
        steps = range(math.floor(low / step + 0.4), math.ceil(high / step - 0.4) + 1)
        self._low, self._high = min(steps[0] * step, low), max(steps[-1] * step, high)
        self._start, self._end = start, end
        decimals = max(0, -math.floor(math.log10(step) + 1e-9))
        self.ticks = {number(count * step, decimals): float(self.at(count * step)) for count in steps}

    def at(self, values: ArrayLike) -> Floats:
        share = (np.asarray(values, np.float64) - self._low) / (self._high - self._low)
        return self._start + share * (self._end - self._start)


class Chart:
    """Add marks, then call `html`. A mark with a `name` is listed in the legend."""

    def __init__(
        self, caption: str, x_label: str, width: int = 270, height: int = 170, whole_x: bool = False
    ) -> None:
        self._caption, self._x_label, self._width, self._height = caption, x_label, width, height
        self._whole_x = whole_x
        self._marks: list[tuple[str, Floats, Floats, str, Sequence[str]]] = []
        self._legend: dict[str, str] = {}

    def _add(
        self, kind: str, x: ArrayLike, y: ArrayLike, paint: str, name: str = "", notes: Sequence[str] = ()
    ) -> None:
        self._marks.append((kind, np.asarray(x, np.float64), np.asarray(y, np.float64), paint, notes))
        if name:
            self._legend[name] = paint

    def line(self, x: ArrayLike, y: ArrayLike, paint: str = COLOURS[0], name: str = "") -> None:
        self._add("line", x, y, paint, name)

    def faint_line(self, x: ArrayLike, y: ArrayLike, paint: str, note: str) -> None:
        self._add("faint", x, y, paint, notes=[note])

    def dots(
        self, x: ArrayLike, y: ArrayLike, paint: str = COLOURS[0], name: str = "", notes: Sequence[str] = ()
    ) -> None:
        """Each of the `notes` shows when its dot is pointed at."""
        self._add("dots", x, y, paint, name, notes)

    def bars(self, edges: Floats, heights: Floats, paint: str = COLOURS[0], name: str = "") -> None:
        self._add("bars", np.repeat(edges, 2), np.pad(np.repeat(heights, 2), 1), paint, name)

    def band(self, band: Band, paint: str = COLOURS[0], name: str = "", scale: float = 1.0) -> None:
        """A mean curve, shaded to one standard deviation."""
        if band.count > 1:
            x, middle, spread = PERCENT[::2], scale * band.mean[::2], scale * band.deviation[::2]
            self._add(
                "area", np.append(x, x[::-1]), np.append(middle + spread, (middle - spread)[::-1]), paint
            )
        if band.count:
            self.line(PERCENT, scale * band.mean, paint, name)

    def divider(self, x: float, word: str = "", paint: str = GREY, name: str = "") -> None:
        self._add("divider", [x], [np.nan], paint, name, [word])

    def include(self, x: ArrayLike, y: ArrayLike) -> None:
        """Widens the axes to these points, so that noise is not magnified and like charts line up."""
        self._add("unseen", x, y, GREY)

    def html(self) -> Html:
        if not any(np.isfinite(mark[2]).any() for mark in self._marks if mark[0] != "unseen"):
            return Html()
        right, bottom = self._width - _RIGHT, self._height - _BOTTOM
        y = _Axis((mark[2] for mark in self._marks), bottom, _TOP, 5, False)
        left = max(_LEFT, 7 * max(map(len, y.ticks)) + 6)
        x = _Axis((mark[1] for mark in self._marks), left, right, max(5, self._width // 90), self._whole_x)
        grid = "".join(f"M{left},{at:.1f}H{right}" for at in y.ticks.values())
        grid += "".join(f"M{at:.1f},{_TOP}V{bottom}" for at in x.ticks.values())
        parts = [
            tag("path", d=grid, stroke="#e4e8ec"),
            tag("g", (text(left - 4, at + 4, label) for label, at in y.ticks.items()), text_anchor="end"),
            tag("g", (text(at, bottom + 14, label) for label, at in x.ticks.items()), text_anchor="middle"),
            text((left + right) / 2, self._height - 4, self._x_label, "middle"),
        ]
        for kind, xs, ys, paint, notes in sorted(
            self._marks, key=lambda mark: mark[0] not in ("area", "faint")
        ):
            if kind != "unseen":
                parts.append(_drawn(kind, x.at(xs), y.at(ys), paint, notes, bottom))
        return figure(self._caption, self._width, self._height, parts, self._legend)


def _drawn(kind: str, x: Floats, y: Floats, paint: str, notes: Sequence[str], bottom: int) -> Html:
    if kind in ("area", "bars"):
        return tag("path", d=path(x, y) + "Z", fill=paint, opacity=0.18 if kind == "area" else 0.85)
    if kind == "line":
        return tag("path", d=path(x, y), fill="none", stroke=paint, stroke_width=1.7)
    if kind == "faint":
        return tag("path", tag("title", notes), d=path(x, y), fill="none", stroke=paint, opacity=0.3)
    if kind == "divider":
        line = tag("path", d=f"M{x[0]:.1f},{_TOP}V{bottom}", stroke=paint, stroke_dasharray="3 3")
        return join(line, text(x[0] + 3, _TOP + 10, notes) if any(notes) else None)
    known = np.flatnonzero(np.isfinite(x + y)).tolist()
    if notes:
        circles = (
            tag("circle", tag("title", notes[at]), cx=f"{x[at]:.1f}", cy=f"{y[at]:.1f}", r=3.5)
            for at in known
        )
        return tag("g", circles, fill=paint, fill_opacity=0.75)
    spots = dict.fromkeys(f"M{x[at]:.0f},{y[at]:.0f}h0" for at in known)  # Hours of strides share few pixels.
    return tag("path", d="".join(spots), stroke=paint, stroke_width=4.5, stroke_linecap="round", opacity=0.8)
