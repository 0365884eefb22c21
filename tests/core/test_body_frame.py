import dataclasses

import numpy as np
import pytest
from imus import as_walk, remounted, stroll
from scipy.spatial.transform import Rotation

from gaitctl.base.names import HOLDS, SEGMENTS
from gaitctl.core.body import body_signals, imu_columns
from gaitctl.core.features import Track
from gaitctl.detectors.choice import Detector
from gaitctl.detectors.model import load_model
from gaitctl.detectors.training.data import TrainingData
from gaitctl.detectors.training.fitting import train_model
from gaitctl.recording import write_csv
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.walker import Activity, Wearer, record

LEG = ("foot", "shank", "thigh")
SQUARE = Wearer(imu_tilt_deg=(0.0,) * 12)


def seen(columns, signals, align=True):
    walk = as_walk(columns, (*SEGMENTS, "other_"))
    tracks = [Track(signal, smoothing_s=0) for signal in signals]
    values, whole = TrainingData([walk], align_imus=align).features(walk, tracks)
    return np.where(whole[:, None], values, np.nan).T


def rms(values):
    return np.sqrt(np.mean(np.square(values), axis=-1))


def assert_swings_found(columns, rows, seed=0):
    names = [f"{segment}_gyro_z_dps" for segment in LEG]
    true = np.array([columns[name][rows] for name in names])
    assert (rms(seen(remounted(columns, seed), names)[:, rows] - true) < 0.12 * rms(true)).all()


@pytest.mark.parametrize(("rate_hz", "speed_kmh"), [(40, 4), (100, 1.5), (100, 7), (1000, 4)])
def test_any_mounting_is_found_from_the_first_step(rate_hz, speed_kmh):
    columns = record([Activity("stand", 2), Activity("walk", 5, speed_kmh)], rate_hz=rate_hz, wearer=SQUARE)
    first_swing = np.argmax(columns["truth_phase"] == "initial_swing")
    assert_swings_found(columns, slice(first_swing, first_swing + rate_hz), rate_hz)
    assert_swings_found(columns, slice(first_swing, None))


def test_two_mountings_give_the_same_signals():
    signals = [signal for segment in SEGMENTS for signal in body_signals(segment)]
    one, other = (seen(remounted(stroll(1), seed), signals)[:, 500:] for seed in (1, 2))
    assert (rms(one - other) < 0.03 * rms(one) + 0.01).all()


@pytest.mark.parametrize("before", ["nothing", "sit", "back_step", "side_step", "turn"])
def test_walking_puts_a_poor_start_right(before):
    start = [] if before == "nothing" else [Activity(before, 7)]
    columns = record([Activity("stand", 1), *start, Activity("walk", 14)], rate_hz=100, wearer=SQUARE)
    if before in ("nothing", "sit"):
        columns = {name: values[450:] for name, values in columns.items()}
    assert_swings_found(columns, slice(-400, None))


def test_sitting_and_stairs_leave_it_alone():
    script = [Activity("stand", 2), Activity("walk", 6), Activity("walk", 10, mode="stair_ascent")]
    columns = record([*script, Activity("sit", 20)], rate_hz=100, wearer=SQUARE)
    assert_swings_found(columns, slice(900, 1700))
    found = seen(remounted(columns, 3), imu_columns("thigh")[3:])[:, -500]
    assert found == pytest.approx([columns[name][-500] for name in imu_columns("thigh")[3:]], abs=0.1)
    assert found[0] > 0.9


def posed(turn_dps, **pitches_deg):
    """Ideal IMUs on segments that stand, then swing by so much about a wearer who turns on the spot."""
    time = np.arange(1500) / 100
    moving = np.clip(time - 2, 0, None)
    columns, angles = {"time_s": time}, {}
    for imu, pitch in pitches_deg.items():
        angles[imu] = pitch * np.sin(2 * np.pi * moving)
        attitude = Rotation.from_euler("YZ", np.column_stack([turn_dps * moving, angles[imu]]), degrees=True)
        steps = (attitude[:-2].inv() * attitude[2:]).as_rotvec(degrees=True) * 50
        readings = np.hstack([np.pad(steps, ((1, 1), (0, 0)), "edge"), attitude.inv().apply([0, 1, 0])])
        columns |= zip(imu_columns(imu), readings.T + np.c_[[2, -3, 1, 0, 0, 0]], strict=True)
    return columns, angles


