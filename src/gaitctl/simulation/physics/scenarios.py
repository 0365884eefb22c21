"""The scripted situations. Each begins with the wearer standing, as the controller starts."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from gaitctl.simulation.physics import PACES, mishaps, resting, tasks
from gaitctl.simulation.physics.ground import Ground
from gaitctl.simulation.physics.person import Person
from gaitctl.simulation.physics.tasks import RISE_M, TREAD_M
from gaitctl.simulation.physics.walking import Movement, Step, Walker

_SETTLES_S = 1.5
_STRIDES, _STAIRS = 10, 6
AT_EACH_PACE = 14
FITTING = "paces"  # It is long, and runs only when it is named.
_SLOPE = math.radians(5)
_KERB_M, _SEAT_M, _WALKWAY_M = 0.12, 0.46, 70.0


@dataclass(frozen=True)
class Scenario:
    script: Callable[[Walker], Movement]
    ground: Callable[[Person], Ground] = lambda person: Ground()
    strides: int = 0  # how many are judged in a trial with no fall; at 0 the trial is judged whole
    longest_s: float = 40


def _walk(walker: Walker, strides: int) -> Movement:
    for _ in range(strides):
        yield from walker.stride()


def _start(walker: Walker) -> Movement:
    yield from walker.stand(_SETTLES_S)
    yield from walker.set_off()


def _level(walker: Walker) -> Movement:
    yield from _start(walker)
    yield from _walk(walker, _STRIDES)


def _walkway(person: Person) -> Ground:
    return Ground(((0, 0), (_WALKWAY_M, 0)))


def _paces(walker: Walker) -> Movement:
    """A fitting walk. Each change of pace takes two strides, which are not judged."""
    person = walker.person
    walker.person = replace(person, pace=PACES["slow"])
    yield from _start(walker)
    for pace in PACES.values():
        for between in ((walker.person.pace + pace) / 2, pace):
            walker.person = replace(person, pace=between)
            yield from walker.prosthetic_step(walker.usual_step(True))
            yield from walker.sound_step(walker.usual_step(False))
        yield from _walk(walker, AT_EACH_PACE)


def _start_stop(walker: Walker) -> Movement:
    for prosthesis_first, strides in ((False, 2), (True, 2), (False, 1), (True, 0)):
        yield from walker.stand(walker.rng.uniform(1.2, 2.2))
        yield from walker.set_off(prosthesis_first)
        yield from _walk(walker, strides)
        yield from walker.halt()
    yield from walker.stand(1)


def _mishap(mishap: Callable[[Walker], Movement], walker: Walker) -> Movement:
    yield from _start(walker)
    yield from _walk(walker, 2)
    yield from mishap(walker)
    yield from _walk(walker, 2)


def _road(person: Person) -> Ground:
    down = 4.85 * person.step_m + 0.2 * person.size
    return Ground.steps((down, -_KERB_M), (down + 6 * person.step_m + 0.1 * person.size, _KERB_M))


def _kerb(walker: Walker) -> Movement:
    (down, _), _, (up, _), _ = walker.ground.corners
    size = walker.person.size
    yield from _start(walker)
    yield from tasks.approach(walker, down - 0.2 * size)
    step = walker.usual_step(True)
    yield from walker.prosthetic_step(
        replace(step, seconds=1.25 * step.seconds, speed=0.8 * step.speed, sink=0.2)
    )
    yield from walker.sound_step(walker.usual_step(False))
    yield from tasks.approach(walker, up - 0.3 * size - 0.8 * walker.person.step_m)
    yield from walker.halt(up - 0.3 * size)
    yield from walker.stand(0.5)
    yield from tasks.step_up(walker, up)
    yield from walker.stand(1)


def _slope(sign: int, person: Person) -> Ground:
    start, length = 3.5 * person.step_m, 30 * person.step_m
    return Ground(((start, 0), (start + length, sign * length * math.tan(_SLOPE))))


def _ramp(mode: str, walker: Walker) -> Movement:
    yield from _start(walker)
    for _ in range(_STRIDES):
        for _ in walker.stride(0.92):
            if walker.body.foot[0] > walker.ground.corners[0][0]:
                walker.mode = mode
            yield


def _flight(rise_m: float, person: Person) -> Ground:
    first = (0.25 if rise_m > 0 else 0.17) * person.size
    return Ground.steps(*((first + i * TREAD_M, rise_m) for i in range(_STAIRS + (rise_m < 0) * _STAIRS)))


def _stairs_up(walker: Walker) -> Movement:
    yield from walker.stand(_SETTLES_S)
    walker.mode, walker.on_rail = "stair_ascent", True
    for edge, _ in walker.ground.corners[::2]:
        yield from tasks.step_up(walker, edge)
    yield from walker.stand(0.8)


def _stairs_down(walker: Walker) -> Movement:
    body, edges = walker.body, [x for x, _ in walker.ground.corners[::2]]
    yield from walker.stand(_SETTLES_S)
    walker.mode, walker.on_rail = "stair_descent", True
    for _ in range(_STAIRS - 1):
        yield from tasks.step_down(walker, edges[tasks.stair_under(walker) + 1])
    yield from walker.unload(0.3, body.sound_foot[0] + 0.1)


def _chair(person: Person) -> Ground:
    return Ground(seat=(-0.31 * person.size, _SEAT_M))


def _sit_rise(walker: Walker) -> Movement:
    yield from walker.stand(_SETTLES_S)
    assert walker.ground.seat
    yield from resting.sit_down(walker, walker.ground.seat)
    yield from resting.rise(walker)
    yield from walker.stand(1.5)


def _stand_bent(walker: Walker) -> Movement:
    knee = math.radians(walker.rng.uniform(15, 25))
    walker.start_at(0.9 * knee, -0.1 * knee, -0.25 * walker.person.size)
    yield from resting.rest_bent(walker, 6)
    yield from walker.sound_step(Step(walker.body.foot[0], 1.0, -0.02, 0.05), 0.5)
    yield from _start(walker)
    yield from walker.stride()


def _back_step(walker: Walker) -> Movement:
    body, length = walker.body, 0.25 * walker.person.size
    yield from _start(walker)
    yield from walker.stride()
    yield from walker.halt()
    yield from walker.stand(1)
    for _ in range(2):
        yield from walker.unload(0.4, body.sound_foot[0] + 0.02)
        yield from tasks.place(walker, body.sound_foot[0] - length, body.sound_foot[0] - 0.3 * length, 0.9)
        yield from walker.sound_step(Step(body.foot[0], 1.0, -0.02, 0), 0.5)
    # A step forward is begun with the sound foot, and taken back.
    yield from walker.stand(1)
    yield from walker.sound_step(Step(body.foot[0] + 1.4 * length, 1.0, 0.85 * length, 0.25), 0.5)
    yield from walker.stand(0.7, share=0.2)
    yield from walker.sound_step(Step(body.foot[0], 1.1, -0.02, 0), 0.6)
    yield from walker.stand(1)


SCENARIOS = {
    "level": Scenario(_level, strides=_STRIDES),
    "start-stop": Scenario(_start_stop, strides=11),
    "toe-brush": Scenario(partial(_mishap, mishaps.brush), lambda _: Ground(obstacle_m=mishaps.RIDGE_M)),
    "trip": Scenario(partial(_mishap, mishaps.trip), lambda _: Ground(obstacle_m=mishaps.PIPE_M)),
    "kerb": Scenario(_kerb, _road),
    "ramp-up": Scenario(partial(_ramp, "ramp_ascent"), partial(_slope, 1), _STRIDES),
    "ramp-down": Scenario(partial(_ramp, "ramp_descent"), partial(_slope, -1), _STRIDES),
    "stairs-up": Scenario(_stairs_up, partial(_flight, RISE_M), _STAIRS),
    "stairs-down": Scenario(_stairs_down, partial(_flight, -RISE_M), _STAIRS - 1),
    "sit-rise": Scenario(_sit_rise, _chair),
    "stand-bent": Scenario(_stand_bent),
    "back-step": Scenario(_back_step),
    FITTING: Scenario(_paces, _walkway, len(PACES) * AT_EACH_PACE, longest_s=90),
}
