"""The model leg's mechanics, against closed forms, an energy balance and measured hips."""

import itertools
import math

import numpy as np
import pytest
from scipy.special import ellipk
from support import shared

from gaitctl import _leg
from gaitctl.recording import open_recording
from gaitctl.simulation.leg import Trial, build, simulate
from gaitctl.simulation.walker import Wearer, norms

G = 9.80665
LEG = build.parameters(Wearer())
NO_KNEE = dict.fromkeys(
    ("damper_friction_nm", "damper_viscosity", "spring_preload_nm", "spring_stiffness"), 0
)
NO_STOPS = {"stop_stiffness": 0, "stop_damping": 0}
NO_FOOT = dict.fromkeys(("foot_stiffness", "heel_stiffness"), 1e-9) | {"foot_damping": 0}
NO_HIP = {"hip_limit_nm": 0, "hip_stance_limit_nm": 0}
FIXED_THIGH = {"thigh_inertia": 1e9} | NO_HIP


def move(leg, seconds, state=(), drive=(), **command):
    return _leg.move(
        LEG | leg,
        dict.fromkeys(_leg.STATE_FIELDS, 0.0) | dict(state),
        dict.fromkeys(_leg.DRIVE_FIELDS, 0.0) | {"supply": 1.0} | dict(drive),
        {"damper": 0, "ankle": 0, "ankle_stiffness": math.inf, "ankle_damping": 0, "ankle_limit_nm": math.inf}
        | command,
        seconds,
    )


def energy(leg, s):
    """Of two linked bodies, from the speed and height of the shank's centre of mass."""
    centre = leg["shank_first_moment"] / leg["shank_kg"]
    upper, lower = leg["thigh_m"] * np.exp(1j * s["thigh"]), centre * np.exp(1j * s["shank"])
    kinetic = leg["shank_kg"] * abs(upper * s["thigh_rate"] + lower * s["shank_rate"]) ** 2
    kinetic += (leg["shank_inertia"] - leg["shank_kg"] * centre**2) * s["shank_rate"] ** 2
    kinetic += leg["thigh_inertia"] * s["thigh_rate"] ** 2 + leg["foot_inertia"] * s["foot_rate"] ** 2
    height = -leg["thigh_first_moment"] * np.cos(s["thigh"]) - leg["shank_kg"] * (upper + lower).real
    knee = s["thigh"] - s["shank"]
    return kinetic / 2 + G * height + leg["spring_preload_nm"] * knee + leg["spring_stiffness"] * knee**2 / 2


@pytest.mark.parametrize("degrees", [3, 60])
def test_a_free_shank_swings_as_a_pendulum(degrees):
    start = -math.radians(degrees)
    quarter = math.sqrt(LEG["shank_inertia"] / (G * LEG["shank_first_moment"])) * ellipk(
        math.sin(start / 2) ** 2
    )
    leg = NO_KNEE | NO_STOPS | NO_FOOT | FIXED_THIGH
    assert move(leg, 2 * quarter, {"shank": start})["shank"] == pytest.approx(-start, rel=1e-3)
    assert move(leg, 9 * quarter, {"shank": start})["shank"] == pytest.approx(0, abs=-start / 200)


def test_a_free_leg_keeps_its_energy():
    leg = {"damper_friction_nm": 0, "damper_viscosity": 0} | NO_STOPS | NO_FOOT | NO_HIP
    start = move(leg, 0, {"thigh": 0.6, "shank": -0.4})
    end = move(leg, 3, start)
    assert abs(end["thigh"] - 0.6) > 0.1
    swinging = energy(LEG, start) - energy(LEG, move(leg, 0))
    assert energy(LEG, end) == pytest.approx(energy(LEG, start), abs=0.015 * swinging)


def test_energy_balances_over_a_walk():
    walk = simulate(trial=Trial(strides=2)).walk
    gained = energy(LEG, walk) - energy(LEG, walk)[0]
    supplied = walk["work_j"] - walk["damper_j"]
    assert walk["damper_j"][-1] > 30
    assert np.diff(walk["damper_j"]).min() > -1e-3
    assert np.abs(gained - (supplied - supplied[0])).max() < 0.02 * walk["damper_j"][-1]


@pytest.mark.parametrize(("share", "torque"), [(0.25, 8), (0.25, 12), (1, 75), (1, 85)])
def test_the_damper_sticks_below_its_yield_torque_and_flows_above(share, torque):
    # A negative preload is a steady torque that bends the knee.
    leg = (
        FIXED_THIGH | NO_FOOT | {"shank_first_moment": 0, "spring_stiffness": 0, "spring_preload_nm": -torque}
    )
    leg["flexion_stop_rad"] = 100
    end = move(leg, 2, {"current": share}, damper=share)
    field = share**1.5
    assert -end["shank_rate"] == pytest.approx(
        max(torque - 0.5 - 80 * field, 0) / (0.15 + 8 * field), abs=1e-3
    )


