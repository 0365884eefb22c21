"""What any detector must do, whatever its method."""

import itertools

import numpy as np
import pytest
from walks import detector_named, figures, free, outputs, sensors, walk_of, with_lost

from gaitctl.base.errors import InputError
from gaitctl.base.names import DETECTORS, PHASES
from gaitctl.runtime.controller import Controller, Settings


@pytest.fixture(params=DETECTORS)
def detector(request):
    return detector_named(request.param)


def assert_same(first, second, rows=slice(None)):
    for name in first:
        np.testing.assert_array_equal(first[name][rows], second[name][rows], name)


def test_later_rows_change_no_earlier_one(detector):
    walk, other = sensors(walk_of()), walk_of(seed=2)
    spliced = {name: np.concatenate([values[:800], other[name][800:1200]]) for name, values in walk.items()}
    assert_same(outputs(walk, detector=detector), outputs(spliced, detector=detector), slice(800))


def test_a_reset_forgets_everything(detector):
    controller = Controller(sensors(walk_of()), Settings(detector))
    controller.run({name: values[:777] for name, values in walk_of(seed=2).items()})
    controller.reset()
    assert_same(controller.run(walk_of()), outputs(walk_of(), detector=detector))


def test_chunks_give_what_the_whole_gives(detector):
    walk = sensors(walk_of())
    controller = Controller(walk, Settings(detector))
    edges = [0, 1, 2, 500, 501, len(walk["time_s"])]
    parts = [controller.run({n: v[a:b] for n, v in walk.items()}) for a, b in itertools.pairwise(edges)]
    joined = {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}
    assert_same(joined, outputs(walk, detector=detector))


@pytest.mark.parametrize("rate_hz", [40, 128, 1000])
def test_it_walks_at_any_rate(detector, rate_hz):
    result = figures(walk_of(rate_hz=rate_hz), detector=detector)
    assert result["heel_strike_found_pct"] >= 85 and result["toe_off_found_pct"] >= 85
    assert result["swings_freed_pct"] >= 75
    assert result["unsafe_stances_pct"] == 0


def test_phases_come_in_an_order_that_a_leg_can_walk(detector):
    phases = [PHASES.index(name) for name in outputs(walk_of(), detector=detector)["phase"]]
    changes = {(a, b) for a, b in itertools.pairwise(phases) if a != b and 0 not in (a, b)}
    landing, lifting = PHASES.index("loading_response"), PHASES.index("initial_swing")
    assert len(changes) >= 5
    assert all(
        b == a + 1 or (b == landing and a >= lifting) or (b == lifting and a < lifting) for a, b in changes
    )


@pytest.mark.parametrize("value", [0, 1, -1, 500, 1e9, -1e9])
def test_constant_signals_never_free_the_knee(detector, value):
    walk = {name: v if name == "time_s" else np.full(len(v), value) for name, v in sensors(walk_of()).items()}
    result = outputs(walk, detector=detector)
    assert not free(result)[result["phase"] != "sit"].any()


def test_a_signal_that_freezes_in_swing_ends_in_a_held_knee(detector):
    walk = walk_of()
    row = np.flatnonzero((walk["truth_phase"] == "mid_swing") & (walk["time_s"] > 8))[0]
    frozen = {
        n: v if n == "time_s" else v[np.minimum(np.arange(len(v)), row)] for n, v in sensors(walk).items()
    }
    result = outputs(frozen, detector=detector)
    assert free(result)[row] and not free(result)[row + 110 :].any()


def test_with_every_signal_missing_it_holds_says_so_and_comes_back(detector):
    walk = with_lost(walk_of(), ("fsr", "shank", "thigh", "knee"), 6, 8)
    result, lost = outputs(walk, detector=detector), np.isnan(walk["fsr_heel"])
    assert not free(result)[lost].any()
    assert set(result["fault"][lost]) == {"no-signal"}
    assert not (free(result) & walk["truth_must_hold"]).any()
    assert free(result)[walk["time_s"] > 10].any()


def test_a_gap_in_time_holds_the_knee(detector):
    walk = sensors(walk_of())
    row = np.flatnonzero(free(outputs(walk, detector=detector)))[100]
    result = outputs(
        walk | {"time_s": walk["time_s"] + (np.arange(len(walk["time_s"])) >= row)}, detector=detector
    )
    assert result["fault"][row] == "gap" and not free(result)[row]


def test_absent_sensors_are_named(detector):
    with pytest.raises(InputError, match=r"gyro_z_dps|FSRs"):
        Controller(["time_s", "ankle_angle_deg"], Settings(detector))
