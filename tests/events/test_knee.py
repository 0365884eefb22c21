"""The knee's measures, against a swing that is known in closed form and against the test bed's truth."""

import numpy as np
import pytest
from pytest import approx

from gaitctl.events import contacts
from gaitctl.events.contacts import Strides
from gaitctl.events.knee import knee_measures

STARTS = np.arange(1, 9) * 1.2
STRIDES = Strides(STARTS, STARTS + 0.75, STARTS + 1.2)


def walk(swing_s=0.4, offset_deg=0.0):
    """In each stride of 1.2 s the knee is freed at 0.6 s, and from 0.65 s swings half a sine of 60°."""
    times = np.arange(0, 12, 0.005)
    since = (times + 1e-9) % 1.2
    angle = np.pi * (since - 0.65) / swing_s
    swinging = (angle > 0) & (angle < np.pi)
    rate = np.where(swinging, 60 * np.pi / swing_s * np.cos(angle), 0)
    return {
        "time_s": times,
        "knee_angle_deg": np.where(swinging, 60 * np.sin(angle), 0) + offset_deg,
        "thigh_gyro_z_dps": 0.4 * rate + 2.0,
        "shank_gyro_z_dps": -0.6 * rate - 1.5,
        "damper": np.where((since > 0.6) & (since < 1.15), 0.1, 0.8),
    }


@pytest.mark.parametrize("without", ["", "knee_angle_deg"])
def test_a_known_swing(without):
    found = knee_measures({name: x for name, x in walk().items() if name != without}, STRIDES)
    assert found["peak_flexion_deg"] == approx(60, abs=1.5 if without else 0.01)
    assert found["terminal_impact_dps"] == approx(60 * np.pi / 0.4, rel=0.02)
    assert found["heel_strike_flexion_deg"] == approx(0, abs=2.2 if without else 0.01)
    assert found["wait_s"] == approx(0.15 + 0.4 * np.arcsin(5 / 60) / np.pi, abs=0.008)
    assert found["release_s"] == approx(0.6, abs=0.006)
    assert found["release_pct"] == approx(50, abs=0.5)


def test_an_encoder_that_reads_two_degrees_on_the_stop_still_shows_the_impact():
    assert knee_measures(walk(offset_deg=2), STRIDES)["terminal_impact_dps"] == approx(471, rel=0.02)


def test_a_knee_that_lands_bent_has_no_impact_and_no_wait():
    early = Strides(STARTS, STARTS + 0.75, STARTS + 1.19)
    found = knee_measures(walk(swing_s=0.6), early)
    assert found["heel_strike_flexion_deg"] == approx(60 * np.sin(np.pi * 0.54 / 0.6), abs=1.6)
    assert not found["terminal_impact_dps"].any() and not found["wait_s"].any()


def test_a_lost_reading_or_a_held_knee_leaves_only_that_stride_empty():
    block = walk()
    block["knee_angle_deg"][round(3.3 / 0.005)] = np.nan
    block["damper"][round(4.8 / 0.005) : round(6 / 0.005)] = 0.8
    found = knee_measures(block, STRIDES)
    assert np.flatnonzero(np.isnan(found["peak_flexion_deg"])).tolist() == [1]
    assert np.flatnonzero(np.isnan(found["release_s"])).tolist() == [3]


def test_without_a_knee_sensor_or_two_gyros_only_the_release_is_known():
    block = {name: walk()[name] for name in ("time_s", "shank_gyro_z_dps", "damper")}
    assert set(knee_measures(block, STRIDES)) == {"release_s", "release_pct"}


@pytest.mark.parametrize(("without", "within_deg"), [("", 0.7), ("knee_angle_deg", 1.5)])
def test_noisy_sensors_against_the_test_beds_truth(without, within_deg):
    pytest.importorskip("mujoco", reason="needs the physics extra")
    from gaitctl.app import scenarios
    from gaitctl.app.choices import Choices
    from gaitctl.simulation.physics.figures import strides

    for trace in scenarios.traces("level", scenarios.settings_for(Choices()), scenarios.Run(2)):
        found, whole = contacts.strides_of(trace.table["time_s"], contacts.from_events(trace.table))
        measured = knee_measures({n: x for n, x in trace.table.items() if n != without}, found[whole])
        truth = strides(trace)[1:]
        assert measured["peak_flexion_deg"] == approx([s.peak_flexion_deg for s in truth], abs=within_deg)
        assert measured["wait_s"] == approx([s.wait_s for s in truth], abs=0.03)
