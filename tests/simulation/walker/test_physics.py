"""The walker's signals, against mechanics and against real people."""

import csv
import gzip
import itertools
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation
from support import shared

from gaitctl.base.names import MODES, SEGMENTS
from gaitctl.simulation.walker import Activity, Wearer, record

QUIET = Wearer(noise=0)
RATE_HZ = 500


def steady(wearer=QUIET, seconds=24, **options):
    data = record([Activity("walk", seconds, **options)], rate_hz=RATE_HZ, wearer=wearer)
    return {name: column[6 * RATE_HZ :] for name, column in data.items()}


def starts(data, phase="loading_response"):
    return np.flatnonzero(np.diff((data["truth_phase"] == phase).astype(int)) == 1) + 1


def strides(data, name):
    rows = np.arange(len(data[name]))
    return [np.interp(np.linspace(a, b, 101), rows, data[name]) for a, b in itertools.pairwise(starts(data))]


def vectors(data, segment, sensor):
    unit = {"gyro": "dps", "acc": "g"}[sensor]
    return np.column_stack([data[f"{segment}_{sensor}_{axis}_{unit}"] for axis in "xyz"])


def foot_travel(data, stride):
    """Strapdown navigation over one stride, from foot flat to foot flat: metres and seconds."""
    start, end = np.flatnonzero(np.diff((data["truth_stride_pct"] > 24).astype(int)) == 1)[
        stride : stride + 2
    ]
    gyro, acc = vectors(data, "foot", "gyro")[start:end], vectors(data, "foot", "acc")[start:end]
    attitude, world = Rotation.align_vectors([[0, 1, 0]], acc[:1])[0], []
    for turn, force in zip(gyro / RATE_HZ, acc, strict=True):
        half = Rotation.from_rotvec(turn / 2, degrees=True)
        world.append((attitude * half).apply(force) - (0, 1, 0))
        attitude = attitude * half * half
    velocity = 9.80665 * np.cumsum(world, axis=0) / RATE_HZ
    velocity -= np.linspace(0, velocity[-1], len(velocity))  # the foot is still at both ends
    return velocity.sum(axis=0) / RATE_HZ, (end - start) / RATE_HZ


@pytest.mark.parametrize("speed_kmh", [1, 2.5, 4.5, 6, 8])
def test_the_foots_imu_travels_at_the_speed_asked(speed_kmh):
    (forward, up, _), seconds = foot_travel(steady(speed_kmh=speed_kmh), 1)
    assert 3.6 * forward / seconds == pytest.approx(speed_kmh, rel=0.04)
    assert abs(up) < 0.06 * forward  # the first sample gives the tilt to about 3 degrees


@pytest.mark.parametrize("mode", MODES)
def test_the_foot_is_still_in_mid_stance(mode):
    data = steady(mode=mode)
    flat = abs(data["truth_stride_pct"] - 22) < 2
    assert abs(np.linalg.norm(vectors(data, "foot", "acc")[flat], axis=1) - 1).max() < 0.1
    assert abs(vectors(data, "foot", "gyro")[flat]).max() < 15


@pytest.mark.parametrize(("mode", "sign"), [("stair_ascent", 1), ("stair_descent", -1)])
def test_a_stride_takes_two_stairs(mode, sign):
    (forward, up, _), _ = foot_travel(steady(mode=mode, rise_m=0.17), 1)
    assert up == pytest.approx(sign * 0.34, abs=0.04)
    assert forward == pytest.approx(0.58, abs=0.04)


@pytest.mark.parametrize(("mode", "slope"), [("ramp_ascent", 8), ("ramp_descent", -8)])
def test_the_foot_follows_a_ramp(mode, slope):
    (forward, up, _), _ = foot_travel(steady(mode=mode, slope_deg=8), 1)
    assert np.degrees(np.arctan2(up, forward)) == pytest.approx(slope, abs=1.5)


@pytest.mark.parametrize("mode", MODES)
def test_gyros_integrate_to_the_joint_angles(mode):
    data = steady(replace(QUIET, impact=0), seconds=12, mode=mode)
    for joint, (a, b) in {"knee": ("thigh", "shank"), "ankle": ("foot", "shank")}.items():
        turned = cumulative_trapezoid(
            data[f"{a}_gyro_z_dps"] - data[f"{b}_gyro_z_dps"], data["time_s"], initial=0
        )
        assert np.ptp(data[f"{joint}_angle_deg"] - turned) < 0.2


