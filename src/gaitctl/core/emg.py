"""A whole EMG column through the kernel that the tick runs. docs/guide/emg.md describes it."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitctl import _kernels
from gaitctl.base.abi import GC, pack
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.fixed import MISSING, ONE
from gaitctl.config.emg import FORMS, MAINS_HZ

_LARGEST_BITS = 26  # Readings are scaled to this size, so that volts lose no more than counts do.


@dataclass(frozen=True)
class Activity:
    """One value for each row. `envelope` and `level` are NaN where the reading is."""

    form: str
    envelope: NDArray[np.float64]
    level: NDArray[np.float64]
    active: NDArray[np.bool_]
    onsets_s: NDArray[np.float64]
    offsets_s: NDArray[np.float64]


def muscle_activity(
    time_s: ArrayLike,
    values: ArrayLike,
    *,
    form: str = "auto",
    mains_hz: int = 50,
    rest: float = 0.0,
    peak: float = 0.0,
) -> Activity:
    """`rest` and `peak` fix the levels 0 and 1. With no peak, both are learned on the way, as on the leg."""
    times, readings = np.asarray(time_s, np.float64), np.asarray(values, np.float64)
    if times.ndim != 1 or times.shape != readings.shape or not np.isfinite(times).all():
        raise InputError("time and values do not pair up", remedy="Give one finite time for each value.")
    if form not in FORMS:
        raise InputError(f"'{form}' is not known", place="form", remedy=suggest(form, FORMS))
    if mains_hz not in MAINS_HZ:
        raise InputError(f"is {mains_hz}", place="mains_hz", remedy="Give 50 or 60.")
    if (rest or peak) and not 0 <= rest < peak < np.inf:
        raise InputError("is not above rest", place="peak", remedy="Raise it, or leave both out.")
    micros = np.rint(times * 1e6)
    steps = np.diff(micros, prepend=micros[:1]).clip(0, 2**30).astype(np.int32)
    if form == "raw" and len(steps) > 1 and np.median(steps[1:]) > 1e6 / (GC.EMG_RAW_FROM_HZ - 1):
        remedy = f"Record at {GC.EMG_RAW_FROM_HZ} Hz at the very least, or use the sensor's envelope."
        raise InputError("is sampled too slowly to be raw EMG", remedy=remedy)

    valid = np.isfinite(readings)
    scale = 2.0 ** (_LARGEST_BITS - np.frexp(np.abs(readings[valid]).max(initial=max(peak, 1e-30)))[1])
    scaled = np.where(valid, np.rint(readings * scale), MISSING).astype(np.int32)
    muscle = {"channel": GC.EXTRA, "rest": int(rest * scale), "peak": int(np.ceil(peak * scale))}

    def run(form: str) -> NDArray[np.int32]:
        setup = {"count": 1, "mains_hz": int(mains_hz), "muscle": [muscle | {"form": FORMS.index(form)}]}
        return _kernels.emg(pack("gc_emg_setup", setup), scaled, steps)

    envelope, level, active, raw = run(form)
    if form == "auto":  # With every row at hand, the form that was found can apply from the first row.
        form = "raw" if 2 * np.count_nonzero(raw[valid]) > np.count_nonzero(valid) else "envelope"
        envelope, level, active, _ = run(form)
    edges, missing = np.diff(active, prepend=0), envelope == MISSING
    return Activity(
        form,
        np.where(missing, np.nan, envelope / scale),
        np.where(missing, np.nan, level / ONE),
        active.astype(bool),
        times[edges > 0],
        times[edges < 0],
    )
