"""What a fitter reads from the knee in each stride, from the leg's own sensors."""

from collections.abc import Iterator

import numpy as np

from gaitctl.base.arrays import Floats, ratio
from gaitctl.base.columns import Chunk
from gaitctl.base.names import HOLDS
from gaitctl.events.contacts import Strides

ENCODER = "knee_angle_deg"
GYROS = ("thigh_gyro_z_dps", "shank_gyro_z_dps")
_STRAIGHT_WITHIN_S = 1.5  # a walking knee is on its stop at some time in so long
_MOST_OFFSET_DEG = 3.0  # of the angle that is read on the stop
_AT_STOP_DEG, _NEARLY_STRAIGHT_DEG = 1.0, 5.0
_RATE_OVER_S = 0.015  # long enough to average an encoder's steps
_BEARS_SHARE = 0.6  # of stance; in the rest the knee may bend for swing
_ANGLES = (
    "peak_flexion_deg",
    "terminal_impact_dps",
    "heel_strike_flexion_deg",
    "wait_s",
    "stance_flexion_deg",
)


def knee_angle(block: Chunk) -> Floats | None:
    """The encoder's angle, or else that between the gyros, which holds only while the wearer walks."""
    if ENCODER in block and np.isfinite(block[ENCODER]).any():
        return block[ENCODER]
    if not all(name in block for name in GYROS):
        return None
    times, rate = block["time_s"], block[GYROS[0]] - block[GYROS[1]]
    filled = np.nan_to_num(rate)
    angle = np.concatenate([[0], np.cumsum(np.diff(times) * (filled[1:] + filled[:-1]) / 2)])
    starts = np.unique(np.searchsorted(times, np.arange(times[0], times[-1], _STRAIGHT_WITHIN_S)))
    # The last window joins the one before, since a short one may hold only a swing.
    windows = np.split(np.arange(len(times)), starts[1:-1])
    straightest = [rows[np.argmin(angle[rows])] for rows in windows]
    if len(straightest) > 1:  # The gyros' bias is taken out first, so that the two ends do not drift.
        angle -= times * np.median(np.diff(angle[straightest]) / np.diff(times[straightest]))
        straightest = [rows[np.argmin(angle[rows])] for rows in windows]
    return np.where(np.isnan(rate), np.nan, angle - np.interp(times, times[straightest], angle[straightest]))


def _spans(times: Floats, strides: Strides) -> Iterator[slice]:
    """The rows of each stride, with the heel strike that ends it."""
    for first, last in np.searchsorted(times, np.column_stack([strides.start, strides.end])).tolist():
        yield slice(first, last + 1)


def _angles(times: Floats, knee: Floats, toe_off_s: float) -> tuple[float, ...]:
    if np.isnan(knee).any() or not times[0] < toe_off_s < times[-1]:
        return (np.nan,) * len(_ANGLES)
    lift = int(np.searchsorted(times, toe_off_s))
    peak = lift + int(np.argmax(knee[lift:]))
    above_stop = knee[peak:] - np.clip(knee[peak:].min(), 0, _MOST_OFFSET_DEG)
    impact, wait = 0.0, 0.0
    if (arrived := np.flatnonzero(above_stop < _AT_STOP_DEG)).any():
        before = peak + arrived[0] - 1
        earlier = np.interp(times[before] - _RATE_OVER_S, times, knee)
        impact = max((earlier - knee[before]) / _RATE_OVER_S, 0)
    if len(bent := np.flatnonzero(above_stop >= _NEARLY_STRAIGHT_DEG)):
        wait = times[-1] - times[peak + bent[-1]]
    return knee[peak], impact, knee[-1], wait, knee[: int(_BEARS_SHARE * lift) + 1].max()


def _release_s(times: Floats, damper: Floats) -> float:
    """The last swing's release may outlast the heel strike by a tick or two, and is not this stride's."""
    free = damper < HOLDS
    onsets = np.flatnonzero(free[1:] > free[:-1]) + 1
    return float(times[onsets[0]]) if len(onsets) else np.nan


def knee_measures(block: Chunk, strides: Strides) -> dict[str, Floats]:
    """The measures that these columns allow. A stride runs from heel strike to heel strike.

    The impact, the flexion at heel strike and the wait from a straight knee to heel strike belong to the landing
    that ends it. The release counts from the one that begins it, and is NaN if the knee stayed held.
    """
    times = block["time_s"]
    found: dict[str, Floats] = {}
    spans = list(_spans(times, strides))
    if (knee := knee_angle(block)) is not None:
        rows = [_angles(times[s], knee[s], lift) for s, lift in zip(spans, strides.toe_off, strict=True)]
        found |= dict(zip(_ANGLES, np.reshape(rows, (-1, len(_ANGLES))).T, strict=True))
    if "damper" in block:
        after = np.array([_release_s(times[s], block["damper"][s]) for s in spans]) - strides.start
        found |= {"release_s": after, "release_pct": 100 * ratio(after, strides.end - strides.start)}
    return found
