"""A picture of walks on the model leg: one stride against the norm, and the whole walk."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from matplotlib.artist import Artist
from matplotlib.figure import Figure

from gaitctl.base.errors import InputError, suggest
from gaitctl.base.files import replacing
from gaitctl.base.names import HOLDS
from gaitctl.simulation.leg.outcome import Outcome

_FORMATS = ("png", "svg", "pdf")
_PANELS = {
    "knee": ("knee_deg", "knee flexion, °"),
    "ankle": ("ankle_deg", "ankle dorsiflexion, °"),
    "damper": ("damper", "damper"),
    "foot": ("foot_rate_dps", "foot's rate, toes up, °/s"),
    "toe": ("toe_height_mm", "toe above the ground, mm"),
}
_TOE_FROM_PCT = 68


def plot_outcomes(outcomes: Mapping[str, Outcome], picture: Path) -> None:
    """The outcomes are of one kind of leg and one terrain, and each has a name."""
    kind = picture.suffix[1:].lower()
    if kind not in _FORMATS:
        raise InputError("does not end in a picture's format", file=picture, remedy=suggest(kind, _FORMATS))
    figure = Figure(figsize=(11, 6.2), dpi=100, layout="constrained")
    first = next(iter(outcomes.values()))
    trial, norms = first.trial, first.curves
    panels: list[Any] = ["ankle", "foot", "toe"] if trial.leg == "ankle" else ["knee", "ankle", "damper"]
    axes = figure.subplot_mosaic([panels, ["walk"] * 3], height_ratios=(3, 2))
    for joint in axes.keys() & {"knee", "ankle"}:
        label = "Winter's norm" if trial.terrain == "level" else "a sound leg, modelled"
        axes[joint].plot(norms["stride_pct"], norms[f"norm_{joint}_deg"], "#bbbbbb", linewidth=5, label=label)
    walked, gives_way = (
        ("ankle", "the leg gives way") if trial.leg == "ankle" else ("knee", "the knee buckles")
    )
    for number, (name, outcome) in enumerate(outcomes.items()):
        curves, walk, colour = outcome.curves, outcome.walk, f"C{number}"
        label = name.replace("$", r"\$")
        for panel in panels:
            if panel != "toe" or not trial.on_stairs:
                named = f" {label}" if panel == panels[0] else ""
                axes[panel].plot(curves["stride_pct"], curves[_PANELS[panel][0]], colour, label=named)
        axes["walk"].plot(walk["time_s"], walk[f"{walked}_angle_deg"], colour)
        if trial.leg != "knee":
            label = "" if number else "the ankle's target"
            axes["ankle"].plot(curves["stride_pct"], curves["ankle_target_deg"], f":{colour}", label=label)
        if outcome.strides[-1].buckled:
            fall = walk["time_s"][-1], walk[f"{walked}_angle_deg"][-1]
            axes["walk"].plot(*fall, "X", color="#cb181d", markersize=11, label=gives_way)
    for panel in panels:
        axes[panel].set(ylabel=_PANELS[panel][1], xlabel="stride, %", xlim=(0, 100))
    if "damper" in axes:
        axes["damper"].axhline(
            HOLDS, color="#cb181d", linewidth=0.8, linestyle="--", label="holds from here up"
        )
        axes["damper"].set(ylim=(-0.02, 1.02))
    else:  # Only in swing does the model keep the toe apart from the ground.
        axes["toe"].axhline(0, color="#cb181d", linewidth=0.8, linestyle="--", label="the ground")
        axes["toe"].set(xlim=(_TOE_FROM_PCT, 100), ylim=(-10, 100))
    axes["walk"].set(ylabel=_PANELS[walked][1], xlabel="time, s")
    entries: dict[str, Artist] = {}
    for drawn in axes.values():
        drawn.grid(alpha=0.3)
        handles, labels = drawn.get_legend_handles_labels()
        entries |= dict(zip(labels, handles, strict=True))
    figure.legend(
        list(entries.values()), list(entries), loc="outside lower center", ncols=len(entries), frameon=False
    )
    trials = dict.fromkeys(str(outcome.trial) for outcome in outcomes.values())
    figure.suptitle("Model leg: " + "\nagainst ".join(trials), parse_math=False)
    with replacing(picture) as file:
        figure.savefig(file, format=kind)
