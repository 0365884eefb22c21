"""A picture of a recording's new labels: its first minute, and every stride's length."""

import math
from pathlib import Path

from matplotlib.figure import Figure
from matplotlib.patches import Patch

from gaitctl.analysis.replay_plot import PHASE_COLOURS
from gaitctl.base.arrays import Floats
from gaitctl.base.files import replacing
from gaitctl.base.schemes import SCHEMES, phases_of
from gaitctl.events.force_labels import Labelling
from gaitctl.events.labels import runs

_LINE_S, _MOST_LINES = 15.0, 4


def _colours(scheme: str) -> dict[str, str]:
    """Each class takes the colour of one of its phases that no earlier class has."""
    colours: dict[str, str] = {}
    for name, span in SCHEMES[scheme].items():
        free = (
            PHASE_COLOURS[phase] for phase in phases_of(span) if PHASE_COLOURS[phase] not in colours.values()
        )
        colours[name] = next(free, "#c7e9c0")
    return colours


def plot_labels(title: str, times: Floats, labelling: Labelling, scheme: str, picture: Path) -> None:
    shown_s = min(times[-1] - times[0], _MOST_LINES * _LINE_S)
    lines = math.ceil(shown_s / _LINE_S)
    figure = Figure(figsize=(12, 2.6 + 1.5 * lines), dpi=100, layout="constrained")
    *force_axes, overview = figure.subplots(lines + 1)
    colours = _colours(scheme)
    for line, axes in enumerate(force_axes):
        span = (times[0] + line * shown_s / lines, times[0] + (line + 1) * shown_s / lines)
        rows = slice(*times.searchsorted(span))
        shown, labels = times[rows], labelling.labels[rows]
        known = [(start, min(end, len(shown) - 1)) for start, end in runs(labels) if labels[start]]
        axes.broken_barh(
            [(shown[start], shown[end] - shown[start]) for start, end in known],
            (0, 1),
            color=[colours[labels[start]] for start, _ in known],
            linewidth=0,
            alpha=0.8,
            transform=axes.get_xaxis_transform(),
        )
        axes.plot(shown, labelling.force[rows], color="black", linewidth=1)
        axes.set(xlim=span, ylabel="force")

    strides, trusted = labelling.strides, labelling.trusted
    for chosen, style, name in ((trusted, "C0.", "labelled stride"), (~trusted, "C3x", "doubtful stride")):
        overview.plot(strides.start[chosen], (strides.end - strides.start)[chosen], style, label=name)
    overview.set(xlim=(times[0], times[-1]), xlabel="time, s", ylabel="stride, s")
    used = [
        Patch(color=colour, alpha=0.8, label=name)
        for name, colour in colours.items()
        if name in labelling.labels
    ]
    handles = [*used, Patch(facecolor="white", edgecolor="grey", label="unknown"), *overview.lines]
    figure.legend(handles=handles, loc="outside lower center", ncols=6, fontsize=9, frameon=False)
    figure.suptitle(title, parse_math=False)
    with replacing(picture) as file:
        figure.savefig(file, format="png")
