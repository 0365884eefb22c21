"""Phase labels from the force under a foot. Unlike a detector, this sees the whole recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.arrays import Floats, Mask
from gaitctl.base.columns import Chunk
from gaitctl.base.errors import InputError
from gaitctl.base.names import PHASES
from gaitctl.base.schemes import SCHEMES
from gaitctl.core.channels import FOREFOOT_BEGINS, HEEL_ENDS, Channels
from gaitctl.events.contacts import Contacts, Strides, against_neighbours, from_force, strides_of
from gaitctl.events.truth import UNKNOWN, classes_of, stretches

# These papers divide stance by which end of the foot is down: the heel, both, and then the forefoot.
_BY_ENDS = ("chapter4", "jeon", "nascimento")
_END_IS_DOWN = 0.15  # of its range in the stride
_NEIGHBOURS, _MAX_RATIO = 9, 1.35
_MIN_DOUBLE_SUPPORT, _MAX_DOUBLE_SUPPORT = 0.03, 0.4  # of stance
_STANDING_S, _STANDING_MARGIN_S, _STANDING_LOAD = 2.5, 0.75, 0.2


@dataclass(frozen=True)
class Labelling:
    labels: NDArray[np.str_]
    force: Floats
    strides: Strides
    trusted: Mask


def _total(columns: Chunk, names: Sequence[str]) -> Floats:
    return np.asarray(np.sum([columns[name] for name in names], axis=0))


def best_source(channels: Channels, scheme: str) -> str:
    """A load cell bears the whole force, but only an insole tells heel from forefoot."""
    has_insole, has_cell = not channels.lacking("heel_load"), not channels.lacking("knee_load_n")
    return "knee_load" if has_cell and not (has_insole and scheme in _BY_ENDS) else "fsr"


def _sensors(channels: Channels, source: str) -> list[str]:
    found = [name for name in channels.of_column if name.startswith(source)]
    if not found or (source == "fsr" and channels.lacking("heel_load")):
        wanted = "FSRs under both heel and forefoot" if source == "fsr" else "knee_load_n"
        remedy = "Labels are made from an insole or from vertical force. Name those columns with --map."
        raise InputError(f"has no {wanted}", remedy=remedy)
    return found


def _ordinary(strides: Strides, whole: Mask) -> Mask:
    """Whole strides whose stance and swing are both like those of their neighbours."""
    trusted = whole.copy()
    for lengths in (strides.toe_off - strides.start, strides.end - strides.toe_off) if whole.any() else ():
        shares = against_neighbours(lengths[whole], _NEIGHBOURS)
        trusted[whole] &= (shares < _MAX_RATIO) & (shares > 1 / _MAX_RATIO)
    return trusted


def _single_support(
    start: float, toe_off: float, end: float, other: Contacts | None
) -> tuple[float, float] | None:
    """From the other foot's toe off to its heel strike. If it has no sensors, the gait is taken as symmetric."""
    stance = toe_off - start
    if other is None:
        double = max(stance - (end - start) / 2, 2 * _MIN_DOUBLE_SUPPORT * stance)
        lift, landing = start + double, toe_off - double
    else:
        offs, ons = (
            t[slice(*t.searchsorted([start, toe_off]))] for t in (other.toe_offs, other.heel_strikes)
        )
        if len(offs) != 1 or len(ons) != 1:
            return None
        lift, landing = offs[0], ons[0]
    shares = ((lift - start) / stance, (toe_off - landing) / stance)
    return (lift, landing) if all(_MIN_DOUBLE_SUPPORT <= s <= _MAX_DOUBLE_SUPPORT for s in shares) else None


def _both_ends_down(
    times: Floats, heel: Floats, forefoot: Floats, toe_off: float
) -> tuple[float, float] | None:
    """From forefoot contact to heel off. The arrays cover one stride."""
    heel_down, forefoot_down = (
        times[(force - force.min() > _END_IS_DOWN * np.ptp(force)) & (times < toe_off)]
        for force in (heel, forefoot)
    )
    if not len(heel_down) or not len(forefoot_down):
        return None
    heel_off = times[min(times.searchsorted(heel_down[-1]) + 1, len(times) - 1)]
    return min(forefoot_down[0], heel_off), min(heel_off, toe_off)


def _standing(times: Floats, loaded: Mask) -> Mask:
    """Long periods under load, without their two ends, which belong to steps."""
    standing = np.zeros(len(times), bool)
    for start, end in stretches(loaded):
        if times[end - 1] - times[start] > _STANDING_S:
            first = times[start] + _STANDING_MARGIN_S * (start > 0)
            last = times[end - 1] - _STANDING_MARGIN_S * (end < len(times))
            standing[times.searchsorted(first) : times.searchsorted(last, "right")] = True
    return standing


def label_by_force(columns: Chunk, channels: Channels, source: str, scheme: str) -> Labelling:
    """`source` is fsr or knee_load. The same sensors on the other leg are used if they are there."""
    names = _sensors(channels, source)
    times, force, in_newtons = columns["time_s"], _total(columns, names), names[0].endswith("_n")
    contacts = from_force(times, force, in_newtons)
    strides, whole = strides_of(times, contacts)
    trusted = _ordinary(strides, whole)
    others = [f"other_{name}" for name in names]
    other = from_force(times, _total(columns, others), in_newtons) if set(others) <= columns.keys() else None
    ends = []
    if source == "fsr" and scheme in _BY_ENDS:
        places = dict(zip(channels.fsrs.values(), channels.places, strict=True))
        ends = [
            _total(columns, [name for name in names if places[name] < HEEL_ENDS]),
            _total(columns, [name for name in names if places[name] > FOREFOOT_BEGINS]),
        ]

    classes = np.full(len(times), UNKNOWN)
    for number in np.flatnonzero(trusted):
        start, toe_off, end = strides.start[number], strides.toe_off[number], strides.end[number]
        rows = slice(*times.searchsorted([start, end]))
        if ends:
            flat = _both_ends_down(times[rows], ends[0][rows], ends[1][rows], toe_off)
            borders = [*flat, toe_off] if flat else None
        elif single := _single_support(start, toe_off, end, other):
            borders = [*np.linspace(*single, 3), *np.linspace(toe_off, end, 3, endpoint=False)]
        else:
            borders = None
        if borders is None:
            trusted[number] = False
        else:
            classes[rows] = PHASES.index("loading_response") + np.searchsorted(borders, times[rows], "right")
    if (classes == UNKNOWN).all():
        cause = f"has no regular stride in {', '.join(names)}"
        raise InputError(cause, remedy="Record a few strides of steady walking, and check the sensors.")

    resting, peak = np.percentile(force[classes != UNKNOWN], [5, 95])
    standing = _standing(times, force - resting > _STANDING_LOAD * (peak - resting)) & (classes == UNKNOWN)
    classes[standing] = PHASES.index("stand")
    stepped = ~standing[times.searchsorted(strides.start)]
    if not ends:
        classes = classes_of(np.array([*PHASES, ""])[classes], scheme)
    return Labelling(np.array([*SCHEMES[scheme], ""])[classes], force, strides[stepped], trusted[stepped])
