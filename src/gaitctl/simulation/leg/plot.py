"""A picture of walks on the model leg: one stride against the norm, and the whole walk."""

from collections.abc import Mapping
from pathlib import Path

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from gaitctl.base.errors import InputError, suggest
from gaitctl.base.files import replacing
from gaitctl.base.names import HOLDS
from gaitctl.simulation.leg.outcome import Outcome

_FORMATS = ("png", "svg", "pdf")


def plot_outcomes(outcomes: Mapping[str, Outcome], picture: Path) -> None:
    """The outcomes are of one trial, and each has a name."""
    kind = picture.suffix[1:].lower()
    if kind not in _FORMATS:
        raise InputError("does not end in a picture's format", file=picture, remedy=suggest(kind, _FORMATS))
    figure = Figure(figsize=(11, 6.2), dpi=100, layout="constrained")
    axes = figure.subplot_mosaic([["knee", "ankle", "damper"], ["walk"] * 3], height_ratios=(3, 2))
    first = next(iter(outcomes.values()))
    trial, norms = first.trial, first.curves
    for joint in ("knee", "ankle"):
        label = "Winter's norm" if trial.terrain == "level" else "a sound leg, modelled"
        axes[joint].plot(norms["stride_pct"], norms[f"norm_{joint}_deg"], "#bbbbbb", linewidth=5, label=label)
    for number, (name, outcome) in enumerate(outcomes.items()):
        curves, walk, colour = outcome.curves, outcome.walk, f"C{number}"
        label = name.replace("$", r"\$")
        axes["knee"].plot(curves["stride_pct"], curves["knee_deg"], colour, label=f" {label}")
        axes["ankle"].plot(curves["stride_pct"], curves["ankle_deg"], colour)
        axes["walk"].plot(walk["time_s"], walk["knee_angle_deg"], colour)
        if trial.leg != "knee":
            label = "" if number else "the ankle's target"
            axes["ankle"].plot(curves["stride_pct"], curves["ankle_target_deg"], f":{colour}", label=label)
        if trial.leg != "ankle":
            axes["damper"].plot(curves["stride_pct"], curves["damper"], colour)
        if outcome.strides[-1].buckled:
            fall = walk["time_s"][-1], walk["knee_angle_deg"][-1]
            axes["walk"].plot(*fall, "X", color="#cb181d", markersize=11, label="the knee buckles")
    axes["damper"].axhline(HOLDS, color="#cb181d", linewidth=0.8, linestyle="--", label="holds from here up")
    stride = {"xlabel": "stride, %", "xlim": (0, 100)}
    axes["knee"].set(ylabel="knee flexion, °", **stride)
    axes["ankle"].set(ylabel="ankle dorsiflexion, °", **stride)
    axes["damper"].set(ylabel="damper", ylim=(-0.02, 1.02), **stride)
    axes["walk"].set(ylabel="knee flexion, °", xlabel="time, s")
    entries: dict[str, Artist] = {}
    for panel in axes.values():
        panel.grid(alpha=0.3)
        handles, labels = panel.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(
        list(entries.values()), list(entries), loc="outside lower center", ncols=len(entries), frameon=False
    )
    figure.suptitle(f"Model leg: {trial}")
    with replacing(picture) as file:
        figure.savefig(file, format=kind)
