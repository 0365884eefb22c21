"""What happens to the wearer, through the whole tick: mishaps spliced into synthetic walks."""

import numpy as np
import pytest
from walks import free, outputs, sensors, walk_of, with_lost

from gaitctl.base.names import SWING_PHASES
from gaitctl.config.profile import profile_from
from gaitctl.events.truth import stretches
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.walker import Activity

RATE_HZ = 200
PI_ZERO, KNEE_ONLY = ("fsr", "shank", "thigh", "knee_angle"), ("knee", "shank")
BOARDS = pytest.mark.parametrize("inputs", [PI_ZERO, KNEE_ONLY], ids="+".join)
SEEDS = (41, 42, 43)
STANDING = slice(100, 300)


def walk(seed, *activities, style="normal"):
    return walk_of((Activity("stand", 2), *(activities or [Activity("walk", 10)])), seed, RATE_HZ, style)


def is_load(name):
    return name.startswith(("fsr", "knee_load"))


def stopped(walked, row, within_s, loads=None):
    """From `row` all motion dies, and the loads go to those of row `loads`, or of standing. The knee stays put."""
    after = np.arange(1, 1.5 * RATE_HZ) / RATE_HZ
    gone = (1 - np.cos(np.pi * np.minimum(after / within_s, 1))) / 2
    spliced = {"time_s": np.r_[walked["time_s"][: row + 1], walked["time_s"][row] + after]}
    for name, values in sensors(walked).items():
        end = values[loads] if loads and is_load(name) else values[STANDING].mean()
        end = values[row] if name == "knee_angle_deg" else end
        spliced.setdefault(name, np.r_[values[: row + 1], values[row] + (end - values[row]) * gone])
    return spliced


def ms_free(walked, inputs, since):
    return 1000 * np.count_nonzero(free(outputs(walked, inputs))[since:]) / RATE_HZ


def swings(walked):
    return list(stretches(np.isin(walked["truth_phase"], SWING_PHASES)))


def releases(walked, inputs):
    return [start for start, _ in stretches(free(outputs(walked, inputs)))]


@BOARDS
def test_an_aborted_step_is_held_again(inputs):
    for walked in map(walk, SEEDS):
        for row in releases(walked, inputs)[2:5]:
            assert ms_free(stopped(walked, row, 0.15), inputs, row + 30) <= 40


def test_part_of_an_insole_feels_an_aborted_step():
    for walked in (with_lost(walk(seed), "fsr_heel", 4) for seed in SEEDS):
        for row in releases(walked, PI_ZERO)[3:6]:
            pushing = row - 40 + np.argmax(walked["knee_load_n"][row - 40 : row])
            assert ms_free(stopped(walked, row, 0.15, pushing), PI_ZERO, row + 30) <= 40


@BOARDS
def test_a_load_sensor_that_dies_in_an_aborted_step_leaves_it_to_the_shank(inputs):
    for walked in map(walk, SEEDS):
        row = releases(walked, inputs)[3]
        trial = stopped(walked, row, 0.15)
        trial |= {name: v * (np.arange(len(v)) <= row + 1) for name, v in trial.items() if is_load(name)}
        assert ms_free(trial, inputs, row + 30) <= 250


def test_a_broken_heel_lead_still_feels_a_stumble():
    for walked in (with_lost(walk(seed), "fsr_heel", 4) for seed in SEEDS):
        start, end = swings(walked)[4]
        row, pushing = (
            start + (end - start) // 5,
            start - 50 + np.argmax(walked["knee_load_n"][start - 50 : start]),
        )
        assert ms_free(stopped(walked, row, 0.08, pushing), PI_ZERO, row + 10) == 0


def brushed(walked):
    """The toe meets the ground for 30 ms early in mid-swing, and the recorded knee swings on."""
    start, end = swings(walked)[4]
    row, pushing = start + (end - start) * 2 // 5, start - 30
    trial = {name: values.copy() for name, values in sensors(walked).items()}
    for name in filter(is_load, trial):
        trial[name][row : row + 6] = walked[name][pushing]
    return trial, row, end


@pytest.mark.parametrize(
    "inputs", [PI_ZERO, KNEE_ONLY, ("fsr", "shank", "thigh"), ("fsr", "shank")], ids="+".join
)
def test_a_brush_holds_the_knee_and_then_lets_it_straighten(inputs):
    for walked in map(walk, SEEDS):
        trial, row, end = brushed(walked)
        result = outputs(trial, inputs)
        assert not free(result)[row + 1 : row + 6].any() and not free(result)[end : end + 60].any()
        assert free(result)[row + 10 : end][walked["knee_angle_deg"][row + 10 : end] > 30].all()
        assert [event for event in result["event"][row : end + 20] if event != "mid_swing" and event] == [
            "stumble",
            "heel_strike",
        ]