@pytest.mark.parametrize("turn_dps", [0, 60, -90])
def test_without_a_waist_the_frame_is_level_and_turns_with_the_leg(turn_dps):
    columns, angles = posed(turn_dps, shank=30, foot=60, other_shank=-30)
    for imu, pitch in angles.items():
        rate = np.gradient(pitch, 0.01)
        expected = np.broadcast_arrays(0, turn_dps, rate, 0, 1, 0, pitch, 0, 0)
        errors = rms(
            (seen(columns, body_signals(imu) + body_signals("shank"), False)[:9] - expected)[:, 300:-1]
        )
        assert (errors < [6, 6, 6, 0.03, 0.03, 0.03, 1.5, 1.5, 1.5]).all()


def test_the_frame_follows_the_waist():
    columns, angles = posed(45, waist=10, thigh=35)
    thigh, waist, forward = seen(
        columns, ["thigh_body_pitch_deg", "waist_body_pitch_deg", "thigh_body_acc_x_g"], False
    )
    assert rms(thigh - (angles["thigh"] - angles["waist"])) < 1.5
    assert rms(waist) < 0.2
    assert rms(forward - np.sin(np.radians(angles["waist"]))) < 0.03


def test_a_foot_that_turns_out_shows_in_its_yaw_and_fades():
    columns, _ = posed(0, shank=0, foot=0)
    columns["foot_gyro_y_dps"] = columns["foot_gyro_y_dps"] + 200 * (np.arange(1500) // 10 == 50)
    yaw, _ = seen(columns, ["foot_body_yaw_deg", "shank_body_yaw_deg"], False)
    assert yaw[510] == pytest.approx(20, abs=1.5)
    assert abs(yaw[-1]) < 0.5


def test_one_missing_axis_loses_the_imu_only_for_that_time():
    columns = remounted(stroll(1), 4)
    (whole,) = seen(columns, ["shank_gyro_z_dps"])
    columns["shank_acc_z_g"][700:720] = np.nan
    (holed,) = seen(columns, ["shank_gyro_z_dps"])
    assert np.flatnonzero(np.isnan(holed)).tolist() == list(range(700, 720))
    assert rms((holed - whole)[720:]) < 0.05 * rms(whole[720:])


@pytest.mark.parametrize("insole", [True, False])
def test_a_found_mounting_alone_never_frees_the_knee(insole):
    inputs = ("shank", "fsr") if insole else ("shank",)
    model = train_model("lda", TrainingData([as_walk(stroll(n), inputs) for n in (1, 2)], align_imus=True))

    def free(columns, model=model):
        sensors = as_walk(columns, inputs).columns
        return Controller(sensors, Settings(Detector("lda", model))).run(sensors)["damper"] < HOLDS

    backward = {n: -v if n.startswith("shank") and "_y_" not in n else v for n, v in stroll(1).items()}
    assert free(stroll(1))[:550].any()
    assert not free(backward)[:550].any()
    assert free(backward).any() == insole
    assert free(stroll(1), dataclasses.replace(model, align_imus=False)).any()


def test_train_align_makes_any_detector_indifferent_to_mounting(cli, tmp_path):
    for name, columns in (("a", stroll(1)), ("b", stroll(2)), ("turned", remounted(stroll(2), 5))):
        write_csv(
            tmp_path / f"{name}.csv", [as_walk(columns).columns | {"truth_phase": columns["truth_phase"]}]
        )
    agreement = {}
    for options in ((), ("--align",)):
        out = tmp_path / "model.json"
        arguments = "--detector", "lda", "--inputs", "shank,thigh", "--no-score", "--out", out
        assert cli("train", tmp_path / "a.csv", *arguments, *options).status in (0, None)
        assert load_model(out).align_imus == bool(options)
        cli(
            "replay",
            tmp_path / "b.csv",
            tmp_path / "turned.csv",
            "--model",
            out,
            "--out-dir",
            tmp_path / "out",
        )
        one, other = (
            np.genfromtxt(tmp_path / "out" / name, str, delimiter=",", usecols=1)
            for name in ("b.csv", "turned.csv")
        )
        agreement[options] = np.mean(one == other)
    assert agreement[()] < 0.7 < 0.99 < agreement["--align",]
