"""gaitctl.Controller, held to `gaitctl replay`."""

import copy
import datetime
import subprocess
import sys
import tomllib

import numpy as np
import pandas as pd
import pytest
from support import ROOT
from support import gaitctl as command
from walks import detector_named, outputs, sensors, walk_of, with_lost

import gaitctl
from gaitctl.base.columns import DECIMALS
from gaitctl.base.errors import InputError
from gaitctl.recording import open_recording, write_csv

FSRS = ["fsr_heel", "fsr_toe"]


def rough_walk():
    """It has uneven steps, two jumps in time, lost sensors and readings beyond the core's range."""
    walk = with_lost(with_lost(sensors(walk_of(), ("fsr", "shank")), "shank", 6, 7), "fsr", 6.5, 8)
    walk = {name: np.array(values, float) for name, values in walk.items()}
    time = walk["time_s"]
    walk["time_s"] = time + np.random.default_rng(1).uniform(0, 0.002, len(time))
    walk["time_s"] += 0.5 * (time > 11) + 5000 * (time > 18)
    walk["shank_gyro_z_dps"][[1300, 1400]] = 1e9, -1e9
    return walk


def stepped(controller, walk):
    rows = [
        dict(zip(walk, row, strict=True)) for row in zip(*(v.tolist() for v in walk.values()), strict=True)
    ]
    results = [controller.step(row["time_s"], row) for row in rows]
    return {name: np.array([getattr(out, name) for out in results]) for name in results[0]._fields}


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"profile": "brisk", "detector": "gyro", "board": "knee-only"},
        {"scheme": "jeon"},
        {"model": "lda.json"},
    ],
    ids=str,
)
@pytest.mark.filterwarnings("ignore:.*left out")
def test_steps_write_the_file_that_replay_writes(settings, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if "model" in settings:
        detector_named("lda").model.save(tmp_path / settings["model"])
    walk = rough_walk()
    write_csv("walk.csv", [walk])
    options = [f"--{name}={value}" for name, value in settings.items()]
    done = command("replay", "walk.csv", "--out-dir", "out", "--allow-empty", *options)
    assert done.returncode == 0, done.stderr
    results = stepped(gaitctl.Controller(walk, **settings), walk)
    write_csv("stepped.csv", [results], DECIMALS)
    assert (tmp_path / "stepped.csv").read_bytes() == (tmp_path / "out/walk.csv").read_bytes()
    assert "heel_strike" in results["event"]
    assert any("gap" in fault for fault in results["fault"])


def test_steps_equal_the_batch_before_rounding_and_again_after_a_reset():
    walk = rough_walk()
    controller = gaitctl.Controller(walk)
    for _ in range(2):
        np.testing.assert_equal(stepped(controller, walk), outputs(walk, ("fsr", "shank")))
        controller.reset()


@pytest.mark.filterwarnings("ignore:<table>")
def test_steps_equal_replay_bit_for_bit():
    walk, model = rough_walk(), detector_named("lda").model
    stepwise = stepped(gaitctl.Controller(walk, "brisk", model), walk)
    np.testing.assert_equal(stepwise, gaitctl.replay(walk, "brisk", model=model))


def test_none_nan_and_no_entry_are_all_a_missing_reading():
    def last(readings):
        controller = gaitctl.Controller(FSRS)
        for tick in range(200):
            out = controller.step(tick / 200, readings if tick > 50 else {"fsr_heel": 512, "fsr_toe": 300})
        return out

    omitted = last({})
    assert "no-signal" in omitted.fault
    np.testing.assert_equal(last(dict.fromkeys(FSRS)), omitted)
    np.testing.assert_equal(last(dict.fromkeys(FSRS, np.nan)), omitted)
    np.testing.assert_equal(last(dict.fromkeys(FSRS, pd.NA)), omitted)
    assert "no-signal" not in last({"fsr_heel": np.int16(512), "fsr_toe": np.float32(300)}).fault


@pytest.mark.parametrize(
    ("time_s", "readings", "message"),
    [
        (9, {"fsr_hell": 1}, "'fsr_hell' is not one of this controller's columns. Did you mean 'fsr_heel'"),
        (9, {"fsr_heel": 1, "fsr_toe": "20"}, "fsr_toe: '20' is not a number"),
        (9, {"fsr_toe": np.inf}, "fsr_toe: is infinite"),
        (9, {"fsr_toe": 10**400}, "fsr_toe: is too large"),
        (9, [512, 20], "readings: is a list"),
        (np.nan, {}, "time_s: nan is not a finite time"),
        (np.inf, {}, "time_s: inf is not a finite time"),
        (None, {}, "time_s: None is not a number"),
        (np.timedelta64(9), {}, "time_s: timedelta64 cannot be read as seconds"),
        (np.timedelta64(9, "M"), {}, "cannot be read as seconds"),
        (np.datetime64(9, "ns"), {}, "time_s: .* is a date"),
        (pd.Timestamp(9), {}, "time_s: .* is a date"),
        (9, {"fsr_toe": np.timedelta64(5, "ns")}, "fsr_toe: .* is not a number"),
        (9, {"fsr_toe": np.datetime64(5, "ns")}, "fsr_toe: .* is not a number"),
        (9, {"fsr_toe": pd.Timedelta(5)}, "fsr_toe: .* is not a number"),
        (1, {}, "time repeats 1 s"),
        (0.5, {}, "time goes back from 1 s to 0.5 s"),
    ],
)
def test_a_bad_step_names_its_cause_and_changes_nothing(time_s, readings, message):
    refused, untouched = gaitctl.Controller(FSRS), gaitctl.Controller(FSRS)
    good = {"fsr_heel": 512, "fsr_toe": 20}
    for controller in (refused, untouched):
        controller.step(1, good)
    with pytest.raises(InputError, match=message):
        refused.step(time_s, readings)
    np.testing.assert_equal(refused.step(1.005, good), untouched.step(1.005, good))


@pytest.mark.parametrize(
    ("columns", "settings", "message"),
    [
        (["shank_gyro_z"], {}, "Did you mean 'shank_gyro_z_dps'"),
        (["fsr_heal", "fsr_toe"], {}, "Did you mean 'fsr_heel' for 'fsr_heal'"),
        ([*FSRS, "socket_v"], {}, "'socket_v' is not a known column"),
        ("fsr_heel", {}, "is one string"),
        ([], {}, "the auto detector needs"),
        (FSRS, {"detector": "gyro"}, "the gyro detector needs"),
        (FSRS, {"detector": "knn"}, "needs a model"),
        (FSRS, {"profile": "brsk"}, "brsk"),
        (FSRS, {"terrain_model": "absent.json"}, "absent.json"),
    ],
)
def test_bad_settings_name_their_cause(columns, settings, message):
    with pytest.raises(InputError, match=message):
        gaitctl.Controller(columns, **settings)


def test_an_fsr_without_a_place_is_reported():
    with pytest.warns(UserWarning, match="fsr_arch left out"):
        gaitctl.Controller([*FSRS, "fsr_arch"])


@pytest.mark.parametrize(
    "delta",
    [
        np.timedelta64(5_000_000, "ns"),
        np.timedelta64(5, "ms"),
        pd.Timedelta(5, "ms"),
        datetime.timedelta(milliseconds=5),
    ],
)
def test_a_time_delta_is_read_in_seconds(delta):
    assert gaitctl.Controller(FSRS).step(delta, {}).time_s == 0.005


def test_a_huge_reading_saturates():
    def walked(peak):
        walk = {name: values[:1000] for name, values in sensors(walk_of(), ("fsr",)).items()}
        walk["fsr_heel"] = np.where(walk["fsr_heel"] > np.mean(walk["fsr_heel"]), peak, 0.0)
        return stepped(gaitctl.Controller(walk), walk)

    np.testing.assert_equal(walked(1e12), walked(131_072))


def test_every_column_that_gaitctl_writes_is_accepted():
    logs = sorted(ROOT.glob("tests/releases/57a71e4/files/logs/*.mcap"))
    written = {name for log in logs for name in open_recording(log).columns}
    written |= {
        *gaitctl.Controller(FSRS).step(0, {})._fields,
        "truth_source",
        "battery_v",
        "coil_a",
        "socket_v",
    }
    board = tomllib.loads((ROOT / "boards/pi-zero.toml").read_text())
    board["analog"] = {"socket_v": board["fsr"].pop("mt5")}
    assert set(gaitctl.Controller(written, board=board).columns) == written > {"cadence_spm", "truth_phase"}


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy])
def test_a_controller_refuses_to_be_copied(duplicate):
    with pytest.raises(InputError, match="cannot be copied"):
        duplicate(gaitctl.Controller(FSRS))


def test_importing_the_package_does_not_import_numpy():
    code = "import sys, gaitctl; assert 'Controller' in dir(gaitctl) and 'numpy' not in sys.modules"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
