"""The fixed-point EMG kernel, against SciPy in floating point and against bursts at known times."""

import numpy as np
import pytest
from scipy import signal
from support import gaitctl

from gaitctl.base.errors import InputError
from gaitctl.config.board import board_from
from gaitctl.core.emg import muscle_activity
from gaitctl.core.features import Track
from gaitctl.recording import open_recording, write_csv
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.walker import Activity, record

CALF = "emg_gastrocnemius"
STARTS_S = np.arange(2.0, 18, 1.5)


def bursts(rate_hz, mains_hz=50, seed=0):
    """Time, half-second bursts over noise and hum, and their true size."""
    time = np.arange(20 * rate_hz) / rate_hz
    effort = 0.02 + sum((time >= start) & (time < start + 0.5) for start in STARTS_S)
    noise = np.random.default_rng(seed).standard_normal(len(time))
    return time, effort * noise + 0.3 * np.sin(2 * np.pi * mains_hz * time), effort


def scipy_envelope(values, rate_hz, mains_hz):
    x = signal.sosfilt(signal.butter(2, 20, "highpass", fs=rate_hz, output="sos"), values - values[0])
    x = signal.sosfilt(signal.butter(2, min(450, 0.45 * rate_hz), fs=rate_hz, output="sos"), x)
    x = signal.lfilter(*signal.iirnotch(mains_hz, 10, fs=rate_hz), x)
    return signal.sosfilt(signal.butter(2, 6, fs=rate_hz, output="sos"), abs(x))


def through_the_tick(time, values, **emg):
    board = board_from({"format": 1, "knee": {}, "emg": emg})
    controller = Controller([CALF], Settings(board=board), probed=[CALF])
    return controller.features({"time_s": time, CALF: values}, [Track(CALF, smoothing_s=0)])


@pytest.mark.parametrize(("rate_hz", "mains_hz"), [(500, 50), (600, 60), (1000, 50), (1000, 60), (2048, 50)])
@pytest.mark.parametrize(("gain", "offset"), [(1e-3, 0), (1, 0), (100, 512), (6000, 32768)])
def test_the_envelope_is_within_one_percent_of_scipys(rate_hz, mains_hz, gain, offset):
    time, values, _ = bursts(rate_hz, mains_hz)
    values = values * gain + offset
    expected = scipy_envelope(values, rate_hz, mains_hz)
    found = muscle_activity(time, values, mains_hz=mains_hz)
    assert found.form == "raw"
    assert abs(found.envelope - expected).max() < 0.01 * expected.max()


def test_the_tick_gives_models_that_envelope_over_the_boards_peak():
    time, values, _ = bursts(1000, 60)
    levels, whole = through_the_tick(time, values, mains_hz=60, muscle={CALF: {"form": "raw", "peak": 0.8}})
    assert whole.all()
    assert abs(levels[:, 0] - scipy_envelope(values, 1000, 60).clip(0) / 0.8).max() < 0.01


@pytest.mark.parametrize(("form", "rate_hz"), [("raw", 1000), ("envelope", 1000), ("envelope", 100)])
def test_onsets_and_offsets_follow_the_bursts(form, rate_hz):
    time, values, effort = bursts(rate_hz)
    if form == "envelope":
        values = 40 + 600 * effort * (1 + 0.05 * np.random.default_rng(1).standard_normal(len(time)))
    found = muscle_activity(time, values)
    assert found.form == form
    np.testing.assert_allclose(found.onsets_s, STARTS_S + 0.04, atol=0.035)
    np.testing.assert_allclose(found.offsets_s, STARTS_S + 0.5 + 0.1, atol=0.05)
    levels = through_the_tick(time, values)[0][:, 0]
    assert 0.75 < np.median(levels[effort > 1]) <= 1
    assert np.median(levels[effort < 1]) < 0.05


def test_a_long_rest_does_not_become_effort():
    time = np.arange(150_000) / 500
    values = 512 + np.random.default_rng(0).standard_normal(len(time))
    values[1000:1500] += 50 * np.random.default_rng(1).standard_normal(500)
    assert muscle_activity(time, values).onsets_s == pytest.approx([2.03], abs=0.03)
    assert not len(muscle_activity(time[2000:], values[2000:]).onsets_s)


def test_a_lost_reading_is_missing_and_a_new_offset_is_no_burst():
    time, values, _ = bursts(1000)
    values[5700:6000] = np.nan
    values[6000:] += 500
    found = muscle_activity(time, values, form="raw")
    np.testing.assert_array_equal(np.isnan(found.level), np.isnan(values))
    assert len(found.onsets_s) == len(STARTS_S)
    np.testing.assert_array_equal(through_the_tick(time, values)[1], ~np.isnan(values))


def test_bad_settings_are_named():
    time, values, _ = bursts(100)
    with pytest.raises(InputError, match="too slowly"):
        muscle_activity(time, values, form="raw")
    with pytest.raises(InputError, match=r"emg\.muscle\.emg_gastrocnemius\.peak"):
        through_the_tick(time, values, muscle={CALF: {"rest": 3, "peak": 2}})
    with pytest.raises(InputError, match="Write emg_calf"):
        through_the_tick(time, values, muscle={"calf": {}})


@pytest.mark.slow
def test_a_detector_learns_from_emg_alone_and_runs_at_another_gain(tmp_path):
    taught, other = (record([Activity("walk", 20)], rate_hz=500, seed=seed, emg="raw") for seed in (1, 2))
    names = ["time_s", "emg_tibialis_anterior", CALF, "truth_phase"]
    write_csv(tmp_path / "a.csv", [{name: taught[name] for name in names}])
    write_csv(
        tmp_path / "b.csv", [{"time_s": other["time_s"]} | {n: 512 + 300 * other[n] for n in names[1:3]}]
    )
    for command in (
        "train a.csv --detector knn --inputs emg --out m.json",
        "replay b.csv --model m.json --out-dir out",
    ):
        done = gaitctl(*command.split(), cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    labels = open_recording(tmp_path / "out/b.csv").read()["label"]
    swing, truth = (
        np.char.endswith(x[2000:], "l_swing") | (x[2000:] == "mid_swing")
        for x in (labels, other["truth_phase"])
    )
    assert (swing == truth).mean() > 0.8
