"""What a fitter reads from the ankle in each stride, from the leg's own sensors.

docs/guide/analyze.md says which sensors each measure needs, and how accurate it was.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from gaitctl.base.arrays import Floats, crossings, ratio
from gaitctl.base.columns import Chunk
from gaitctl.events.contacts import GAP_S, Strides

ENCODER, TARGET = "ankle_angle_deg", "ankle_deg"
FOOT_GYRO = "foot_gyro_z_dps"
SHANK_IMU = ("shank_gyro_z_dps", "shank_acc_x_g", "shank_acc_y_g")
_GRAVITY = 9.80665
# Shares of body height.
_ANKLE_UP, _TOE_AHEAD, _IMU_ABOVE_ANKLE, _FOOT_LENGTH = 0.045, 0.115, 0.12, 0.152
_USUAL_HEIGHT_M = 1.72  # for the shank's pitch, which hardly depends on it
_ANKLE_ALONG, _HEEL_ENDS, _FOREFOOT_BEGINS = 0.25, 0.33, 0.6  # of the foot's length
# Shares of stance.
_FOOT_FLAT_BY, _MID_STANCE, _PUSH_FROM = 0.33, 0.45, 0.45
_PUSH_DEG = 0.5  # A target that falls this far in late stance is pushing off.
_FOREFOOT_DOWN = 0.05  # of the forefoot's peak load
_LEAST_ROLL_DEG = 5.0  # A foot that lands flatter than this does not roll down from its heel.
_TOE_SPRING_M = 0.01  # A shoe's tip stands this far off the ground.
_TOE_PASSES = (0.25, 0.8)  # of swing


class Wearers(NamedTuple):
    """Each stride's wearer, since a profile can change. NaN is unknown."""

    mass_kg: Floats
    height_m: Floats


class Sole(NamedTuple):
    along: Mapping[str, float]  # each FSR's column, and its place as a share of the foot's length
    full_scale: int = 1023  # of those that read in counts

    @property
    def places(self) -> Floats:
        return np.array(list(self.along.values()))

    @property
    def has_ends(self) -> bool:
        at = self.places
        return bool((at < _HEEL_ENDS).any() and (at > _FOREFOOT_BEGINS).any() and np.isfinite(at).all())

    def forces(self, block: Chunk) -> Floats:
        """A row for each FSR, in proportion to force, as its conductance is and its divider's counts are not."""
        rows = {name: block[name] for name in self.along}
        return np.array(
            [x if name.endswith("_n") else ratio(x, self.full_scale + 1 - x) for name, x in rows.items()]
        )


class _Shank(NamedTuple):
    """From one mid-stance to the next."""

    times: Floats
    pitch: Floats  # radians, forward swing positive
    ankle_rise_m: Floats  # if the two stances are at one height


def _running(times: Floats, rate: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(np.diff(times) * (rate[1:] + rate[:-1]) / 2)])


def _rows(times: Floats, start_s: float, end_s: float) -> slice:
    first, last = np.searchsorted(times, (start_s, end_s)).tolist()
    return slice(first, last + 1)


def _shank(block: Chunk, start_s: float, end_s: float, height_m: float) -> _Shank | None:
    """Integrates the IMU between two times at which the ankle is still, and the shank turns about it."""
    rows = _rows(block["time_s"], start_s, end_s)
    times, (rate, forward, up) = block["time_s"][rows], (block[name][rows] for name in SHANK_IMU)
    if len(times) < 3 or times[-1] < end_s or np.diff(times).max() > GAP_S:
        return None
    turned, rate = _running(times, np.radians(rate)), np.radians(rate)
    # As complex numbers, forward is real and up is imaginary, in axes that are off by the pitch at the start.
    force = _GRAVITY * (forward + 1j * up) * np.exp(1j * turned)
    imu = 1j * _IMU_ABOVE_ANKLE * height_m * np.exp(1j * turned)
    since = times - times[0]
    gained = _running(times, force) - 1j * (rate * imu - rate[0] * imu[0])
    # The ankle gains no speed in all, so what is left is gravity. That gives the vertical.
    upright = np.pi / 2 - np.angle(gained[-1])
    speed = ((gained - gained[-1] * since / since[-1]) * np.exp(1j * upright)).imag
    rise = _running(times, speed)
    return _Shank(times, turned + upright, rise - rise[-1] * since / since[-1])


