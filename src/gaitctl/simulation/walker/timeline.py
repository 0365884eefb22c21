"""The planned motion: closely spaced poses, with labels and impacts, kept only until they are sampled."""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.simulation.walker.curves import cubic
from gaitctl.simulation.walker.wearer import Wearer


class Pose(IntEnum):
    """A pose's columns. Angles are degrees; segments are measured from upright, forward swing positive."""

    THIGH = 0
    KNEE = 1
    FOOT = 2
    TRUNK = 3
    ROLL = 4  # of the leg about the hip; positive brings the foot inward
    FOOT_ROLL = 5
    TWIST = 6  # of the leg about its length
    GROUND = 7  # slope under the foot
    PLANTED = 8  # 1: the foot is fixed and carries the hip. 0: the hip moves as FORWARD, UP, OUTWARD say
    FORWARD = 9  # m/s
    UP = 10
    OUTWARD = 11
    BODY_TURN = 12  # degrees a second, to the left
    FOOT_TURN = 13
    LOAD = 14  # body weights
    HEEL = 15  # this and the next three share out the load
    MIDFOOT = 16
    BALL = 17
    TOE = 18
    LATERAL = 19  # -1 to 1: load moves to the sole's outer edge


Changes = dict[Pose, float]
SOLE = slice(Pose.HEEL, Pose.TOE + 1)
_POSE_SPACING_S = 0.025


class Label(NamedTuple):
    """The truth from `start_s` until the next label."""

    start_s: float
    phase: str
    activity: str
    mode: str
    must_hold: bool


class Stride(NamedTuple):
    """From one landing of this foot to the next."""

    start_s: float
    end_s: float


class Impact(NamedTuple):
    """A jolt, in multiples of a normal heel strike."""

    time_s: float
    forward: float
    up: float


class Timeline:
    def __init__(self, pose: Floats) -> None:
        self.times: Floats = np.array([-2.0, -1.0, 0.0])
        self.poses: Floats = np.array([pose] * 3)
        self.labels: list[Label] = []
        self.strides: list[Stride] = []
        self.impacts: list[Impact] = []

    @property
    def now(self) -> float:
        return float(self.times[-1])

    @property
    def pose(self) -> Floats:
        return np.array(self.poses[-1])

    @property
    def rate(self) -> Floats:
        """How fast the pose is changing, carried forward from the last three."""
        before, last = np.diff(self.poses[-3:], axis=0) / np.diff(self.times[-3:])[:, None]
        return np.asarray(2 * last - before)

    def extend(self, times: Floats, poses: Floats) -> None:
        self.times = np.concatenate([self.times, times])
        self.poses = np.concatenate([self.poses, poses])

    def move(self, *keys: tuple[float, Changes]) -> None:
        """Go from rest to rest through keyframes: seconds since the last one, and what has changed."""
        times, poses = [self.now], [self.pose]
        for seconds, changes in keys:
            times.append(times[-1] + seconds)
            poses.append(poses[-1].copy())
            poses[-1][list(changes)] = list(changes.values())
        at = np.linspace(times[0], times[-1], math.ceil((times[-1] - times[0]) / _POSE_SPACING_S) + 1)[1:]
        self.extend(at, cubic(np.array(times), np.array(poses), at, overshoot=False))

    def forget(self, before_s: float) -> None:
        first = max(int(np.searchsorted(self.times, before_s)) - 3, 0)
        self.times, self.poses = self.times[first:], self.poses[first:]
        self.strides = [stride for stride in self.strides if stride.end_s > before_s]
        self.impacts = [impact for impact in self.impacts if impact.time_s > before_s]
        while len(self.labels) > 1 and self.labels[1].start_s < before_s:
            del self.labels[0]


def sole(lean: float) -> Changes:
    """How a standing foot shares its load, from -1 (on the heel) to 1 (on the toes)."""
    shares = {
        Pose.HEEL: (0.97, 0.5, 0.0),
        Pose.MIDFOOT: (0.03, 0.22, 0.1),
        Pose.BALL: (0.0, 0.24, 0.66),
        Pose.TOE: (0.0, 0.04, 0.24),
    }
    return {region: float(np.interp(lean, (-1, 0, 1), share)) for region, share in shares.items()}


def leg(thigh: float, knee: float, foot: float = 0.0) -> Changes:
    return {Pose.THIGH: thigh, Pose.KNEE: knee, Pose.FOOT: foot}


class Mover:
    """What walking and the other movements share: the timeline, the labels and the standing pose."""

    def __init__(self, wearer: Wearer, rng: np.random.Generator) -> None:
        self.wearer, self.rng = wearer, rng
        self.activity, self.mode = "stand", "level"
        self.timeline = Timeline(np.array(list(self.standing().values())))

    def standing(self, *, lean: float = 0.0, load: float = 0.5) -> Changes:
        """A whole pose at rest, swayed a little from the last."""
        lean += self.rng.normal(0, 0.1) - self.wearer.heel_rise_pct / 25
        knee = max(3 + self.wearer.crouch_deg, 1) + self.rng.normal(0, 0.15)
        return (
            dict.fromkeys(Pose, 0.0)
            | leg(0.4 * knee - 1 - 2 * lean, knee)
            | sole(lean)
            | {
                Pose.TRUNK: -self.wearer.crouch_deg - lean,
                Pose.ROLL: 9 * (load - 0.5),
                Pose.PLANTED: 1.0,
                Pose.LOAD: load,
                Pose.LATERAL: 0.5 * (load - 0.5),
            }
        )

    def label(self, phase: str, *, must_hold: bool = True, at_s: float | None = None) -> None:
        start_s = self.timeline.now if at_s is None else at_s
        self.timeline.labels.append(Label(start_s, phase, self.activity, self.mode, must_hold))
