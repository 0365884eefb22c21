"""Movements that are not forward steps. Each function appends one round of its movement."""

from gaitctl.simulation.walker.timeline import Changes, Impact, Mover, Pose, leg, sole
from gaitctl.simulation.walker.wearer import Activity

_LIFTED: Changes = {Pose.LOAD: 0, Pose.PLANTED: 0}


def stand(mover: Mover, seconds: float) -> None:
    mover.label("stand")
    load = 0.7 * float(mover.timeline.pose[Pose.LOAD]) + 0.15 + mover.rng.normal(0, 0.02)
    mover.timeline.move((min(mover.rng.uniform(0.7, 1.8), max(seconds, 0.4)), mover.standing(load=load)))


def weight_shift(mover: Mover) -> None:
    """Onto this leg, then off it: half the time wholly, and then often with the knee relaxed."""
    rng = mover.rng
    mover.label("stand")
    on = mover.standing(load=rng.uniform(0.8, 1), lean=rng.uniform(-0.4, 0.5))
    off = mover.standing(load=max(rng.uniform(-0.25, 0.25), 0), lean=rng.uniform(-0.4, 0.5))
    if rng.random() < 0.4:
        relaxed = rng.uniform(3, 12)
        off |= leg(off[Pose.THIGH] + 0.6 * relaxed, off[Pose.KNEE] + relaxed, -0.2 * relaxed)
    mover.timeline.move(
        (rng.uniform(0.4, 1.1), on),
        (rng.uniform(0.05, 0.7), {}),
        (rng.uniform(0.4, 1.3), off),
        (rng.uniform(0.1, 1.0), {}),
        (rng.uniform(0.4, 0.9), mover.standing()),
    )


def rock(mover: Mover) -> None:
    rng = mover.rng
    mover.label("stand")
    toes = mover.standing(lean=1.6, load=rng.uniform(0.4, 0.6)) | {Pose.FOOT: -rng.uniform(0, 20)}
    heels = mover.standing(lean=-1.6, load=rng.uniform(0.4, 0.6)) | {Pose.FOOT: rng.uniform(0, 10)}
    beat = rng.uniform(0.4, 0.9)
    mover.timeline.move((beat, toes), (1.6 * beat, heels), (0.8 * beat, mover.standing()))


def _step(
    mover: Mover, beat: float, leaving: Changes, aloft: Changes, landing: Changes, over: Changes
) -> None:
    """This foot unloads, moves, lands and takes the weight while the other moves."""
    timeline = mover.timeline
    mover.label("")
    jolt = mover.wearer.impact * mover.rng.uniform(0.1, 0.35)
    timeline.impacts.append(Impact(timeline.now + 2 * beat, 0.3 * jolt, jolt))
    grounded = {Pose.FOOT: 0, Pose.PLANTED: 1, Pose.FOOT_TURN: 0, Pose.LOAD: 0.9}
    timeline.move(
        (beat, leaving | {Pose.LOAD: 0, Pose.PLANTED: 0.7}),
        (beat / 2, aloft | _LIFTED),
        (beat / 2, landing | {Pose.PLANTED: 0.3, Pose.FOOT_TURN: 0}),
        (0.6 * beat, grounded | sole(0.2)),
        (beat, over | {Pose.LOAD: 1}),
    )


def turn(mover: Mover, activity: Activity) -> None:
    rng = mover.rng
    beat, knee = rng.uniform(0.28, 0.42), rng.uniform(12, 32)
    rate = activity.turn_dps
    aloft = leg(0.55 * knee, knee, -0.35 * knee) | {Pose.FOOT_TURN: 7.2 * rate}
    over = mover.standing(load=0.7) | {Pose.BODY_TURN: rate}
    leaving = leg(2, 9, -6) | sole(0.7) | {Pose.BODY_TURN: rate}
    _step(mover, beat, leaving, aloft, leg(4, 7, -2) | sole(rng.uniform(-0.3, 0.8)), over)


def side_step(mover: Mover, *, outward: bool) -> None:
    """This leg either reaches out, or closes after the other has."""
    rng = mover.rng
    beat, knee, apart = rng.uniform(0.3, 0.5), rng.uniform(12, 30), -rng.uniform(6, 13)
    drift = {Pose.OUTWARD: 0.2 if outward else -0.2}
    leaving = leg(2, 8, -5) | sole(0.6) | drift | {Pose.ROLL: 0 if outward else apart}
    aloft = leg(0.55 * knee, knee, -0.4 * knee) | {Pose.ROLL: apart / 2}
    landing = leg(4, 8, -5) | sole(rng.uniform(0.2, 0.9)) | {Pose.ROLL: apart if outward else 0}
    _step(mover, beat, leaving, aloft, landing, mover.standing(load=0.6))