@pytest.mark.parametrize("inputs", [PI_ZERO, ("shank",)], ids="+".join)
def test_a_stumble_is_reported_once_and_walking_never(inputs):
    def stumbles(walked):
        return np.count_nonzero(outputs(walked, inputs)["event"] == "stumble")

    counts = [stumbles(walk(seed, Activity("walk", 4), Activity("stumble", 6))) for seed in range(41, 49)]
    assert max(counts) == 1 and sum(counts) >= 5
    assert not any(stumbles(walk(seed, style=style)) for seed in SEEDS for style in ("normal", "prosthetic"))


@BOARDS
def test_recovery_ends_when_a_dead_sensor_hides_a_landing_on_a_bent_knee(inputs):
    for walked in map(walk, SEEDS):
        start, end = swings(walked)[4]
        row = start + (end - start) // 2
        trial = stopped(walked, row, 0.04, loads=row)
        assert ms_free(trial, inputs, row + 8) <= 130
        trial["knee_angle_deg"][row + 8 :] += 0.5 * np.arange(len(trial["time_s"]) - row - 8).clip(max=60)
        assert ms_free(trial, inputs, row + 8) <= 15  # It gives way at 100 degrees a second.


@BOARDS
@pytest.mark.parametrize("dies", [False, True])
def test_standing_on_a_bent_knee_is_never_free(inputs, dies):
    stood = sensors(walk(41, Activity("stand", 8)))
    stood["knee_angle_deg"] = stood["knee_angle_deg"] + 35
    stood |= {name: v * (stood["time_s"] < 5) for name, v in stood.items() if dies and is_load(name)}
    assert ms_free(stood, inputs, 0) == 0


def test_an_encoder_that_freezes_bent_is_named_and_seats_nobody():
    for seed in SEEDS:
        walked = walk(seed, Activity("walk", 14), Activity("weight_shift", 10))
        start, end = swings(walked)[3]
        row, knee = start + np.argmax(walked["knee_angle_deg"][start:end]), walked["knee_angle_deg"]
        result = outputs(walked | {"knee_angle_deg": knee[np.minimum(np.arange(len(knee)), row)]}, KNEE_ONLY)
        assert result["fault"][-1] == "encoder-lost" and "sit" not in result["phase"]


@pytest.mark.parametrize("inputs", [("fsr", "shank"), KNEE_ONLY, ("fsr",)], ids="+".join)
def test_a_prosthetic_heel_strikes_when_it_is_loaded(inputs):
    for walked in (walk(seed, style="prosthetic") for seed in SEEDS):
        strikes = np.flatnonzero(outputs(walked, inputs)["event"] == "heel_strike")
        landings = [end for _, end in swings(walked)[1:] if end < len(walked["time_s"]) - 20]
        late_ms = [1000 * min(strikes - row, key=abs) / RATE_HZ for row in landings]
        assert min(late_ms) >= -10 and max(late_ms) <= 40