class _Stride:
    """`forces` is None unless the insole has both ends."""

    def __init__(
        self, block: Chunk, forces: Floats | None, along: Floats, start: float, toe_off: float, end: float
    ) -> None:
        self.block, self.forces, self.along, self.times = block, forces, along, block["time_s"]
        self.start, self.toe_off, self.end, self.stance_s = start, toe_off, end, toe_off - start
        self.whole, self.swing = _rows(self.times, start, end), _rows(self.times, toe_off, end)

    def loads(self, rows: slice) -> Floats:
        """Less what each FSR reads in swing."""
        assert self.forces is not None
        preload = np.median(self.forces[:, self.swing], axis=1, keepdims=True)
        return np.asarray(np.maximum(self.forces[:, rows] - preload, 0))

    def shank(self, height_m: float) -> _Shank | None:
        if not all(name in self.block for name in SHANK_IMU):
            return None
        later_s = _MID_STANCE * self.stance_s
        return _shank(self.block, self.start + later_s, self.end + later_s, height_m)

    def push(self) -> slice | None:
        """The rows in which the target falls, in late stance."""
        rows = _rows(self.times, self.start + _PUSH_FROM * self.stance_s, self.toe_off)
        target = self.block[TARGET][rows]
        fallen = np.maximum.accumulate(target) - target
        if not (fallen > _PUSH_DEG).any():
            return None
        first = np.flatnonzero(fallen[: np.argmax(fallen > _PUSH_DEG)] == 0)[-1]
        return slice(rows.start + int(first), rows.start + int(np.argmax(fallen)) + 1)

    def push_off_j(self, push: slice | None, angle: Floats, mass_kg: float, height_m: float) -> float:
        """The insole's moment about the ankle, over the angle that the drive turns."""
        loads = self.loads(self.whole)
        # A few sensors carry an unknown part of the load, but a leg bears half the body's weight on average.
        impulse = _running(self.times[self.whole], loads.sum(axis=0))[-1]
        if not impulse > 0:
            return np.nan
        newtons = mass_kg * _GRAVITY * (self.end - self.start) / 2 / impulse
        scale = newtons * _FOOT_LENGTH * height_m
        if not push:
            return float(0 * scale)
        moment = scale * (self.along - _ANKLE_ALONG) @ self.loads(push)
        return float(np.maximum((moment[1:] + moment[:-1]) / 2 @ -np.diff(np.radians(angle[push])), 0))

    def foot_slap_dps(self, shank: _Shank | None, angle: Floats | None) -> float:
        """An ankle's encoder does not see the heel flex, so without a foot gyro this is the mean rate.

        That is the foot's pitch as the heel lands, over the time until the forefoot does.
        """
        if FOOT_GYRO in self.block:
            rows = _rows(self.times, self.end, self.end + _FOOT_FLAT_BY * self.stance_s)
            return float(np.maximum(-self.block[FOOT_GYRO][rows].min(), 0))
        if not shank or angle is None or self.forces is None:
            return np.nan
        rows = _rows(self.times, self.end - self.stance_s / 10, self.end + _FOOT_FLAT_BY * self.stance_s)
        heel, fore = self.along < _HEEL_ENDS, self.along > _FOREFOOT_BEGINS
        loads, usual = (self.loads(r) for r in (rows, self.whole))
        down = [
            crossings(self.times[rows], loads[part].sum(0) - _FOREFOOT_DOWN * usual[part].sum(0).max())[0]
            for part in (heel, fore)
        ]
        if not all(map(len, down)):
            return np.nan
        heel_s, flat_s = down[0][0], down[1][0]
        pitch = np.degrees(np.interp(heel_s, shank.times, shank.pitch)) + np.interp(heel_s, self.times, angle)
        return float(pitch / (flat_s - heel_s)) if flat_s > heel_s and pitch > _LEAST_ROLL_DEG else np.nan

    def toe_clearance_mm(self, shank: _Shank, angle: Floats, height_m: float) -> float:
        first, last = (self.toe_off + share * (self.end - self.toe_off) for share in _TOE_PASSES)
        rows = _rows(shank.times, first, last)
        foot = shank.pitch[rows] + np.radians(np.interp(shank.times[rows], self.times, angle))
        toe = height_m * (_TOE_AHEAD * np.sin(foot) + _ANKLE_UP * (1 - np.cos(foot)))
        return 1000 * float((shank.ankle_rise_m[rows] + toe).min() + _TOE_SPRING_M)


def _ankle_angle(block: Chunk) -> Floats | None:
    """Without an encoder, the drive is taken to follow its target."""
    return block[ENCODER] if ENCODER in block else block.get(TARGET)


def ankle_ranges(block: Chunk, strides: Strides) -> dict[str, Floats]:
    """How far the ankle moved in each stride, and how far it was asked to."""
    spans = [_rows(block["time_s"], *span) for span in zip(strides.start, strides.end, strict=True)]
    names = {"ankle_range_deg": ENCODER, "ankle_target_range_deg": TARGET}
    return {
        name: np.array([np.ptp(block[column][rows]) for rows in spans])
        for name, column in names.items()
        if column in block
    }


def ankle_measures(block: Chunk, strides: Strides, sole: Sole, wearers: Wearers) -> dict[str, Floats]:
    """Foot slap, push-off and toe clearance, each NaN where the sensors do not give it.

    The slap is that of the landing that ends the stride. Toe clearance holds only on level ground.
    """
    forces = sole.forces(block) if sole.has_ends else None
    names = ("foot_slap_dps", "push_off_pct", "push_off_j", "toe_clearance_mm")
    found, angle = {name: np.full(len(strides), np.nan) for name in names}, _ankle_angle(block)
    for at, (*events, mass_kg, height_m) in enumerate(
        zip(strides.start, strides.toe_off, strides.end, *wearers, strict=True)
    ):
        stride = _Stride(block, forces, sole.places, *events)
        shank = stride.shank(_USUAL_HEIGHT_M if np.isnan(height_m) else height_m)
        found["foot_slap_dps"][at] = stride.foot_slap_dps(shank, angle)
        if angle is None:
            continue
        if shank:
            found["toe_clearance_mm"][at] = stride.toe_clearance_mm(shank, angle, height_m)
        if TARGET in block:
            if push := stride.push():
                since_s = stride.times[push.start] - stride.start
                found["push_off_pct"][at] = 100 * since_s / (stride.end - stride.start)
            if forces is not None:
                found["push_off_j"][at] = stride.push_off_j(push, angle, mass_kg, height_m)
    return found
