"""The walker's contract: columns, seeds, rates, streaming, labels and bad input."""

import itertools
import math
import subprocess
import sys
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from gaitctl.base.errors import InputError
from gaitctl.base.names import FSR_SITES, IMU_AXES, MODES, PHASES, SEGMENTS
from gaitctl.simulation.walker import KINDS, LANDINGS, STYLES, Activity, Wearer, record, walk

QUIET = Wearer(noise=0)
SHORT_WALK = [Activity("stand", 1), Activity("walk", 6), Activity("stand", 4)]


def runs(labels):
    return [str(label) for label, _ in itertools.groupby(labels)]


def test_columns_are_those_of_a_recording():
    data = record([Activity("walk", 5.5)], rate_hz=100)
    assert set(data) == (
        {f"fsr_{site}{unit}" for site in FSR_SITES for unit in ("", "_n")}
        | {f"{segment}_{axis}" for segment in SEGMENTS for axis in IMU_AXES}
        | {"time_s", "knee_angle_deg", "knee_load_n", "ankle_angle_deg"}
        | {f"truth_{name}" for name in ("phase", "mode", "stride_pct", "activity", "must_hold")}
    )
    assert {len(column) for column in data.values()} == {550}
    np.testing.assert_allclose(data["time_s"], np.arange(550) / 100)


def test_the_seed_decides_everything():
    first, again, other = (record(SHORT_WALK, seed=seed, wearer=Wearer.random(1)) for seed in (4, 4, 5))
    np.testing.assert_equal(first, again)
    assert abs(first["knee_angle_deg"] - other["knee_angle_deg"]).max() > 2
    assert Wearer.random(1) != Wearer.random(2)


@pytest.mark.parametrize("rate_hz", [40, 62.5, 200])
def test_the_rate_does_not_change_the_motion(rate_hz):
    fine, coarse = (record(SHORT_WALK, rate_hz=rate, wearer=QUIET) for rate in (1000, rate_hz))
    for name, column in coarse.items():
        same_times = fine[name][:: round(1000 / rate_hz)]
        if column.dtype == float:
            np.testing.assert_allclose(column, same_times, atol=1e-6, err_msg=name)
        else:
            np.testing.assert_array_equal(column, same_times)


@pytest.mark.parametrize(
    "script", [itertools.cycle([Activity(kind, 0.3) for kind in KINDS]), [Activity("walk", math.inf)]]
)
def test_an_endless_script_streams_in_flat_memory(script):
    chunks, held = walk(script, rate_hz=40), []
    next(chunks)
    tracemalloc.start()
    for count in (5, 25):
        assert sum(1 for _ in itertools.islice(chunks, count)) == count
        held.append(tracemalloc.get_traced_memory()[0])
    tracemalloc.stop()
    assert held[1] - held[0] < 150_000  # keeping these strides' poses would take 600,000


