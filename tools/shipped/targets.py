"""What the networks of `auto` should answer on each labelled row (auto.h), and the loss."""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.names import PHASES, SWING_PHASES
from gaitctl.base.schemes import SCHEMES, phases_of
from gaitctl.detectors.training.adam import Floats, class_slope
from gaitctl.events.truth import runs
from tools.shipped.simulated import Columns

CLASSES = ("stand", *PHASES[2:])
ANSWERS = len(CLASSES) + 4
STAND, LANDING = 0, ANSWERS - 1
TARGET = np.dtype(
    [
        ("allowed", bool, len(CLASSES)),
        ("class_weight", np.float32, (1,)),
        ("stride", np.float32, 2),  # 0 where it is unknown
        ("cue", np.float32, 2),  # step and landing
        ("cue_weight", np.float32, 2),
    ]
)
Targets = NDArray[np.void]


class Lead(NamedTuple):
    """A step is called this long before toe off, or this share of pre-swing if that is shorter."""

    most_s: float
    share: float


EARLY = Lead(0.15, 0.75)  # A prosthetic knee cannot bend until it is freed.
CAUTIOUS = Lead(0.105, 0.62)  # For sensors that show the start of pre-swing only loosely.

_STEP, _LANDING = 0, 1
_LANDING_FROM = 0.85  # of swing
_STRAIGHT_DEG, _BENT_DEG = 8, 18  # A prosthetic knee is held below the first, and never above the second.
_HELD_BENT = 3  # How much worse it is to hold it bent in the air than to leave it free when straight.
_MID_AIR = 4  # How much worse it is to call its landing before the heel is down than after.
_UNSAFE = 8  # How much worse it is to free a knee that must hold than to hold one that may be free.
_IN_PLACE = 3  # How much worse again it is in a turn, a side step or a back step, which are rare.


def _cue(targets: Targets, rows: slice | NDArray[np.bool_], cue: int, value: object, weight: object) -> None:
    targets["cue"][rows, cue], targets["cue_weight"][rows, cue] = value, weight


def _allow(targets: Targets, rows: slice | NDArray[np.bool_], *names: str) -> None:
    targets["allowed"][rows] = np.isin(CLASSES, names)


def _land_straight(swing: Targets, knee_deg: Floats, done: NDArray[np.floating]) -> None:
    """A prosthetic knee waits straight for the ground, and may be held from then on."""
    extending = np.arange(len(swing)) > knee_deg.argmax()
    _cue(swing, extending & (knee_deg < _BENT_DEG) & (done <= _LANDING_FROM), _LANDING, 0, 0)
    _cue(swing, extending & (knee_deg < _STRAIGHT_DEG) & (done <= 0.95), _LANDING, 1, 1)
    _cue(swing, (knee_deg > _BENT_DEG) & (done <= 0.95), _LANDING, 0, _HELD_BENT)
    swing["class_weight"][extending & (knee_deg < _BENT_DEG)] = _MID_AIR


def targets_of(
    walk: Columns, lead: Lead, mid_stance_share: float | None = None, *, lands_straight: bool = False
) -> Targets:
    """`mid_stance_share` cuts single support anew, since sources disagree on where it is cut.

    `lands_straight` is for a prosthetic knee, and for sensors that can tell when it is straight.
    """
    truth, times = walk["truth_phase"], walk["time_s"]
    targets = np.zeros(len(truth), TARGET)
    targets["allowed"], targets["class_weight"] = True, 1
    for name, span in (SCHEMES["perry"] | SCHEMES["five"]).items():
        _allow(targets, truth == name, *(["stand"] if name == "sit" else phases_of(span)))
    held = np.isin(truth, PHASES[: PHASES.index("pre_swing")]) | walk.get("truth_must_hold", False)
    _cue(targets, held, _STEP, 0, _UNSAFE)
    in_place = np.isin(walk.get("truth_activity", ""), ("turn", "side_step", "back_step", "weight_shift"))
    _cue(targets, held & in_place, _STEP, 0, _UNSAFE * _IN_PLACE)
    _cue(targets, held & (truth != "terminal_stance"), _LANDING, 1, 1)

    single = np.isin(truth, ("mid_stance", "terminal_stance"))
    for start, end in runs(single):
        if single[start] and mid_stance_share and start > 0 and truth[end - 1] == "terminal_stance":
            cut = start + round((end - start) * mid_stance_share)
            _allow(targets, slice(start, cut), "mid_stance")
            _allow(targets, slice(cut, end), "terminal_stance")

    for start, end in runs(truth):
        if truth[start] == "pre_swing" and start > 0 and end < len(truth):
            lead_s = min(lead.most_s, lead.share * (times[end] - times[start]))
            _cue(targets, slice(start, end), _STEP, times[end] - times[start:end] <= lead_s, 1)
            _cue(targets, slice(start, end), _LANDING, 0, 1)

    swing, strikes = np.isin(truth, (*SWING_PHASES, "swing")), []
    for start, end in runs(swing):
        if swing[start] and end < len(truth):
            strikes.append(end)
            if start > 0 and (truth[end] != "" or truth[end - 1] in ("terminal_swing", "swing")):
                done = np.arange(end - start) / (end - start)
                _cue(targets, slice(start, end), _STEP, done < 0.5, (done < 0.3) | (done > 0.8))
                _cue(
                    targets,
                    slice(start, end),
                    _LANDING,
                    done > _LANDING_FROM,
                    np.where(done > 0.95, _UNSAFE, 1),
                )
                if lands_straight:
                    _land_straight(targets[start:end], walk["knee_angle_deg"][start:end], done)

    for start, end in itertools.pairwise(strikes):
        if times[end] - times[start] < 3.5 and not np.isin(truth[start:end], ("", "stand", "sit")).any():
            angle = np.linspace(0, 2 * np.pi, end - start, endpoint=False)
            targets["stride"][start:end] = np.column_stack([np.cos(angle), np.sin(angle)])
    return targets


def slope(outputs: Floats, targets: Targets) -> Floats:
    classes, stride, cues = outputs[:, :-4], outputs[:, -4:-2], outputs[:, -2:]
    known = targets["stride"].any(axis=1, keepdims=True)
    probability = 1 / (1 + np.exp(-cues.clip(-30, 30)))
    return np.hstack(
        [
            class_slope(classes, targets["allowed"]) * targets["class_weight"],
            4 * (stride - targets["stride"]).clip(-0.3, 0.3) * known,
            (probability - targets["cue"]) * targets["cue_weight"],
        ]
    )
