"""Choosing a wearer's mode with the button, through the real drivers and loop on emulated chips."""

import numpy as np
import pytest
from hardware.button_scenes import press
from hardware.scenes import board
from hardware.test_switching_off import doing, during, said, unloaded

from gaitctl.hardware.emulation.faults import Injection

NORMAL, LOCKED, FREE = range(3)


def presses(count, from_s=4.0):
    return [(from_s + 0.45 * n, from_s + 0.45 * n + 0.2) for n in range(count)]


def lifted(again_s=99):
    """Stands for 2 s, and then holds the foot in the air until `again_s`."""
    return unloaded(
        **dict.fromkeys(("fsr_heel", "fsr_mt1", "fsr_toe"), lambda t: 400 * ((t < 2) | (t > again_s)))
    )


def modes(run, from_s=0, to_s=np.inf):
    return set(run.rows["output"]["wearer_mode"][(run.time_s >= from_s) & (run.time_s < to_s)])


def shown(run, signal, from_s, to_s):
    return run.seen[signal][(run.seen["time_s"] >= from_s) & (run.seen["time_s"] < to_s)]


def beeps_s(run, from_s, to_s):
    edges = np.flatnonzero(np.diff(shown(run, "buzzer", from_s, to_s), prepend=False, append=False))
    return list((edges[1::2] - edges[::2]) * 0.05)


@pytest.mark.parametrize(("count", "mode", "beeps"), [(2, LOCKED, [0.4, 0.4]), (3, FREE, [0.1, 0.6])])
@pytest.mark.parametrize("leaving", [1, 3])
def test_presses_choose_a_mode_and_any_press_leaves_it(play, count, mode, beeps, leaving):
    run = play(press, board(), lifted(), 12, [*presses(count), *presses(leaving, 8)])
    assert modes(run, 6, 8) == {mode} and modes(run, 0, 5) == modes(run, 8.2) == {NORMAL}
    assert run.frees_knee(6, 8) == (mode == FREE) and not run.frees_knee(8.2)
    assert beeps_s(run, 4, 8) == pytest.approx(beeps, abs=0.06)
    assert beeps_s(run, 8, 12) == pytest.approx([1.2], abs=0.06)
    green, orange = shown(run, "green", 6, 8), shown(run, "orange", 6, 8)
    assert (green & orange).all() if mode == LOCKED else (green != orange).all() and 0.4 < green.mean() < 0.6
    assert len(run.news) == 3 and "the button asked for the normal mode" in run.news[-1]
    assert run.seen["state"][-1] == "ready"


@pytest.mark.parametrize(
    "down",
    [
        [(4, 4.05), (4.3, 4.35)],
        [(4, 4.05), (4.3, 4.35), (4.6, 4.65)],
        [(4, 4.2), (4.25, 4.5)],
        [(4, 4.2), (4.45, 4.5), (4.8, 5)],
        [(3, 4.5), (4.8, 5)],
        presses(4, 3.5),
    ],
    ids=["two knocks", "three knocks", "a bounce", "a knock between presses", "leaning on it", "four"],
)
def test_knocks_bounces_and_miscounts_choose_nothing(play, down):
    run = play(press, board(), lifted(), 7, down)
    (message,) = run.news
    assert "not understood" in message and modes(run) == {NORMAL} and len(during(run, "refused"))


def test_a_knock_neither_ends_a_mode_nor_calibrates(play):
    run = play(press, board(), lifted(), 9, [*presses(2), (7, 7.05)])
    assert modes(run, 6) == {LOCKED} and not said(run, "Calibrat")


def test_one_press_calibrates_as_soon_on_a_calibrated_leg_as_on_a_new_one(play):
    for saved in (True, None):
        run = play(press, board(), doing(("stand", 10)), 4, [(0.5, 0.8)], saved=saved)
        assert during(run, "calibrated")[0] == pytest.approx(0.8 + 0.8 + 1.5, abs=0.15)


@pytest.mark.parametrize(
    ("wired", "script", "cause"),
    [
        (board(), [("stand", 10)], "not still and unloaded"),
        (board(), [("stand", 0.5), ("walk", 10)], "not still and unloaded"),
        (board("ankle-only"), [("stand", 10)], "only an ankle"),
    ],
    ids=["standing", "walking", "ankle"],
)
def test_a_refused_mode_is_signalled_and_starts_no_calibration(play, wired, script, cause):
    run = play(press, wired, doing(*script), 7, presses(3, 1))
    (refusal,) = said(run, "The free mode is refused")
    assert cause in refusal and modes(run) == {NORMAL} and not said(run, "Calibrat")
    assert beeps_s(run, 0, 7) == pytest.approx([0.1] * 3, abs=0.06)


def test_the_end_of_the_free_mode_is_heard_and_a_late_press_does_not_calibrate(play):
    run = play(press, board(), lifted(again_s=7), 10, [*presses(3), (7.5, 7.7)])
    assert modes(run, 6, 7) == {FREE} and not run.frees_knee(7.1) and not said(run, "Calibrat")
    assert beeps_s(run, 7, 10) == pytest.approx([1.2], abs=0.06)


@pytest.mark.parametrize(("fault", "state"), [("imu-nack", "warning"), ("coil-open", "alarm")])
def test_a_fault_ends_the_locked_mode_audibly_and_takes_the_panel(play, fault, state):
    run = play(press, board(), lifted(), 9.5, presses(2), [Injection(fault, 7, lasts_s=5)])
    assert modes(run, 6, 7) == {LOCKED} and modes(run, 7.5) == {NORMAL}
    assert fault in said(run, "The locked mode has ended")[0]
    assert sum(beeps_s(run, 7, 9)) > 1 and run.seen["state"][-1] == state


def test_a_long_press_leaves_a_mode_and_then_switches_off(play):
    run = play(press, board(), lifted(), 15.8, [*presses(3), (6.5, 10)])
    assert modes(run, 6, 6.5) == {FREE} and not run.frees_knee(6.7) and run.off and not said(run, "Calibrat")


def test_a_warning_that_is_no_fault_does_not_hide_the_free_mode(play):
    assert play(press, board(), lifted(), 7, presses(3), degraded=True).seen["state"][-1] == "free"