@pytest.mark.parametrize("kind", ["walk", "turn"])
def test_the_foot_turns_as_far_as_the_body(kind):
    data = record([Activity(kind, 30, turn_dps=40)], rate_hz=100, wearer=QUIET)
    attitude, toes = Rotation.identity(), []
    for turn in Rotation.from_rotvec(vectors(data, "foot", "gyro") / 100, degrees=True):
        attitude *= turn
        toes.append(attitude.apply((1, 0, 0)))
    forward, _, right = np.array(toes)[data["knee_load_n"] > 600].T
    heading = np.degrees(np.unwrap(np.arctan2(-right, forward)))
    assert np.polyfit(data["time_s"][data["knee_load_n"] > 600], heading, 1)[0] == pytest.approx(40, rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_standing_reads_one_g_and_the_gyros_bias(seed):
    wearer = Wearer.random(seed, "normal")
    data = record([Activity("stand", 30)], wearer=wearer)
    for segment, bias in zip(SEGMENTS, np.reshape(wearer.gyro_bias_dps, (4, 3)), strict=True):
        assert np.linalg.norm(vectors(data, segment, "acc"), axis=1).mean() == pytest.approx(1, abs=0.005)
        np.testing.assert_allclose(vectors(data, segment, "gyro").mean(axis=0), bias, atol=0.1)
    assert data["knee_load_n"].mean() == pytest.approx(wearer.mass_kg * 9.81 / 2, rel=0.1)


def test_a_tilted_sensor_reads_the_same_vectors_turned():
    straight, tilted = steady(), steady(replace(QUIET, imu_tilt_deg=(10.0, -20.0, 35.0) * 4))
    mounting = Rotation.from_euler("XYZ", (10, -20, 35), degrees=True)
    for sensor in ("gyro", "acc"):
        np.testing.assert_allclose(
            mounting.apply(vectors(tilted, "shank", sensor)), vectors(straight, "shank", sensor), atol=1e-6
        )


@pytest.mark.parametrize("options", [{"speed_kmh": 1}, {"speed_kmh": 8}, {"mode": "stair_descent"}])
def test_one_leg_carries_half_the_body_on_average(options):
    assert np.mean(strides(steady(**options), "knee_load_n")) == pytest.approx(72 * 9.81 / 2, rel=0.03)


def test_faster_walking_has_quicker_strides_and_shorter_stance():
    walks = [steady(speed_kmh=speed) for speed in (1, 3, 4.7, 8)]
    cadence = [120 * RATE_HZ / np.diff(starts(data)).mean() for data in walks]
    stance = [np.mean(strides(data | {"down": data["knee_load_n"] > 20}, "down")) for data in walks]
    assert cadence == sorted(cadence)
    assert stance == sorted(stance, reverse=True)
    assert cadence[2] == pytest.approx(105, abs=6)  # Winter's natural cadence
    assert stance[2] == pytest.approx(0.62, abs=0.02)


@pytest.mark.parametrize(
    ("landing", "low", "high"), [("heel", 0.9, 1), ("flat", 0.4, 0.8), ("forefoot", 0, 0.1)]
)
def test_landings_differ_in_what_touches_first(landing, low, high):
    data = steady(landing=landing)
    heel, ball = (data[name][starts(data)[0] + 10] for name in ("fsr_heel_n", "fsr_mt1_n"))
    assert low <= heel / (heel + ball) <= high


def test_shuffling_steps_are_quicker_and_lower():
    normal, shuffling = (steady(Wearer.random(3, style), speed_kmh=2.5) for style in ("normal", "shuffling"))
    assert len(starts(shuffling)) > len(starts(normal))
    assert np.ptp(shuffling["knee_angle_deg"]) < 0.8 * np.ptp(normal["knee_angle_deg"])


@pytest.mark.parametrize("joint", ["knee", "ankle"])
def test_joint_angles_follow_winters_norms(joint):
    norm = np.genfromtxt(shared("data/winter.csv"), delimiter=",", names=True)[f"normal_{joint}_angle_deg"]
    ours = np.mean(strides(steady(speed_kmh=4.7), f"{joint}_angle_deg"), axis=0)[::2]
    assert np.sqrt(np.mean((ours - norm) ** 2)) < 5


def test_the_shanks_rate_turns_when_real_ones_do():
    real = []
    for path in sorted(shared("data/bliss").iterdir())[::5]:
        with gzip.open(path, "rt") as file:
            columns = {name: np.array(values) for name, *values in zip(*csv.reader(file), strict=True)}
        real += strides(columns | {"rate": columns["shank_gyro_z_dps"].astype(float)}, "rate")

    def landmarks(rates):
        rate = np.mean(rates, axis=0)
        forward = 50 + np.flatnonzero(rate[50:] > 0)
        return [40 + rate[40:].argmin(), forward[0], rate.argmax(), forward[-1]]

    np.testing.assert_allclose(
        landmarks(strides(steady(speed_kmh=4), "shank_gyro_z_dps")), landmarks(real), atol=2
    )
