import csv
import json

import numpy as np
import pytest
from support import gaitctl as command
from walks import free, outputs, sensors, walk_of

import gaitctl
from gaitctl.base.names import MODES
from gaitctl.core.features import Track
from gaitctl.detectors.choice import Detector
from gaitctl.detectors.network import Network
from gaitctl.detectors.sensor_networks import SensorNetwork
from gaitctl.detectors.terrain.model import TerrainModel
from gaitctl.evaluation.measures import measure
from gaitctl.evaluation.tally import Tally
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.walker import Activity, Wearer, record

COURSE = tuple(Activity("walk", 10, mode=m, slope_deg=10) for mode in MODES[1:] for m in ("level", mode))


@pytest.mark.parametrize("tilt_deg", [0.0, 35.0])
@pytest.mark.parametrize(("mode", "rise_m"), [("level", 0), ("stair_ascent", 0.34), ("stair_descent", -0.34)])
def test_a_stride_rises_by_two_stairs_however_the_sensor_is_tilted(mode, rise_m, tilt_deg):
    wearer = Wearer(imu_tilt_deg=(0.0, 0.0, tilt_deg) * 4)
    walk = sensors(
        record([Activity("walk", 14, mode=mode, rise_m=0.17)], rate_hz=200, wearer=wearer), ("shank",)
    )
    rises, _ = Controller(walk, probed=["stride_rise_m"]).features(walk, [Track("stride_rise_m")])
    assert rises[walk["time_s"] > 7, 0] == pytest.approx(rise_m, abs=0.06)


def test_the_shipped_model_tells_five_terrains_and_the_knee_holds_on_each():
    walks = [walk_of(COURSE, seed) for seed in (1, 2, 3)]
    result = Tally.pooled([measure(walk, outputs(walk)) for walk in walks]).figures()
    assert result["mode_level_pct"] > 90
    assert all(result[f"mode_{mode}_pct"] > 60 for mode in MODES), str(result)
    assert result["unsafe_stances_pct"] == 0 and result["swings_freed_pct"] > 85


@pytest.mark.parametrize(
    ("mode", "step_to"), [("stair_ascent", True), ("stair_descent", True), ("stair_descent", False)]
)
def test_a_prosthesis_knows_its_stairs_within_two_strides(mode, step_to):
    stride_s, right = 2 * 0.29 / (1.3 / 3.6), []
    for seed in range(1, 7):
        flight = Activity("walk", 10, speed_kmh=1.3, mode=mode, landing="flat", step_to=step_to)
        script = [Activity("stand", 2), Activity("walk", 5), flight]
        walk = record(script, seed=seed, wearer=Wearer.random(seed, "prosthetic"))
        on_stairs_s = walk["time_s"][walk["truth_mode"] == mode][0]
        right += [*(outputs(walk)["mode"] == mode)[walk["time_s"] > on_stairs_s + 2 * stride_s]]
    assert np.mean(right) > 0.9


@pytest.mark.parametrize("wrong", MODES[1:])
def test_a_wrong_terrain_never_frees_the_knee_early(wrong):
    layer = np.array([[0, 9000 * (mode == wrong)] for mode in MODES])
    stubborn = TerrainModel(1, "terrain", (SensorNetwork((Track("load"),), Network((layer,))),))
    walk = walk_of()
    result = outputs(walk, detector=Detector(terrain=stubborn))
    assert set(result["mode"][100:]) == {wrong}
    assert free(result).any() and not (free(result) & walk["truth_must_hold"]).any()


def voting(mode, log_odds, signal="load", group=0):
    """A network that says the same whatever it reads, through two layers."""
    last = np.array([[1024 * (each == mode), 0] for each in MODES])
    return SensorNetwork((Track(signal),), Network((np.array([[0, 1024 * log_odds]]), last)), group)


@pytest.mark.parametrize("rate_hz", [40, 100, 200, 1000])
@pytest.mark.parametrize("outvoted", [0, 4])
def test_a_terrain_is_taken_when_its_filter_says_at_any_rate(rate_hz, outvoted):
    others = [voting("ramp_descent", 1, group=group + 1) for group in range(outvoted)]
    model = TerrainModel(1, "terrain", (*others, voting("ramp_ascent", 31)), smoothing_s=2)
    walk = walk_of(rate_hz=rate_hz)
    modes = outputs(walk, detector=Detector(terrain=model))["mode"]
    # The lead goes from -5 toward 5, and must reach 0.5.
    first = np.argmax(modes == "ramp_ascent")
    assert walk["time_s"][first] - walk["time_s"][0] == pytest.approx(2 * np.log(10 / 4.5), abs=0.05)
    assert set(modes[first:]) == {"ramp_ascent"}


@pytest.mark.parametrize("step_s", [0.1, 0.3])
def test_gap_after_gap_does_not_keep_a_terrain(step_s):
    model = TerrainModel(1, "terrain", (voting("stair_ascent", 9),))
    walk = dict(walk_of())
    walk["time_s"] = np.cumsum(np.where(np.arange(len(walk["time_s"])) < 300, 0.01, step_s))
    modes = outputs(walk, detector=Detector(terrain=model))["mode"]
    assert modes[299] == "stair_ascent" and set(modes[304:]) == {"level"}


