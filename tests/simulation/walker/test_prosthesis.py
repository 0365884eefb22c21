"""The walker's prosthetic style, against what is known of mechanical knees."""

import functools
from dataclasses import replace

import numpy as np
import pytest

from gaitctl.base.names import SWING_PHASES
from gaitctl.simulation.walker import Activity, Wearer, record

RATE_HZ = 500
SEEDS = range(8)


def wearer_of(seed, **changes):
    return replace(Wearer.random(seed, "prosthetic"), **{"noise": 0, "rebound_deg": 0} | changes)


@functools.cache
def walk_of(wearer):
    return record([Activity("walk", 14)], rate_hz=RATE_HZ, wearer=wearer)


def swings(walk):
    """The rows of toe off and of heel strike, once the wearer is under way."""
    edges = np.diff(np.isin(walk["truth_phase"], SWING_PHASES).astype(int))
    pairs = list(zip(np.flatnonzero(edges == 1) + 1, np.flatnonzero(edges == -1) + 1, strict=False))[2:-1]
    assert len(pairs) > 3
    return pairs


def straight_row(walk, toe_off, strike):
    knee = walk["knee_angle_deg"][toe_off:strike]
    return toe_off + np.flatnonzero(knee > knee.min() + 0.5)[-1]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_knee_is_straight_under_load_and_bends_late(seed):
    walk = walk_of(wearer_of(seed))
    knee = walk["knee_angle_deg"]
    bearing = np.isin(walk["truth_phase"], ("loading_response", "mid_stance", "terminal_stance"))
    assert abs(knee[bearing & (walk["time_s"] > 3)]).max() < 2
    for toe_off, strike in swings(walk):
        assert knee[toe_off - int(0.22 * RATE_HZ)] < 2
        assert knee[toe_off] < 35 < knee[toe_off:strike].max() < 80  # A sound knee is at 40° by toe off.


def test_the_knee_is_straight_80_to_290_ms_before_the_heel_lands():
    leads_s = [
        (strike - straight_row(walk, toe_off, strike)) / RATE_HZ
        for walk in (walk_of(wearer_of(seed)) for seed in range(20))
        for toe_off, strike in swings(walk)
    ]
    slack_s = 0.02  # The stop is cushioned, and the motion is smoothed.
    assert 0.08 - slack_s < min(leads_s) < 0.11 and 0.2 < max(leads_s) < 0.29 + slack_s
    assert np.median(leads_s) == pytest.approx(0.14, abs=0.03)


@pytest.mark.parametrize("seed", SEEDS)
def test_the_stop_and_the_heel_each_jolt_the_shank_in_their_own_time(seed):
    wearer = wearer_of(seed, extension_lead_s=0.2, terminal_impact=1, impact=1)
    walk = walk_of(wearer)

    def jolt_g(**without):
        other = walk_of(replace(wearer, **without))
        return np.hypot(*(walk[name] - other[name] for name in ("shank_acc_x_g", "shank_acc_y_g")))

    of_stop, of_heel = jolt_g(terminal_impact=0), jolt_g(impact=0)
    for toe_off, strike in swings(walk):
        stop, end = straight_row(walk, toe_off, strike), strike + RATE_HZ // 5
        assert walk["knee_load_n"][stop] < 5
        for jolt, row in ((of_stop, stop), (of_heel, strike)):
            peak = toe_off + jolt[toe_off:end].argmax()
            assert jolt[peak] > 0.3 and abs(peak - row) / RATE_HZ < 0.05


def test_a_knee_may_bounce_off_its_stop():
    still, bouncing = (walk_of(wearer_of(1, extension_lead_s=0.2, rebound_deg=deg)) for deg in (0, 6))
    for _, strike in swings(still):
        waiting = slice(strike - int(0.1 * RATE_HZ), strike)
        assert still["knee_angle_deg"][waiting].max() < 1 < bouncing["knee_angle_deg"][waiting].max() < 15


def test_only_the_style_gives_a_prosthesis():
    assert not any(Wearer.random(seed).prosthetic for seed in range(200))
    assert Wearer.random(0, "prosthetic").prosthetic


def test_a_prosthesis_moves_smoothly_through_every_activity():
    kinds = ("stand", "walk", "stumble", "turn", "walk", "sit", "side_step", "back_step")
    script = [Activity(kind, 3) for kind in kinds]
    script += [Activity("walk", 4, speed_kmh=speed) for speed in (0.5, 7)]
    script += [Activity("walk", 4, mode=mode) for mode in ("ramp_ascent", "ramp_descent", "stair_descent")]
    for seed in range(4):
        walk = record(script, rate_hz=RATE_HZ, seed=seed, wearer=wearer_of(seed, rebound_deg=10))
        assert abs(np.diff(walk["knee_angle_deg"])).max() * RATE_HZ < 1200
        assert abs(walk["shank_acc_x_g"]).max() < 16  # an MPU6050's widest range
        assert walk["knee_angle_deg"].min() > -4
