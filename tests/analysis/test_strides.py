import tracemalloc

import numpy as np
import pytest
from insoles import analyze, block, clock, rolling, save, shape
from pytest import approx

from gaitctl.analysis.options import Options
from gaitctl.analysis.walk import Walk
from gaitctl.recording import open_recording
from gaitctl.simulation.walker import Activity, record


def steps(lengths_s, stance_s=0.7):
    """A load cell under strides of these lengths."""
    starts = 0.5 + np.cumsum([0, *lengths_s])
    times = clock(starts[-1] + 1)
    corners = [corner for start in starts for corner in block(start, start + stance_s, 700)]
    return {"time_s": times, "knee_load_n": np.interp(times, *zip(*corners, strict=True))}


@pytest.mark.parametrize("rate_hz", [40, 200, 1000])
def test_times_and_cadence(report_on, rate_hz):
    report = report_on(rolling(clock(12, rate_hz), stride_s=1.25))
    assert report.column("strides", "stride_s", recording="walk") == approx([1.25] * 9, abs=1e-3)
    (summary,) = report.rows("summary")
    assert float(summary["stance_s"]) == approx(0.7, abs=0.004)
    assert float(summary["swing_s"]) == approx(0.55, abs=0.004)
    assert float(summary["cadence_spm"]) == approx(96, abs=0.1)


def test_variability(report_on):
    lengths = np.array([1.1, 1.2, 1.3, 1.15, 1.25, 1.2])
    report = report_on(steps(lengths))
    assert report.column("strides", "stride_s") == approx(lengths, abs=1e-3)
    assert report.column("summary", "stride_cv_pct") == approx(100 * np.sqrt(0.025 / 5) / 1.2, abs=0.01)


def test_pause_gap_and_invalid_readings_are_left_out_and_counted(report_on):
    columns = steps([1.2] * 3 + [3.0] + [1.2] * 6)
    times = columns["time_s"]
    columns["knee_load_n"][(times > 8.5) & (times < 8.6)] = np.nan
    kept = (times < 12.2) | (times > 12.5)
    report = report_on({name: column[kept] for name, column in columns.items()}, "--allow-empty")
    assert report.column("strides", "start_s") == approx([0.5, 1.7, 2.9, 7.1, 9.5, 10.7, 13.1], abs=0.01)
    assert report.column("recordings", "strides_left_out") == 3


@pytest.mark.parametrize("level", [0, 350])
def test_swaying_and_noise_are_no_strides(report_on, level):
    times = clock()
    sway = level * (1 + 0.3 * np.sin(5 * times)) + np.random.default_rng(0).normal(0, 2, len(times))
    report = report_on({"time_s": times, "knee_load_n": sway})
    assert (report.status, report.rows("strides")) == (0, [])
    assert "no whole stride" in report.errors


def test_drifting_preload_in_counts(report_on):
    columns = rolling(times := clock(40))
    counts = {name[:-2]: force + 60 + 2 * times for name, force in columns.items() if name != "time_s"}
    assert report_on({"time_s": times} | counts).column("strides", "stride_s") == approx(
        [1.2] * 33, abs=0.005
    )


def test_each_stride_is_found_once_across_blocks(report_on):
    report = report_on(steps([1.2] * 400))
    assert report.column("strides", "start_s") == approx(0.5 + 1.2 * np.arange(400), abs=0.005)


@pytest.mark.slow
def test_memory_is_flat(tmp_path):
    peaks = []
    for minutes in (8, 24):
        path = save(tmp_path / "long.csv", rolling(clock(60 * minutes, 100)))
        tracemalloc.start()
        (leg,) = Walk(open_recording(path), "long", Options()).legs
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        assert leg.strides["start_s"] == approx(0.3 + 1.2 * np.arange(50 * minutes - 1), abs=0.005)
        assert leg.curves["unlabelled"]["fsr_heel_n"].count == 50 * minutes - 1
    assert peaks[1] < 1.3 * peaks[0]


def test_mean_and_spread_of_a_signal_by_terrain(report_on):
    columns = rolling(times := clock(12.4))
    stride = np.floor((times - 0.3) / 1.2)
    columns["knee_angle_deg"] = 10 * stride + shape(times, [(0, 0), (0.6, 60), (1.2, 0)])
    columns["truth_mode"] = np.where(stride < 3, "level", "stair_ascent")
    report = report_on(columns)
    for terrain, offsets in (("level", [0, 10, 20]), ("stair_ascent", range(30, 100, 10))):
        where = {"signal": "knee_angle_deg", "terrain": terrain, "span": "stride", "pct": "25"}
        assert report.column("curves", "mean", **where) == approx(30 + np.mean(offsets), abs=0.2)
        assert report.column("curves", "sd", **where) == approx(np.std(offsets, ddof=1), abs=0.01)


@pytest.mark.parametrize("sensors", ["shank_", "fsr_", "knee_load", "truth_phase"])
def test_each_source_of_events_agrees_with_the_walker(report_on, sensors):
    walked = record([Activity("stand", 1), Activity("walk", 14)], rate_hz=100, seed=2)
    phases = walked["truth_phase"]
    landings = walked["time_s"][1:][(phases[1:] == "loading_response") & (phases[:-1] == "terminal_swing")]
    kept = [
        name
        for name in walked
        if name.startswith(("time", sensors)) and not (sensors == "fsr_" and name.endswith("_n"))
    ]
    found = report_on({name: walked[name] for name in kept}).column("strides", "stride_s")
    assert abs(len(found) - (len(landings) - 1)) <= 1
    assert np.median(found) == approx(np.median(np.diff(landings)), abs=0.015)


def two_legs():
    """Left stands 0.8 s and right 0.7 s of 1.2 s; right lands 0.65 s after left."""
    times = clock()
    left, right = shape(times, block(0, 0.79, 600)), shape(times, block(0, 0.69, 400), delay_s=0.95)
    return times, left, right


@pytest.mark.parametrize("files", [1, 2])
def test_symmetry_and_double_support(tmp_path, files):
    times, left, right = two_legs()
    if files == 1:
        both = {"time_s": times, "left_knee_load_n": left, "right_knee_load_n": right}
        arguments = [save(tmp_path / "both.csv", both), "--leg", "right"]
    else:
        forces = {"p1_Right.csv": right, "p1_Left.csv": left}
        arguments = [save(tmp_path / n, {"time_s": times, "knee_load_n": f}) for n, f in forces.items()]
    (row,) = analyze(tmp_path / "out", *arguments).rows("symmetry")
    assert (row["first_leg"], row["second_leg"]) == ("left", "right")
    assert float(row["double_support_pct"]) == approx(100 * (0.8 + 0.7 - 1.2) / 1.2, abs=0.3)
    assert float(row["stance_symmetry_pct"]) == approx(100 * 0.1 / 0.75, abs=0.1)
    assert float(row["step_symmetry_pct"]) == approx(100 * (0.55 - 0.65) / 0.6, abs=0.1)
    assert float(row["max_force_symmetry_pct"]) == approx(40)


def test_legs_recorded_apart_are_not_paired(tmp_path):
    left = save(tmp_path / "a_left.csv", rolling(clock(30)))
    right = save(tmp_path / "a_right.csv", rolling(clock(30), stride_s=1.1))
    report = analyze(tmp_path / "out", left, right)
    assert "do not take turns" in report.errors
    assert not (report.folder / "symmetry.csv").exists()
