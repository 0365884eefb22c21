"""Profiles on the model leg, in closed loop."""

import json
import tomllib

import numpy as np
import pytest
from support import gaitctl

from gaitctl.base.names import HOLDS, MODES
from gaitctl.config.profile import load_profile, profile_from
from gaitctl.detectors.choice import Detector
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg import Trial, simulate

SPEEDS = (3, 4.5, 6)


def walk(profile="", detector="auto", **trial):
    if isinstance(profile, str):
        profile = profile_from(tomllib.loads(f"format = 1\n{profile}"))
    return simulate(Settings(Detector(detector), profile), Trial(**trial))


def walk_by_rule(profile="", **trial):
    """For what a profile does, apart from when a learned detector chooses to release."""
    return walk(profile, "fsr", sensors=("insole", "knee"), **trial)


def assert_walks_well(outcome):
    strides = [stride for stride in outcome.strides if stride.number >= 0]
    assert len(strides) == 10
    for stride in strides:
        assert 55 <= stride.peak_swing_flexion_deg <= 70
        assert stride.toe_clearance_mm > 0
        assert abs(stride.heel_strike_flexion_deg) <= 5
        assert not stride.buckled


@pytest.mark.parametrize("speed", SPEEDS)
@pytest.mark.parametrize(("mass", "height"), [(72, 1.72), (50, 1.55), (115, 1.9)])
def test_the_default_profile_walks(speed, mass, height):
    assert_walks_well(walk(speed_kmh=speed, mass_kg=mass, height_m=height))


@pytest.mark.parametrize(
    ("detector", "sensors"),
    [
        ("auto", "insole"),
        ("auto", "insole,shank"),
        ("fsr", "insole,knee"),
        ("fsr", "load,knee"),
        ("auto", "insole,knee"),
        ("auto", "load,knee"),
        ("fsr", "insole,shank,knee"),
    ],
)
def test_it_walks_with_other_sensors(detector, sensors):
    for speed in SPEEDS:
        assert_walks_well(walk("", detector, speed_kmh=speed, sensors=tuple(sensors.split(","))))


@pytest.mark.parametrize(
    ("name", "speeds"), [("first-fitting", (2, 3.5)), ("everyday", (2.5, 5.5)), ("brisk", (5, 7))]
)
def test_each_preset_suits_its_speeds(name, speeds):
    for speed in speeds:
        assert walk_by_rule(load_profile(name), speed_kmh=speed).concerns == []


@pytest.mark.parametrize("speed", SPEEDS)
def test_full_damping_keeps_the_knee_stiff(speed):
    stiff = "".join(f"phase.{phase}.damper = 1\n" for phase in ("pre_swing", "initial_swing", "mid_swing"))
    outcome = walk(stiff, speed_kmh=speed)
    assert max(stride.peak_swing_flexion_deg for stride in outcome.strides) < 35
    assert "the toe catches" in outcome.concerns
    assert not outcome.figures["buckled"]


@pytest.mark.parametrize("speed", SPEEDS)
@pytest.mark.parametrize("percent", [2, 30])
def test_the_knee_buckles_when_the_supply_is_cut(speed, percent):
    outcome = walk(speed_kmh=speed, strides=4, cut_supply_pct=percent)
    assert outcome.figures["buckled"]
    # Once weight is on the forefoot it presses the knee onto its stop, and the next landing gives way.
    assert outcome.walk["stride"][-1] == (2 if percent == 2 else 3)


@pytest.mark.parametrize("speeds", [(3, 6), (6, 3), (4.5, 7), (4.5, 3)])
@pytest.mark.parametrize("target", [58, 62])
def test_adaptive_swing_settles_after_a_change_of_speed(speeds, target):
    strides = walk(f"swing.target_flexion_deg = {target}", speed_kmh=speeds, strides=14).strides
    assert strides[-1].number == 27
    assert max(abs(stride.peak_swing_flexion_deg - target) for stride in strides[-5:]) < 3