@BOARDS
@pytest.mark.parametrize(("speed_kmh", "least"), [(1.0, 0.9), (0.7, 0.8)])
def test_slow_steps_are_freed(inputs, speed_kmh, least):
    freed = []
    for walked in (walk(seed, Activity("walk", 25, speed_kmh=speed_kmh), style="slow") for seed in SEEDS):
        result = free(outputs(walked, inputs))
        freed += [result[(a + b) // 2] for a, b in stretches(walked["truth_phase"] == "initial_swing")]
    assert np.mean(freed) >= least


@BOARDS
def test_readiness_brings_the_release_forward(inputs):
    def mean_lead(readiness):
        walked = walk(41, style="prosthetic")
        profile, columns = (
            profile_from({"format": 1, "swing": {"release_readiness": readiness}}),
            sensors(walked, inputs),
        )
        result = free(Controller(columns, Settings(profile=profile)).run(columns))
        assert all(result[start + 5] for start, _ in swings(walked)[1:-1])
        return np.mean([result[start - 60 : start].sum() for start, _ in swings(walked)[1:-1]])

    assert mean_lead(0) < mean_lead(0.5) < mean_lead(1)


@pytest.mark.parametrize("inputs", [PI_ZERO, ("fsr",)], ids="+".join)
@pytest.mark.parametrize("then", ["turn", "side_step", "stair_descent"])
def test_one_push_off_in_each_forward_step_and_none_otherwise(then, inputs):
    other = Activity("walk", 12, mode=then) if then == "stair_descent" else Activity(then, 12)
    for walked in (walk(seed, Activity("walk", 10), other) for seed in SEEDS):
        pushes = [start for start, _ in stretches(outputs(walked, inputs)["ankle_deg"] < -5)]
        steps = [start for start, _ in swings(walked) if 5 < walked["time_s"][start] < 11]
        assert [sum(start - 80 < row < start + 20 for row in pushes) for start in steps] == [1] * len(steps)
        begins = np.argmax((walked["truth_activity"] == then) | (walked["truth_mode"] == then))
        assert max(pushes) < begins + 40


@pytest.mark.parametrize("noise_deg", [0.1, 0.5])
def test_the_damper_does_not_chatter_on_a_still_knee(noise_deg):
    by_direction = {"damper": 0.8, "flexion_damper": 0.9, "extension_damper": 0.5}
    settings = Settings(profile=profile_from({"format": 1, "phase": {"stand": by_direction}}))
    times = np.arange(30 * RATE_HZ) / RATE_HZ
    knee = np.interp(times, [20, 20.3], [15, 3]) + np.random.default_rng(0).normal(0, noise_deg, len(times))
    columns = {"time_s": times, "knee_angle_deg": knee, "knee_load_n": np.full(len(times), 400.0)}
    damper = Controller(columns, settings).run(columns)["damper"]
    assert damper[(times > 1) & ((times < 20) | (times > 20.42))] == pytest.approx(0.9, abs=0.001)
    assert damper[(times > 20) & (times < 20.3)].min() == 0.5


@BOARDS
def test_a_knee_that_has_straightened_lands_on_the_flexion_value(inputs):
    for walked in (walk(seed, style="prosthetic") for seed in SEEDS):
        damper = outputs(walked, inputs)["damper"]
        assert min(damper[end + 6] for _, end in swings(walked)[1:-1]) > 0.85


@pytest.mark.parametrize(("knee_deg", "freed"), [(5, True), (60, False)])
def test_a_node_cannot_free_a_bent_knee(knee_deg, freed):
    times = np.arange(3 * RATE_HZ) / RATE_HZ
    asked = 1.0 * ((times > 2) & (times < 2.3))
    told = {
        "time_s": times,
        "knee_angle_deg": knee_deg + 0 * times,
        "node_phase": 4 + asked,
        "node_release": asked,
    }
    assert free(outputs(told, ("knee", "node"))).any() == freed


def from_10_s(walked, change):
    return walked | {name: np.where(walked["time_s"] < 10, walked[name], v) for name, v in change.items()}


LIES = {
    "imu-gravity": lambda name, v: v * 2 if name.startswith("shank_acc") else v,
    "gyro-scale": lambda name, v: v / 8 if name.startswith("shank_gyro") else v,
    "imu-reversed": lambda name, v: -v if name.startswith("shank") and "_y_" not in name else v,
    "load-stuck": lambda name, v: v.min() + 0 * v if name.startswith("fsr") else v,
}


@pytest.mark.parametrize("fault", LIES)
def test_a_sensor_that_lies_is_named_and_the_others_walk_on(fault):
    for walked in (walk(seed, Activity("walk", 25)) for seed in SEEDS):
        lied = from_10_s(walked, {name: LIES[fault](name, v) for name, v in sensors(walked).items()})
        result, late = outputs(lied, PI_ZERO), walked["time_s"] > 18
        assert set(result["fault"][walked["time_s"] < 10]) == {""} and set(result["fault"][late]) == {fault}
        assert free(result)[late & (walked["truth_phase"] == "initial_swing")].mean() > 0.8
        assert not free(result)[late & walked["truth_must_hold"]].any()


def test_a_high_preload_is_learned():
    for walked in (walk(seed, Activity("walk", 25)) for seed in SEEDS):
        tight = from_10_s(walked, {name: v + 60 for name, v in walked.items() if name.startswith("fsr")})
        result, late = outputs(tight, PI_ZERO), walked["time_s"] > 20
        assert set(result["fault"][late]) == {""} and not free(result)[late & walked["truth_must_hold"]].any()
        assert free(result)[late & (walked["truth_phase"] == "initial_swing")].mean() > 0.8


@BOARDS
@pytest.mark.parametrize("then", ["turn", "side_step", "back_step", "sit", "stair_ascent", "stair_descent"])
def test_sound_sensors_raise_no_fault(then, inputs):
    other = Activity("walk", 14, mode=then) if then.startswith("stair") else Activity(then, 14)
    for seed in SEEDS:
        assert set(outputs(walk(seed, Activity("walk", 4), other), inputs)["fault"]) == {""}
