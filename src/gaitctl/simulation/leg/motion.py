"""What the wearer and the ground do to the model leg: the hip's path, the thigh's swing and the load."""

import functools
import math
from typing import NamedTuple

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.simulation.leg.trial import Trial
from gaitctl.simulation.walker import Activity, Wearer, norms
from gaitctl.simulation.walker.curves import cubic, ease
from gaitctl.simulation.walker.sensors import GRAVITY
from gaitctl.simulation.walker.stride import CYCLE, Gait
from gaitctl.simulation.walker.timeline import Pose

# Shares of the first speed. In these strides the wearer gets going and the controller learns the cadence.
WARM_UP = (0.6, 0.8, 1.0, 1.0)
_POINTS = 256
_PHASE = np.arange(_POINTS) / _POINTS
_START = 0.3  # of a stride: the walk begins in mid-stance
_STEP_TO_MPS = 0.5  # the pace of the stride that takes one stair
_TRIP_NS = 6.0  # the impulse on a foot that catches

Columns = dict[str, Floats]


class _Stride(NamedTuple):
    """One steady stride, at even steps of time from heel strike."""

    seconds: float
    columns: Columns


def _smooth(values: Floats, harmonics: int, seconds: float, order: int = 0) -> Floats:
    """A periodic curve's first Fourier terms, differentiated `order` times."""
    terms = np.fft.rfft(values)[: harmonics + 1]
    return np.fft.irfft(terms * (2j * np.pi * np.arange(len(terms)) / seconds) ** order, _POINTS)