def test_it_needs_only_numpy():
    code = (
        "import sys, gaitctl.simulation.walker; print({'scipy', 'sklearn', 'matplotlib'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def check_any_script(seed):
    rng = np.random.default_rng(seed)
    script = []
    for kind in rng.permutation([*KINDS, *["walk"] * 6]):
        mode = MODES[rng.integers(5)]
        speed = rng.uniform(1, 2.2 if mode.startswith("stair") else 8)
        script.append(Activity(str(kind), rng.uniform(0.5, 5), speed, mode, LANDINGS[rng.integers(3)]))
    wearer = replace(Wearer.random(seed, STYLES[seed % 4]), noise=0)
    data = record(script, rate_hz=500, seed=seed, wearer=wearer)
    load = data["knee_load_n"] / (wearer.mass_kg * 9.81)

    assert abs(np.diff(data["knee_angle_deg"])).max() * 500 < 1000
    assert abs(np.diff(load)).max() < 0.1
    assert abs(data["shank_gyro_z_dps"]).max() < 900
    assert abs(data["shank_acc_x_g"]).max() < 16  # an MPU6050's widest range
    assert -4 < data["knee_angle_deg"].min() < data["knee_angle_deg"].max() < 135
    phase, must_hold = data["truth_phase"], data["truth_must_hold"]
    assert set(phase) <= {"", *PHASES}
    assert must_hold[(load > 0.4) & (phase != "pre_swing")].all()
    assert not must_hold[np.isin(phase, ("sit", *PHASES[5:]))].any()
    assert load[phase == "mid_swing"].max() < 0.01


@pytest.mark.parametrize("seed", range(12))
def test_any_script_moves_smoothly_and_a_loaded_knee_must_hold(seed):
    check_any_script(seed)


@pytest.mark.slow
def test_many_more_scripts():
    for seed in range(12, 400):
        check_any_script(seed)


@pytest.mark.parametrize("mode", ["stair_ascent", "ramp_ascent"])
def test_a_first_step_uphill_does_not_bend_the_knee_backward(mode):
    script = [Activity("walk", 1.5, mode=mode, slope_deg=15)]
    for seed in range(12):
        wearer = replace(Wearer.random(seed, "normal"), noise=0)
        assert record(script, rate_hz=100, seed=seed, wearer=wearer)["knee_angle_deg"].min() > -2.1


def test_either_leg_leads_and_closes_and_phases_keep_their_order():
    cycle, firsts, lasts = PHASES[2:], set(), set()
    for seed in range(10):
        order = runs(record(SHORT_WALK, seed=seed)["truth_phase"])
        assert (order[0], *order[-2:]) == ("stand", "", "stand")
        steps = [cycle.index(phase) for phase in order[1:-2]]
        assert set(np.diff(steps) % 7) == {1}
        firsts.add(order[1])
        lasts.add(order[-3])
    assert firsts == {"pre_swing", "mid_stance"}
    assert lasts == {"loading_response", "mid_stance"}


def test_labels_halve_single_support_and_cut_swing_in_thirds():
    data = record([Activity("walk", 30)], rate_hz=1000)
    starts = np.flatnonzero(np.diff(data["truth_stride_pct"]) < -99) + 1
    assert len(starts) > 20
    for start, end in itertools.pairwise(starts):
        phase = data["truth_phase"][start:end]
        assert runs(phase) == list(PHASES[2:])
        rows = [np.sum(phase == name) for name in PHASES[2:]]
        assert np.ptp(rows[1:3]) <= 1
        assert np.ptp(rows[4:]) <= 1
        np.testing.assert_allclose(
            data["truth_stride_pct"][start:end], np.linspace(0, 100, end - start), atol=0.2
        )


def test_sitting_down_and_rising_are_implied():
    data = record([Activity("stand", 1), Activity("sit", 20), Activity("stand", 5)], wearer=QUIET)
    assert runs(data["truth_activity"]) == ["stand", "sit_down", "sit", "rise", "stand"]
    seated = data["truth_phase"] == "sit"
    assert np.median(data["thigh_acc_x_g"][seated]) > 0.95  # the thigh is level, its front upward
    assert data["knee_load_n"][seated].max() < 0.12 * 72 * 9.81
    assert data["truth_must_hold"][data["truth_activity"] == "sit_down"].all()


@pytest.mark.parametrize("seed", range(4))
def test_a_stumble_lands_early_on_a_bent_knee(seed):
    data = record([Activity("walk", 5), Activity("stumble", 4)], seed=seed)
    stumble = data["truth_activity"] == "stumble"
    landing = np.flatnonzero(stumble & data["truth_must_hold"])[0]
    assert data["knee_angle_deg"][landing] > 20
    assert data["knee_load_n"][landing : landing + 40].max() > 1.1 * 72 * 9.81
    assert "terminal_swing" in data["truth_phase"][landing + 200 :]


@pytest.mark.parametrize("kind", ["weight_shift", "turn", "side_step", "back_step"])
def test_the_foot_unloads_without_a_forward_step(kind):
    data = record([Activity(kind, 30)], wearer=QUIET)
    assert data["knee_load_n"].min() < 1
    assert data["knee_load_n"].max() > 0.8 * 72 * 9.81
    assert data["truth_must_hold"].all()
    assert data["shank_gyro_z_dps"].max() < 150


def test_rocking_empties_heel_and_toe_in_turn():
    data = record([Activity("rock", 10)], wearer=QUIET)
    heel, toe = data["fsr_heel_n"], data["fsr_toe_n"]
    assert heel[toe.argmax()] < 0.05 * heel.max()
    assert toe[heel.argmax()] < 0.05 * toe.max()


def test_counts_are_those_of_a_divider_with_preload_and_saturation():
    wearer = Wearer(
        noise=0, fsr_drift_n=0, fsr_preload_n=(10.0,) * 9, fsr_half_scale_n=90, fsr_saturation_n=110
    )
    counts = record([Activity("walk", 6)], wearer=wearer)["fsr_heel"]
    assert (counts.min(), counts.max()) == (round(1023 * 10 / 100), round(1023 * 110 / 200))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Activity("wlak", 1), "Did you mean 'walk'"),
        (lambda: Activity("walk", math.nan), "seconds"),
        (lambda: Activity("walk", "3"), "seconds"),
        (lambda: Activity("walk", 1, speed_kmh=0), "speed_kmh"),
        (lambda: Activity("walk", 1, speed_kmh=5, mode="stair_ascent"), "speed_kmh"),
        (lambda: Activity("walk", 1, mode="stairs"), "mode"),
        (lambda: Wearer(height_m=172), "height_m"),
        (lambda: Wearer(fsr_gain=(1.0,)), "tuple of 9"),
        (lambda: Wearer.random(0, "brisk"), "style"),
        (lambda: walk(SHORT_WALK, rate_hz=10), "rate_hz"),
        (lambda: walk(SHORT_WALK, seed=-1), "seed"),
        (lambda: record([]), "no time"),
        (lambda: record([("walk", 3)]), "not an Activity"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