def test_the_stop_bears_what_straightens_the_knee():
    leg = FIXED_THIGH | NO_FOOT | {"shank_first_moment": 0, "damper_friction_nm": 0, "spring_preload_nm": 20}
    assert math.degrees(move(leg, 1)["shank"]) == pytest.approx(20 / 40, rel=0.01)


def test_the_coil_lags_heats_and_runs_out_of_voltage():
    assert move({}, 0.008, damper=1)["current"] == pytest.approx(1 - 1 / math.e, abs=0.002)
    assert move({}, 0.1, {"current": 1}, {"supply": 0}, damper=1)["current"] < 1e-4
    # At 1 A, warming settles where (5 ohms + its rise) equals warming over 10 K/W.
    small = {"coil_j_per_k": 0.02}
    assert move(small, 4, damper=1)["warming_k"] == pytest.approx(50 / (1 - 50 * 0.00393), rel=1e-3)
    hot = move({"coil_volts": 6}, 0.1, {"warming_k": 100}, damper=1)
    assert hot["current"] == pytest.approx(6 / (5 * 1.393), rel=1e-3)
    assert move({}, 1, {"current": 0.5}, damper=0.5)["coil_j"] == pytest.approx(5 * 0.5**2, rel=1e-3)


def test_the_ankle_is_limited_in_rate_and_a_motor_in_effort():
    assert math.degrees(move({}, 0.05, ankle=0.5)["ankle_set"]) == pytest.approx(15)
    held = {"foot_inertia": 1e9, "shank_inertia": 1e9}
    assert move(held, 0.2, ankle=0.3, ankle_limit_nm=7)["ankle_nm"] == 7
    in_series = 1 / (1 / 100 + 1 / LEG["heel_stiffness"])
    assert move(held, 0.2, ankle=0.3, ankle_stiffness=100)["ankle_nm"] == pytest.approx(0.3 * in_series)


def test_weight_on_a_bent_knee_gives_the_moment_of_its_lever():
    # Hip, ankle and the load's centre stand in one vertical line, and the sole has no grip.
    bend, level_rocker = math.radians(15), {"heel_m": 0.1, "ball_m": 0.1, "ankle_height_m": 0}
    leg = {"thigh_m": 0.4, "shank_m": 0.4, "thigh_first_moment": 0, "shank_first_moment": 0, "shank_kg": 0}
    leg |= level_rocker | NO_HIP | NO_KNEE | NO_FOOT | {"grip": 0}
    end = move(leg, 0.01, {"thigh": bend, "shank": -bend, "current": 1}, {"load_n": 500}, damper=1)
    assert -end["damper_nm"] == pytest.approx(500 * 0.4 * math.sin(bend), rel=0.01)


def test_the_shanks_imu_reads_its_motion():
    walk = simulate(trial=Trial(strides=2)).walk
    turned = np.cumsum(walk["shank_gyro_z_dps"][1:]) / 200
    assert turned == pytest.approx(np.degrees(walk["shank"][1:] - walk["shank"][0]), abs=1e-6)
    # Over a steady stride the chip's acceleration averages to nothing, which leaves gravity.
    felt = (walk["shank_acc_x_g"] + 1j * walk["shank_acc_y_g"]) * np.exp(1j * walk["shank"])
    assert felt[walk["stride"] == 1].mean() == pytest.approx(1j, abs=0.02)


def planned_thigh(speed_kmh, percent):
    walk = simulate(trial=Trial(speed_kmh=speed_kmh, strides=1)).walk
    rows = walk["stride"] == 0
    return np.interp(percent, np.linspace(0, 100, rows.sum()), np.degrees(walk["sound_thigh"][rows]))


def test_the_norms_and_the_thigh_follow_winter():
    table = np.genfromtxt(shared("data/winter.csv"), delimiter=",", names=True)
    for cadence, speed in zip(("slow", "normal", "fast"), norms.CADENCE_SPEEDS_MPS, strict=True):
        for joint, fitted in zip(("knee", "ankle"), norms.winter(speed, table["stride_pct"]), strict=True):
            assert np.abs(fitted - table[f"{cadence}_{joint}_angle_deg"]).max() < 1.5
        # Its size is scaled to the step's length.
        thigh = planned_thigh(3.6 * speed, table["stride_pct"])
        assert np.corrcoef(thigh, table[f"{cadence}_hip_angle_deg"])[0, 1] > 0.99


def test_the_thigh_moves_as_that_of_a_person_it_was_not_fitted_to():
    chunks = list(open_recording(shared("data/wang/p1_walk36_right.csv.gz")).chunks())
    hip, phase = (
        np.concatenate([c[name] for c in chunks]) for name in ("truth_hip_angle_deg", "truth_phase")
    )
    strikes = np.flatnonzero((phase[1:] == "loading_response") & (phase[:-1] == "terminal_swing")) + 1
    percent = np.arange(100.0)
    strides = [
        np.interp(a + (b - a) * percent / 100, np.arange(len(hip)), hip)
        for a, b in itertools.pairwise(strikes)
    ]
    # The mean is left out, since it depends on how the pelvis was marked.
    assert np.std(np.median(strides, axis=0) - planned_thigh(3.6, percent)) < 4
