import pytest
from loop_support import SIM, play, session, walk

from gaitctl.tuning.draft import EMPTY
from gaitctl.tuning.leg import Leg
from gaitctl.tuning.strides import LastStrides


def test_the_last_strides_are_the_walkers_and_begin_again_with_a_new_profile():
    rows = play(running := session(seconds=14))
    strides = LastStrides(Leg(SIM, running.controller.channels.of_column))
    for end in range(40, len(rows), 40):  # as two pages would bring them
        strides.add(rows[max(end - 100, 0) : end], 1, EMPTY)
    level = strides.shown()["terrains"]["level"]
    truth = {name: column[1600:2700] for name, column in walk().items()}
    peak_deg = truth["knee_angle_deg"].max()
    assert len(level["curves"]) == 5 and len({str(curves) for curves in level["curves"]}) == 5
    assert [max(curves["knee_deg"]) for curves in level["curves"]] == pytest.approx([peak_deg] * 5, abs=4)
    assert level["figures"]["peak_swing_flexion_deg"] == pytest.approx(peak_deg, abs=3)
    assert level["figures"]["push_off_pct"] == pytest.approx(48, abs=4)  # the default profile's onset

    strides.add(rows[-400:], 1, EMPTY + "swing.toe_lift_deg = 2\n")
    assert strides.shown()["terrains"] == {}
