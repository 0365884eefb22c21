"""Joins strides into a walk: first steps, changes of speed, last steps and stumbles."""

from dataclasses import replace

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.simulation.walker.curves import ease
from gaitctl.simulation.walker.norms import OTHER_OFF, OTHER_ON, TOE_OFF
from gaitctl.simulation.walker.stride import CYCLE, EXTENSION_STOP_DEG, Cycle, Gait
from gaitctl.simulation.walker.timeline import SOLE, Impact, Mover, Pose, Stride, leg, sole
from gaitctl.simulation.walker.wearer import Activity

_LANDED, _SINGLE_SUPPORT, _END = 100, 100 + OTHER_OFF, 100 + OTHER_ON
_ANGLES = slice(Pose.GROUND)
_SPEED_STEP_MPS = 0.4  # the most that speed changes from one stride to the next
_STOP_GIVE_DEG = 1.0  # how far a blend may press the knee into its extension stop
_JOLT_RISE_S = 0.02  # from an Impact's time to its peak


def _row(percent: int) -> int:
    return (percent - OTHER_ON) // 2


class Walking:
    """Between calls a moving wearer is at the end of terminal stance, free to go on or to stop."""

    def __init__(self, mover: Mover) -> None:
        self._mover, self._timeline, self._rng = mover, mover.timeline, mover.rng
        self._gait = Gait(mover.wearer, mover.rng)
        self._activity = Activity("walk", 0)
        self._speed_mps = 0.0
        self.landed_s: float | None = None  # when the stride that is under way began

    @property
    def moving(self) -> bool:
        return self._speed_mps > 0

    def stride(self, activity: Activity) -> None:
        if not self.moving:
            self._start(activity)
            return
        cycle = self._next_cycle(activity)
        self._label_step(self._play(cycle), cycle)

    def stop(self) -> None:
        """Either this foot lands beside the other, or it takes a short step and the other closes."""
        mover, closing = self._mover, self._rng.random() < 0.5
        level = replace(self._activity, mode="level", turn_dps=0, landing=None)
        if closing:
            level = replace(level, landing="flat")
        cycle = self._gait.cycle(level, max(0.8 * self._speed_mps, 0.3), short=0.55 if closing else 0.75)
        rest = np.array(list(mover.standing().values()))
        settled = np.tile(ease(CYCLE, *((68, 106) if closing else (100, 138)))[:, None], len(Pose))
        settled[:, [Pose.PLANTED, Pose.LOAD]] = 0
        settled[:, SOLE] = ease(CYCLE, 100, 112 if closing else 138)[:, None]
        poses = cycle.poses + settled * (rest - cycle.poses)
        if closing:
            poses[_row(_LANDED) :, Pose.LOAD] *= 0.5
        times = self._play(cycle._replace(poses=poses), last=_SINGLE_SUPPORT + 2 if closing else 138)
        gentle = cycle._replace(impact=0.6 * cycle.impact)
        self._label_step(times, gentle, through="loading_response" if closing else "mid_stance")
        self._speed_mps, self.landed_s = 0.0, None
        mover.mode = "level"
        mover.label("")
        self._timeline.move((self._rng.uniform(0.3, 0.6), mover.standing(load=self._rng.uniform(0.4, 0.6))))

    def stumble(self, activity: Activity) -> None:
        """The toe catches in swing, and the foot comes down early on a bent knee."""
        mover, timeline, rng = self._mover, self._timeline, self._rng
        cycle = self._next_cycle(activity)
        trip = 2 * int(rng.integers(37, 44))
        times = self._play(cycle, last=trip)
        self._label_swing(times[0], times[_row(TOE_OFF)], cycle.seconds[_row(TOE_OFF) : _row(_LANDED)].sum())
        timeline.labels = [label for label in timeline.labels if label.start_s < timeline.now]
        self.landed_s = None
        mover.label("", must_hold=False)
        timeline.impacts.append(Impact(timeline.now, -rng.uniform(1, 2.5), 0.4))

        fall_s, knee = rng.uniform(0.12, 0.24), rng.uniform(22, 42)
        thigh = knee * rng.uniform(0.55, 0.8)
        mover.label("", at_s=timeline.now + fall_s)
        timeline.impacts.append(Impact(timeline.now + fall_s, 0.8, rng.uniform(1, 2)))
        falling = {Pose.UP: -0.3, Pose.TRUNK: -12, Pose.FOOT_TURN: 0} | sole(rng.uniform(0.2, 0.9))
        caught = {Pose.LOAD: rng.uniform(1.2, 1.7), Pose.PLANTED: 1, Pose.TRUNK: -22, Pose.FOOT_ROLL: 0}
        timeline.move(
            (fall_s, leg(thigh, knee, -10) | falling),
            (0.1, leg(thigh + 1, knee + 9) | caught),
            (rng.uniform(0.15, 0.3), leg(0.6 * thigh, 0.8 * knee) | sole(0.3) | {Pose.LOAD: 0.95}),
        )
        self._speed_mps *= 0.75
        self._play(self._gait.cycle(activity, self._speed_mps), first=124, from_rest=True)

    def _wanted_mps(self, activity: Activity) -> float:
        return self._gait.own_speed_mps(activity) if activity.speed_kmh is None else activity.speed_kmh / 3.6

    def _next_cycle(self, activity: Activity) -> Cycle:
        change = self._wanted_mps(activity) - self._speed_mps
        limited = min(max(change, -_SPEED_STEP_MPS), _SPEED_STEP_MPS)
        self._speed_mps += change if activity.on_stairs else limited
        self._activity, self._mover.mode = activity, activity.mode
        return self._gait.cycle(activity, self._speed_mps)

    def _start(self, activity: Activity) -> None:
        """Weight goes briefly to the leg that will lead, and then off it."""
        mover, timeline, rng = self._mover, self._timeline, self._rng
        self._activity = activity
        self._speed_mps = min(rng.uniform(0.6, 0.9) * self._wanted_mps(activity), 1.2)
        cycle = self._gait.cycle(activity, self._speed_mps, short=0.8)
        mover.label("stand")
        if rng.random() < 0.5:
            timeline.move((rng.uniform(0.25, 0.4), sole(-0.3) | {Pose.LOAD: rng.uniform(0.58, 0.72)}))
            mover.mode = activity.mode
            self._label_step(self._play(cycle, from_rest=True), cycle)
            return
        timeline.move(
            (rng.uniform(0.2, 0.3), sole(-0.3) | {Pose.LOAD: rng.uniform(0.3, 0.42)}),
            (rng.uniform(0.2, 0.3), {Pose.LOAD: 0.97, Pose.ROLL: 1.5}),
        )
        mover.mode = activity.mode
        times = self._play(cycle, first=122, from_rest=True)
        mover.label("mid_stance", at_s=times[0])
        mover.label("terminal_stance", at_s=(times[0] + times[-1]) / 2)

    def _play(
        self, cycle: Cycle, *, first: int = OTHER_ON, last: int = _END, from_rest: bool = False
    ) -> Floats:
        """Appends part of a cycle, eased in from the present pose, and returns its poses' times."""
        rows = slice(_row(first), _row(last) + 1)
        percent, poses = CYCLE[rows], cycle.poses[rows].copy()
        seconds = cycle.seconds[_row(first) : _row(last)]
        if from_rest:
            seconds = seconds * (1 + 2 * np.exp((first - percent[:-1]) / 2.5))
        offset = self._timeline.pose - poses[0]
        fading = np.tile(1 - ease(percent, first, min(first + 40, _END))[:, None], len(Pose))
        if first == OTHER_ON:
            # Whatever load the foot has must be gone by toe off.
            poses[: _row(80), Pose.LOAD] *= 1 + offset[Pose.LOAD] / poses[0, Pose.LOAD]
            fading[:, Pose.LOAD] = 0
            fading[:, [Pose.PLANTED, *range(Pose.HEEL, Pose.TOE + 1)]] = 1 - ease(percent, first, 60)[:, None]
        times: Floats = self._timeline.now + np.concatenate([[0], np.cumsum(seconds)])
        blended = self._with_momentum(times, seconds[0], poses + fading * offset)
        if blended[:, Pose.KNEE].min() < EXTENSION_STOP_DEG - _STOP_GIVE_DEG:
            # The cycle straightens the knee faster than the offset fades, as on a first step uphill.
            # A cross-fade stays between the two poses, so it cannot bend the knee backward.
            offsets = np.tile(offset, (len(poses), 1))
            offsets[:, _ANGLES] = (self._timeline.pose - poses)[:, _ANGLES]
            blended = self._with_momentum(times, seconds[0], poses + fading * offsets)
        self._timeline.extend(times[1:], blended[1:])
        return times

    def _with_momentum(self, times: Floats, first_step_s: float, poses: Floats) -> Floats:
        """Joints keep the speed they had, for a moment."""
        since = (times - times[0])[:, None]
        jump = self._timeline.rate - (poses[1] - poses[0]) / first_step_s
        poses[:, _ANGLES] += since * np.exp(-since / 0.05) * jump[_ANGLES]
        return poses

    def _label_swing(self, pre_swing_s: float, toe_off_s: float, swing_s: float) -> None:
        self._mover.label("pre_swing", must_hold=False, at_s=pre_swing_s)
        for third, phase in enumerate(("initial_swing", "mid_swing", "terminal_swing")):
            self._mover.label(phase, must_hold=False, at_s=toe_off_s + third * swing_s / 3)

    def _label_step(self, times: Floats, cycle: Cycle, through: str = "terminal_stance") -> None:
        toe_off, landed, single = (float(times[_row(mark)]) for mark in (TOE_OFF, _LANDED, _SINGLE_SUPPORT))
        self._label_swing(times[0], toe_off, landed - toe_off)
        halfway = (single + times[-1]) / 2
        stance = {"loading_response": landed, "mid_stance": single, "terminal_stance": halfway}
        for phase, start_s in stance.items():
            self._mover.label(phase, at_s=start_s)
            if phase == through:
                break
        if cycle.stop_impact:  # The stop brakes the shank's forward swing, so it is felt mostly fore and aft.
            stopped = landed - cycle.stop_lead_s - _JOLT_RISE_S
            self._timeline.impacts.append(Impact(stopped, cycle.stop_impact, 0.4 * cycle.stop_impact))
        self._timeline.impacts.append(Impact(landed, cycle.impact, cycle.impact))
        if self.landed_s is not None:
            self._timeline.strides.append(Stride(self.landed_s, landed))
        self.landed_s = landed
