"""Follows a script, putting in the transitions between its activities."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from gaitctl.base.errors import InputError
from gaitctl.simulation.walker import in_place
from gaitctl.simulation.walker.timeline import Mover
from gaitctl.simulation.walker.walking import Walking
from gaitctl.simulation.walker.wearer import Activity, Wearer

_MOVES = {"weight_shift": in_place.weight_shift, "rock": in_place.rock, "back_step": in_place.back_step}
_MAX_LATE_S = 4.0  # an activity that could only begin this long after its end is left out


class Planner:
    def __init__(self, script: Iterable[Activity], wearer: Wearer, rng: np.random.Generator) -> None:
        self._mover = Mover(wearer, rng)
        self._walking = Walking(self._mover)
        self._seat: float | None = None
        self._rounds = self._follow(script)
        self.timeline = self._mover.timeline
        self.end_s = math.inf  # known once the script runs out

    def plan(self, until_s: float) -> None:
        """Plans past this time, and to the end of any stride that began before it."""
        while self.timeline.now <= until_s or (self._walking.landed_s or math.inf) <= until_s:
            next(self._rounds)

    def _follow(self, script: Iterable[Activity]) -> Iterator[None]:
        due_s, activity = 0.0, Activity("stand", 0)
        for index, line in enumerate(script):
            if not isinstance(line, Activity):
                remedy = "Write each line as Activity('walk', 10)."
                raise InputError(f"{line!r} is not an Activity", place=f"script[{index}]", remedy=remedy)
            due_s += line.seconds
            if line.seconds > 0 and self.timeline.now < due_s + _MAX_LATE_S:
                activity = line
                yield from self._perform(activity, due_s)
        # The recording ends here. Filters look ahead, so the last activity is continued.
        self.end_s = due_s
        last = replace(activity, kind="walk") if self._walking.moving else activity
        yield from self._perform(last, math.inf)

    def _perform(self, activity: Activity, due_s: float) -> Iterator[None]:
        mover, kind = self._mover, activity.kind
        self._prepare(activity)
        if kind == "turn" and not activity.turn_dps:
            activity = replace(activity, turn_dps=mover.rng.uniform(35, 75) * mover.rng.choice([-1, 1]))
        outward = mover.rng.random() < 0.5
        if kind == "stumble":
            self._walking.stumble(activity)
            mover.activity = kind = "walk"
        while True:
            left_s = due_s - self.timeline.now
            if kind == "walk":
                self._walking.stride(activity)
            elif self._seat is not None:
                in_place.sit(mover, self._seat, left_s)
            elif kind == "stand":
                in_place.stand(mover, left_s)
            elif kind == "turn":
                in_place.turn(mover, activity)
            elif kind == "side_step":
                in_place.side_step(mover, outward=outward)
            else:
                _MOVES[kind](mover)
            yield
            if self.timeline.now >= due_s - (1e-9 if kind in ("stand", "sit") else 0.5):
                break
        if kind in ("turn", "side_step", "back_step"):
            self.timeline.move((0.4, mover.standing()))

    def _prepare(self, activity: Activity) -> None:
        """Gets the wearer onto their feet, moving, still or seated, as the activity needs."""
        mover, walking, kind = self._mover, self._walking, activity.kind
        if self._seat is not None and kind != "sit":
            mover.activity = "rise"
            in_place.rise(mover, self._seat)
            self._seat = None
        if walking.moving and kind not in ("walk", "stumble"):
            walking.stop()
        if kind == "stumble" and not walking.moving:
            mover.activity = "walk"
            walking.stride(activity)
        if kind == "sit" and self._seat is None:
            mover.activity = "sit_down"
            self._seat = in_place.sit_down(mover)
        mover.activity = kind
