"""Each common setting moves what it names, on the model leg or in the tick, with and without a knee encoder."""

from dataclasses import replace

import numpy as np
import pytest
from loop_support import SIM
from postures import SITS, posed

from gaitctl.config.board import load_board
from gaitctl.config.profile import SHIPPED
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.leg import simulate
from gaitctl.tuning import common
from gaitctl.tuning.changes import changed, listed
from gaitctl.tuning.draft import EMPTY, profile_of, values_of
from gaitctl.tuning.leg import Leg

TEXTS = {"default": EMPTY, "first-fitting": (SHIPPED / "first-fitting.toml").read_text()}
each_profile = pytest.mark.parametrize("text", TEXTS.values(), ids=TEXTS)


def leg_with(board, *without):
    return Leg(board, {name: 0 for name in SIM.simulation.sensors if not name.startswith(without)})


KNEES = {"encoder": leg_with(SIM), "gyros": leg_with(SIM, "knee"), "shank": leg_with(SIM, "knee", "thigh")}
ANKLES = {"servo": replace(SIM, knee=None), "motor": load_board("ankle-only")}


def after(leg, text, name, steps):
    return changed(text, common.stepped(leg, values_of(profile_of(text)), name, steps))


def figure(name):
    return lambda outcome: outcome.figures[name]


def stance_damper(outcome):
    return np.mean(outcome.curves["damper"][2:50])


def release_pct(outcome):
    walk = outcome.walk
    return walk["percent"][1:][(walk["damper"][1:] < 0.5) & (walk["damper"][:-1] >= 0.5)][-5:].mean()


def both_ways(leg, text, name, measure, steps, **walk):
    profiles = (profile_of(after(leg, text, name, sign * steps)) for sign in (-1, 1))
    return [measure(simulate(Settings(profile=p, board=leg.board), leg.trial(p, **walk))) for p in profiles]


@each_profile
@pytest.mark.parametrize("leg", KNEES.values(), ids=KNEES)
@pytest.mark.parametrize(
    ("name", "measure", "least_rise", "terrain"),
    [
        ("heel_rise", figure("peak_swing_flexion_deg"), 3, "level"),
        ("extension_stop", figure("terminal_impact_dps"), -20, "level"),
        ("stance_support", stance_damper, 0.02, "level"),
        ("stair_yield", stance_damper, -0.01, "stair_descent"),
        ("release", release_pct, -0.2, "level"),
    ],
)
def test_a_knees_setting_moves_what_it_names(leg, text, name, measure, least_rise, terrain):
    down, up = both_ways(leg, text, name, measure, 2, terrain=terrain)
    assert (up - down) / least_rise > 1


@pytest.mark.parametrize("without", [(), ("knee_angle_deg",)])
def test_slower_sitting_gives_more_support_on_the_way_down(without):
    columns = {name: x for name, x in posed(SITS).items() if name not in without}  # at 45°/s
    leg, dampers = Leg(load_board("knee-only"), dict.fromkeys(columns, 0)), []
    for steps in (-3, 3):
        controller = Controller(columns, Settings(profile=profile_of(after(leg, EMPTY, "sitting", steps))))
        going_down = (columns["time_s"] > 4) & (columns["time_s"] < 5.3)
        dampers.append(controller.tick(controller.samples(columns))["damper"][going_down].mean() / 4096)
    assert dampers[0] > dampers[1] + 0.1


@pytest.mark.parametrize("board", ANKLES.values(), ids=ANKLES)
@pytest.mark.parametrize(
    ("name", "measure", "least_rise"),
    [
        ("push_off", figure("push_off_j"), 1),
        ("push_off_timing", figure("push_off_pct"), 1),
        ("toe_lift", figure("toe_clearance_mm"), 1),
        ("foot_slap", figure("foot_slap_dps"), -10),
        ("heel_height", lambda outcome: np.mean(outcome.curves["ankle_target_deg"]), -3),
    ],
)
def test_an_ankles_setting_moves_what_it_names(board, name, measure, least_rise):
    down, up = both_ways(leg_with(board, "knee"), EMPTY, name, measure, 3)
    assert (up - down) / least_rise > 1


@each_profile
@pytest.mark.parametrize("leg", KNEES.values(), ids=KNEES)
def test_a_setting_changes_only_the_keys_that_it_shows_and_stops_at_a_valid_limit(leg, text):
    values = values_of(profile_of(text))
    for setting in common.settings(leg, values):
        shown = setting.shown(values)
        for steps, can in zip((-100, 100), shown["can"], strict=True):
            keys = {change["key"] for change in listed(text, after(leg, text, setting.name, steps), SIM)}
            assert keys <= set(shown["keys"]) and bool(keys) == can


def test_more_support_leaves_a_straight_knee_its_low_current():
    curve = profile_of(after(KNEES["encoder"], EMPTY, "stance_support", 1)).phase["mid_stance"].flexion_damper
    assert curve.points == ((1.5, 0.5), (3, 0.85))


def test_release_is_not_offered_where_the_detector_ignores_it():
    values = values_of(profile_of(EMPTY))
    (release,) = (s for s in common.settings(Leg(SIM, {}, "gyro"), values) if s.name == "release")
    assert release.shown(values)["can"] == [False, False] and "runs gyro" in release.help