@pytest.mark.parametrize("segment", ["foot", "waist"])
@pytest.mark.parametrize("kind", ["angle_deg", "gyro_z_dps"])
def test_a_signal_that_only_a_model_reads_is_there(segment, kind):
    walk, signal = record([Activity("walk", 2)]), f"{segment}_{kind}"
    model = TerrainModel(1, "terrain", (voting("ramp_ascent", 9, signal),))
    assert outputs(walk, ("shank", segment), Detector("gyro", terrain=model))["mode"][-1] == "ramp_ascent"
    assert Controller(walk, Settings(Detector("gyro"))).features(walk, [Track(signal)])[1].all()


def shaken(walk, *starts_s):
    """As in a trip, the shank feels 5 g more for a fifth of a second."""
    since = walk["time_s"][:, None] - starts_s
    return walk | {"shank_acc_y_g": walk["shank_acc_y_g"] + 5 * ((since > 0) & (since < 0.2)).any(axis=1)}


def on_stairs(walk):
    return np.char.startswith(outputs(walk, ("shank",))["mode"], "stair")


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_a_trip_on_level_ground_is_not_a_staircase(seed):
    walk = walk_of((Activity("walk", 7, speed_kmh=3), Activity("stand", 5)), seed)
    for start_s in np.arange(5, 6.5, 0.15):
        assert not on_stairs(shaken(walk, start_s)).any(), start_s


@pytest.mark.parametrize("mode", ["stair_ascent", "stair_descent"])
def test_stairs_are_found_after_a_trip_and_kept_through_one(mode):
    walk = walk_of((Activity("walk", 6), Activity("walk", 14, mode=mode)))
    assert on_stairs(shaken(walk, 4))[walk["time_s"] > 11].all()
    jolted = walk | {"shank_acc_y_g": walk["shank_acc_y_g"] * np.where(abs(walk["time_s"] - 14) < 0.1, 4, 1)}
    assert on_stairs(jolted)[walk["time_s"] > 11].mean() > 0.8


def test_a_network_of_many_signals_stops_when_its_last_one_is_lost():
    tracks = (*(Track("load", smoothing_s=0.01 * n) for n in range(1, 40)), Track("shank_rate"))
    layer = np.array([[0] * 40 + [9000 * (mode == "ramp_ascent")] for mode in MODES])
    detector = Detector(
        "fsr", terrain=TerrainModel(1, "terrain", (SensorNetwork(tracks, Network((layer,))),))
    )
    walk = walk_of((Activity("walk", 6),))
    lost = walk | {"shank_gyro_z_dps": np.where(walk["time_s"] > 3, np.nan, walk["shank_gyro_z_dps"])}
    modes = outputs(lost, detector=detector)["mode"]
    assert set(modes[(walk["time_s"] > 2) & (walk["time_s"] < 3)]) == {"ramp_ascent"}
    assert set(modes[walk["time_s"] > 3.2]) == {"level"}


def test_a_tread_that_is_always_violent_only_delays_the_stairs():
    layer = np.array([[0, 9000 * (mode == "stair_descent")] for mode in MODES])
    insists = TerrainModel(1, "terrain", (SensorNetwork((Track("load"),), Network((layer,))),))
    walk = walk_of((Activity("walk", 12),))
    heavy = walk | {"shank_acc_y_g": walk["shank_acc_y_g"] + 6}
    stairs = outputs(heavy, detector=Detector(terrain=insists))["mode"] == "stair_descent"
    assert not stairs[walk["time_s"] < 3].any() and stairs[walk["time_s"] > 6].all()


def save(path, walk, **changes):
    columns = sensors(walk, ("shank", "truth_mode")) | changes
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(
            [columns, *zip(*(values.tolist() for values in columns.values()), strict=True)]
        )
    return path


def test_a_trained_model_is_checked_loaded_and_run(tmp_path):
    files = [save(tmp_path / f"p{seed}.csv", walk_of(COURSE, seed)) for seed in (1, 2, 3, 4)]
    model = tmp_path / "terrain.json"
    trained = command("train", *files[:3], "--detector", "terrain", "--set", "steps=1500", "--out", model)
    assert trained.returncode == 0 and "of stair_ascent" in trained.stdout, trained.stderr
    assert "terrain model" in command("check", model).stdout
    loaded = gaitctl.load_model(model)
    assert loaded.predict(np.zeros((2, len(loaded.input_names))))[0] in MODES

    assert command("replay", files[3], "--model", model, "--out-dir", tmp_path / "out").returncode == 0
    with (tmp_path / "out/p4.csv").open() as file:
        modes = np.array([row["mode"] for row in csv.DictReader(file)])
    assert (modes == walk_of(COURSE, 4)["truth_mode"]).mean() > 0.75

    document = json.loads(model.read_text())
    document["experts"][0]["network"][0][0].pop()
    model.write_text(json.dumps(document))
    refused = command("replay", files[3], "--model", model, "--out-dir", tmp_path / "out")
    assert refused.returncode == 2 and "experts[0].network" in refused.stderr


@pytest.mark.parametrize(
    ("name", "message"), [("level", "too few terrains"), ("stairs_ascent", "stair_ascent")]
)
def test_training_names_what_is_wrong_with_the_labels(tmp_path, name, message):
    walk = walk_of()
    file = save(tmp_path / "a.csv", walk, truth_mode=np.full(len(walk["time_s"]), name))
    refused = command("train", file, "--detector", "terrain", "--out", tmp_path / "m.json")
    assert refused.returncode == 2 and message in refused.stderr