def back_step(mover: Mover) -> None:
    """The heel leaves last, and the toes land first, behind the body."""
    rng = mover.rng
    beat, size = rng.uniform(0.33, 0.5), rng.uniform(0.5, 1.1)
    leaving = leg(15 * size, 6, 7 * size) | sole(-0.9) | {Pose.FORWARD: -0.55 * size}
    aloft = leg(12 * size, 36 * size, -14 * size)
    landing = leg(-5 * size, 18 * size, -22 * size) | sole(1)
    over = mover.standing(load=0.6, lean=-0.4) | leg(5 * size, 4) | {Pose.FORWARD: -0.5 * size}
    _step(mover, beat, leaving, aloft, landing, over)


def _seated(mover: Mover, thigh: float, shank: float) -> Changes:
    at_rest = {
        Pose.LOAD: mover.rng.uniform(0.02, 0.1),
        Pose.PLANTED: 0,
        Pose.TRUNK: mover.rng.uniform(-8, 12),
    }
    return leg(thigh, thigh - shank, max(shank - 20, 0)) | sole(-shank / 40) | at_rest


def sit_down(mover: Mover) -> float:
    """Returns the thigh's angle on this seat."""
    rng, timeline = mover.rng, mover.timeline
    seconds, thigh, shank = rng.uniform(1.3, 2.6), rng.uniform(76, 94), -rng.uniform(8, 22)
    load = rng.uniform(0.3, 0.55)
    mover.label("")
    timeline.impacts.append(Impact(timeline.now + 0.75 * seconds, 0, rng.uniform(0.05, 0.25)))
    timeline.move(
        (0.4 * seconds, leg(0.45 * thigh, 0.45 * thigh - shank) | {Pose.TRUNK: -32, Pose.LOAD: load}),
        (0.35 * seconds, leg(thigh - 5, thigh - 5 - shank) | sole(-0.5) | {Pose.LOAD: 0.9 * load}),
        (0.25 * seconds, _seated(mover, thigh, 0.7 * shank) | {Pose.TRUNK: -15}),
    )
    return thigh


def sit(mover: Mover, thigh: float, seconds: float) -> None:
    """Keeps still, moves the foot, taps the heel or swings the shank."""
    rng, timeline = mover.rng, mover.timeline
    mover.label("sit", must_hold=False)
    shank = float(timeline.pose[Pose.THIGH] - timeline.pose[Pose.KNEE])
    rest, beat, choice = _seated(mover, thigh, shank), rng.uniform(0.25, 0.5), rng.random()
    if choice < 0.6 or seconds < 2:
        timeline.move((min(rng.uniform(1, 2.5), max(seconds, 0.5)), rest))
    elif choice < 0.8:
        lifted = leg(thigh + 4, thigh + 4 - shank) | _LIFTED
        timeline.move((beat, lifted), (2 * beat, _seated(mover, thigh, rng.uniform(-20, 35))))
    elif choice < 0.9:
        raised = leg(thigh + 4, thigh + 6 - shank, rest[Pose.FOOT] - 14) | sole(1)
        timeline.move(*[(0.6 * beat, raised), (0.6 * beat, rest)] * 3)
    else:
        out = rng.uniform(30, 60)
        timeline.move((2 * beat, leg(thigh + 3, thigh - out, out - 15) | _LIFTED), (2 * beat, rest))


def rise(mover: Mover, thigh: float) -> None:
    rng, timeline = mover.rng, mover.timeline
    seconds, shank, load = rng.uniform(1.1, 2.2), -rng.uniform(12, 24), rng.uniform(0.38, 0.65)
    mover.label("sit", must_hold=False)
    timeline.move((rng.uniform(0.5, 0.8), _seated(mover, thigh, shank) | {Pose.TRUNK: -15}))
    mover.label("", must_hold=False)
    mover.label("", at_s=timeline.now + 0.12 * seconds)
    pushing = {Pose.TRUNK: -38, Pose.LOAD: load, Pose.PLANTED: 1}
    timeline.move(
        (0.25 * seconds, leg(thigh - 4, thigh - shank) | sole(-0.3) | pushing),
        (0.35 * seconds, leg(0.45 * thigh, 0.45 * thigh - 0.8 * shank) | sole(0.1) | {Pose.TRUNK: -26}),
        (0.4 * seconds, mover.standing()),
    )
