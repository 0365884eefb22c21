"""What matters on a prosthetic knee, which is straight long before the heel lands."""

from pathlib import Path

import numpy as np

from gaitctl.base.columns import is_sensor
from gaitctl.base.names import HOLDS
from gaitctl.evaluation.measures import measure
from gaitctl.evaluation.tally import Tally
from gaitctl.events.truth import Columns, Truth, stretches
from gaitctl.runtime.controller import Controller
from tools.accuracy.sets import Figures, View, recordings, rounded

AMPUTEES = (
    View("campo-looped", ("knee", "shank")),
    View("campo-looped", ("fsr", "shank")),
    View("campo-looped", ("knee_load",)),
    View("campo-looped", ("fsr",)),
    View("campo", ("shank",)),
)
_SETTLED_S, _MID_AIR_S, _BENT_DEG, _HELD_S = 1.0, 0.04, 25, 0.025


def _swings(walk: Columns, outputs: Columns, tally: Tally, flexions: list[float]) -> None:
    times, free = walk["time_s"], outputs["damper"] < HOLDS
    strikes, step_s = times[outputs["event"] == "heel_strike"], np.median(np.diff(times))
    for start, end in stretches(Truth(times, walk["truth_phase"]).swing):
        if times[start] < times[0] + _SETTLED_S or end == len(times):
            continue
        tally.add(
            "mid_air_strikes_pct", np.any((strikes > times[start]) & (strikes < times[end] - _MID_AIR_S))
        )
        if (knee := walk.get("knee_angle_deg")) is not None:
            held_s = step_s * np.count_nonzero(~free[start:end] & (knee[start:end] > _BENT_DEG))
            tally.add("held_bent_pct", held_s > _HELD_S)
            around = slice(max(start - (end - start) * 2 // 3, 0), end)
            flexions.append(knee[around][free[around]][0] if free[around].any() else knee[around].max())


def amputee_figures(data: Path, view: View) -> Figures:
    """Of the shipped detector."""
    tallies, flexions = [], list[float]()
    for walk in recordings(data / view.folder).values():
        outputs = Controller(name for name in walk if is_sensor(name) and name.startswith(view.inputs)).run(
            walk
        )
        tallies.append(measure(walk, outputs))
        _swings(walk, outputs, tallies[-1], flexions)
    flexion = {"release_flexion_deg": round(float(np.mean(flexions)), 2)} if flexions else {}
    return rounded(Tally.pooled(tallies)) | flexion