def test_adaptive_swing_keeps_to_its_range():
    def peak(reach):
        profile = f"swing = {{ target_flexion_deg = 30, adapt_range = {reach} }}"
        outcome = walk(profile, strides=12)
        assert max(outcome.curves["damper"][62:80]) < HOLDS
        return outcome.figures["peak_swing_flexion_deg"]

    assert peak(0) > peak(0.05) + 2 > peak(0.2) + 8


def test_a_number_is_not_adapted():
    fixed = "".join(
        f"phase.{phase}.damper = 0.125\n" for phase in ("pre_swing", "initial_swing", "mid_swing")
    )
    assert set(walk(fixed + "swing.target_flexion_deg = 40").curves["damper"][60:85]) == {0.125}


@pytest.mark.parametrize("terrain", MODES[1:])
def test_it_walks_on_each_terrain(terrain):
    assert walk_by_rule(terrain=terrain).concerns == []
    assert not walk(terrain=terrain).figures["buckled"]


def test_the_knee_yields_down_stairs_only_with_their_settings():
    own, level = (walk_by_rule(terrain="stair_descent", adopt=adopt).figures for adopt in (None, "level"))
    assert own["peak_stance_flexion_deg"] > 12 > 3 > level["peak_stance_flexion_deg"]


@pytest.mark.parametrize("wrong", MODES[1:])
@pytest.mark.parametrize(("speed", "mass"), [(3, 72), (6, 72), (4.5, 100)])
def test_a_wrong_terrain_never_frees_the_knee_early(wrong, speed, mass):
    outcome = walk(adopt=wrong, speed_kmh=speed, mass_kg=mass, strides=3)
    assert outcome.walk["damper"][outcome.walk["percent"] < 50].min() >= HOLDS
    assert not outcome.figures["buckled"]


def test_the_damper_catches_a_stumble_unless_it_is_weak():
    caught = walk(stumble=True, strides=3).figures
    assert caught["heel_strike_flexion_deg"] > 10
    assert not caught["buckled"]
    weak = "phase.loading_response.damper = 0.5\nphase.mid_stance.damper = 0.5"
    assert walk(weak, stumble=True, strides=3).figures["buckled"]


def test_a_leg_with_one_joint():
    both, knee, ankle = (walk(leg=leg, strides=4).figures for leg in ("both", "knee", "ankle"))
    assert knee["push_off_j"] == ankle["coil_energy_j"] == 0
    assert min(both["push_off_j"], both["coil_energy_j"], ankle["push_off_j"]) > 1
    assert knee["toe_clearance_mm"] < both["toe_clearance_mm"] - 5
    assert ankle["peak_stance_flexion_deg"] > 15


def test_a_motor_ankle_gives_way_as_it_is_softened():
    soft = "phase.mid_stance.ankle_effort = 0.4\nphase.terminal_stance.ankle_effort = 0.4"
    firm, softened = (max(walk(p, motor_ankle=True, strides=1).curves["ankle_deg"][:55]) for p in ("", soft))
    assert softened > firm + 3
    assert walk(soft, strides=1).curves == walk(strides=1).curves


def test_the_command_reports_and_draws(tmp_path):
    said = json.loads(gaitctl("simulate", "--speed-kmh", 6, "--json", "--plot", tmp_path / "leg.png").stdout)
    expected = walk(speed_kmh=6)
    assert {name: said[name] for name in expected.figures} == expected.figures
    assert np.allclose([stride["cadence_spm"] for stride in said["strides"]], [120] * 10, atol=2)
    assert (tmp_path / "leg.png").read_bytes().startswith(b"\x89PNG")
    assert "the knee buckles" in gaitctl("simulate", "--cut-supply-pct", 0).stdout


@pytest.mark.parametrize(
    ("option", "value", "said"),
    [
        ("--speed-kmh", "nan", "from 1.5 to 7.5"),
        ("--strides", "0", "from 1 to 1000"),
        ("--terrain", "stairs_descent", "Did you mean 'stair_descent'?"),
        ("--sensors", "insole,shin", "Did you mean 'shank'?"),
    ],
)
def test_a_bad_option_is_named(option, value, said):
    result = gaitctl("simulate", option, value)
    assert (result.returncode, result.stdout) == (2, "")
    assert option in result.stderr
    assert said in result.stderr