@functools.lru_cache(maxsize=32)
def _steady_stride(wearer: Wearer, speed_kmh: float, terrain: str, step_to: bool) -> _Stride:
    """A sound leg's stride. With `step_to` it climbs one stair, brought up straight beside the other leg."""
    gait, speed_mps = Gait(wearer, np.random.default_rng(0)), speed_kmh / 3.6
    activity = Activity("walk", 1, mode="level" if step_to else terrain)
    cycle = gait.cycle(activity, _STEP_TO_MPS if step_to else speed_mps, short=0.5 if step_to else 1)
    seconds = float(cycle.seconds.sum())
    times = np.concatenate([[0], np.cumsum(cycle.seconds[:-1])]) / seconds
    times -= times[CYCLE[:-1] == 100]
    rows = np.column_stack([cycle.poses[:-1], CYCLE[:-1]])
    laps = np.vstack([rows + np.eye(rows.shape[1])[-1] * 100 * lap for lap in (-2, -1, 0)])
    *poses, percent = cubic(np.concatenate([times - 1, times, times + 1]), laps, _PHASE).T
    thigh, knee, foot, slope = np.radians([poses[i] for i in (Pose.THIGH, Pose.KNEE, Pose.FOOT, Pose.GROUND)])

    # The hip stands on each leg in turn, and ends the stride as far on as the speed asks.
    pivot = np.where(foot > slope, wearer.heel_m, -wearer.ball_m) + 1j * wearer.ankle_height_m
    hip = pivot * (np.exp(1j * foot) - np.exp(1j * slope)) + 1j * wearer.ankle_height_m * np.exp(1j * slope)
    hip += 1j * (wearer.shank_m * np.exp(1j * (thigh - knee)) + wearer.thigh_m * np.exp(1j * thigh))
    planted = poses[Pose.PLANTED].clip(0, 1)
    rolling = (np.roll(hip.real, -1) - np.roll(hip.real, 1)) * _POINTS / (2 * seconds)
    speed = planted * rolling + (1 - planted) * poses[Pose.FORWARD]
    rise_m = math.tan(slope[0]) * speed.mean() * seconds
    if activity.on_stairs:
        rise_m = 2 * activity.rise_m * (1 if terrain == "stair_ascent" else -1)
    level = hip.imag - rise_m * _PHASE
    weight = np.maximum(poses[Pose.LOAD], 0) ** 2 * (percent < norms.TOE_OFF + 2)
    weight /= weight + np.roll(weight, _POINTS // 2)
    bounce = weight * level + np.roll(weight * level, _POINTS // 2)

    travel = np.cumsum(_smooth(speed, 4, seconds)) * seconds / _POINTS
    travel += np.interp(0.25, _PHASE, hip.real - travel)
    columns = {
        "percent": percent.clip(0, 100),
        "thigh": _smooth(thigh, 7, seconds),
        "thigh_rate": _smooth(thigh, 7, seconds, 1),
        "thigh_acceleration": _smooth(thigh, 7, seconds, 2),
        "knee": _smooth(knee, 7, seconds),
        "knee_rate": _smooth(knee, 7, seconds, 1),
        "ankle": foot - thigh + knee,
        "hip_speed": _smooth(speed, 4, seconds),
        "hip_forward_acceleration": _smooth(speed, 4, seconds, 1),
        "hip_up_acceleration": _smooth(bounce, 4, seconds, 2),
        "hip_height_m": _smooth(bounce, 4, seconds) + rise_m * _PHASE - np.tan(slope) * travel,
        "load_n": poses[Pose.LOAD].clip(0) * (percent < norms.TOE_OFF + 2) * wearer.mass_kg * GRAVITY,
        "slope": slope,
    }
    return _Stride(seconds, columns)


def cadence_spm(trial: Trial) -> float:
    """On level ground, at the first speed."""
    return 120 / _steady_stride(trial.wearer, trial.speeds_kmh[0], "level", False).seconds


def plan(trial: Trial, rate_hz: float) -> Columns:
    """A row for each tick. `stride` counts from 0 after the warm-up, and `percent` is a sound leg's phase."""
    speeds = [*(share * trial.speeds_kmh[0] for share in WARM_UP), *trial.speeds_kmh, trial.speeds_kmh[-1]]
    step_to = trial.terrain == "stair_ascent" and trial.leg != "ankle"
    strides = [_steady_stride(trial.wearer, speed, trial.terrain, step_to) for speed in speeds]
    parts, start_s = [], -_START * strides[0].seconds
    for number, (before, stride) in enumerate(zip([strides[0], *strides], strides, strict=False)):
        last = number == len(strides) - 1  # only its stance is walked
        end_s = start_s + stride.seconds * (0.6 if last else 1)
        times = np.arange(math.ceil(max(start_s, 0) * rate_hz), math.ceil(end_s * rate_hz)) / rate_hz
        phase = (times - start_s) / stride.seconds
        part = {name: np.interp(phase, _PHASE, values) for name, values in stride.columns.items()}
        if before is not stride:  # speed changes while the leg bears weight
            fading = 1 - ease(phase, 0, 0.4)
            for name in part.keys() - {"percent", "load_n"}:
                part[name] += fading * (np.interp(phase, _PHASE, before.columns[name]) - part[name])
        cadence = 120 / stride.seconds
        steady = {"stride": number - len(WARM_UP), "speed_kmh": speeds[number], "cadence_spm": cadence}
        parts.append(part | {"time_s": times} | {name: np.full(len(times), x) for name, x in steady.items()})
        start_s = end_s
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    return columns | _disturbances(trial, columns)


def _disturbances(trial: Trial, columns: Columns) -> Columns:
    since = 100 * (columns["stride"] - trial.mishap_stride) + columns["percent"]
    supply = np.where(since < (math.inf if trial.cut_supply_pct is None else trial.cut_supply_pct), 1.0, 0.0)
    trip_n, load_n = np.zeros(len(since)), columns["load_n"]
    if trial.stumble:
        caught = ease(since, 84, 86) * (1 - ease(since, 88, 90))
        trip_n = caught * _TRIP_NS / (caught.sum() * columns["time_s"][1])
        load_n = load_n * (1 + 0.2 * ease(since, 90, 100) * (1 - ease(since, 115, 130)))
    return {"supply": supply, "trip_n": trip_n, "load_n": load_n}
