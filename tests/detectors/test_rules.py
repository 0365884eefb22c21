"""The gyro and FSR detectors against what their rules say."""

import numpy as np
import pytest
from scipy.signal import butter, filtfilt, find_peaks
from walks import outputs, walk_of

from gaitctl._kernels import GyroEvents
from gaitctl.base.names import EVENTS
from gaitctl.detectors.choice import Detector
from gaitctl.simulation.walker import Activity

RATE_HZ = 500


def gyro_events(rate_dps):
    events, _ = GyroEvents().run(np.asarray(rate_dps, float), RATE_HZ)
    return {name: np.flatnonzero(events == EVENTS.index(name)) / RATE_HZ for name in EVENTS[1:]}


def steady_rate(speed_kmh=4.5):
    return walk_of((Activity("walk", 20, speed_kmh=speed_kmh),), rate_hz=RATE_HZ)["shank_gyro_z_dps"]


@pytest.mark.parametrize("speed_kmh", [3.5, 4.5, 7])
def test_gyro_events_follow_the_peaks_and_crossings_that_scipy_finds(speed_kmh):
    rate = steady_rate(speed_kmh)
    smooth = filtfilt(*butter(2, 12, fs=RATE_HZ), rate)
    peaks = find_peaks(smooth, height=smooth.max() / 2, distance=RATE_HZ // 2)[0][3:-1]
    troughs = [peak - 200 + np.argmin(smooth[peak - 200 : peak]) for peak in peaks]
    crossings = [peak + np.argmax(smooth[peak:] < 0) for peak in peaks]
    told = gyro_events(rate)
    for name, rows, most_s in (
        ("mid_swing", peaks, 0.06),
        ("toe_off", troughs, 0.18),
        ("heel_strike", crossings, 0.07),
    ):
        times_s = np.array(rows) / RATE_HZ
        inside = told[name][(told[name] >= times_s[0] - 0.02) & (told[name] <= times_s[-1] + most_s)]
        assert len(inside) == len(rows) > 5
        assert (inside - times_s).min() > -0.02 and (inside - times_s).max() < most_s, name


def test_gyro_waits_for_a_straight_leg_to_come_down_and_counts_its_step_once():
    """The knee is straight at 0.35 s, the heel lands at 0.6, the foot slaps, and the toe leaves at 1.3."""
    times_s = [0, 0.25, 0.35, 0.5, 0.6, 0.68, 0.74, 0.82, 1.1, 1.28, 1.4]
    rates_dps = [0, 380, -1, -5, -40, -45, -150, -50, -60, -200, 0]
    told = gyro_events(np.interp(np.arange(14 * RATE_HZ) / RATE_HZ % 1.4, times_s, rates_dps))
    strikes_s, lifts_s = (told[name][told[name] > 7] % 1.4 for name in ("heel_strike", "toe_off"))
    assert strikes_s == pytest.approx([0.6] * 5, abs=0.06)
    assert lifts_s == pytest.approx([1.3] * 5, abs=0.06)


def test_gyro_thresholds_follow_the_amplitude():
    rate = steady_rate()
    usual, gentle = gyro_events(rate)["heel_strike"], gyro_events(0.4 * rate)["heel_strike"]
    assert gentle[-10:] == pytest.approx(usual[-10:], abs=0.02)


@pytest.mark.parametrize("bias_dps", [-20, 6])
def test_gyro_bias_is_removed_at_rest(bias_dps):
    readings = bias_dps + np.random.default_rng(0).normal(0, 0.5, 6 * RATE_HZ)
    events, unbiased = GyroEvents().run(readings, RATE_HZ)
    assert not events.any() and abs(unbiased[-RATE_HZ:].mean()) < 0.1


def labels_for(scheme, patterns):
    """Each pattern says which of heel, fifth metatarsal and toe are pressed, for 0.2 s."""
    pressed = np.repeat(np.array([[1, 1, 1], [0, 0, 0], *patterns * 3]) * 200.0, 20, axis=0)
    columns = dict(zip(("fsr_heel_n", "fsr_mt5_n", "fsr_toe_n"), pressed.T, strict=True))
    result = outputs(
        {"time_s": np.arange(len(pressed)) / 100} | columns, detector=Detector("fsr", scheme=scheme)
    )
    return result["label"][19::20][-len(patterns) :].tolist()


STRIDE = [[1, 0, 0], [1, 0, 1], [1, 1, 1], [0, 1, 1], [0, 0, 0]]


@pytest.mark.parametrize(
    ("scheme", "expected"),
    [
        ("contact", "stance stance stance stance swing"),
        ("jeon", "heel_strike full_contact full_contact heel_off swing"),
        ("nascimento", "loading_response midstance midstance propulsion swing"),
        (
            "chapter4",
            "controlled_plantarflexion controlled_plantarflexion controlled_dorsiflexion powered_plantarflexion swing",
        ),
    ],
)
def test_fsr_schemes_name_each_pattern_as_their_papers_do(scheme, expected):
    assert labels_for(scheme, STRIDE) == expected.split()


def test_preload_that_creeps_up_is_no_contact():
    walk = walk_of((Activity("walk", 40),))
    creep = walk["time_s"] * 0.8
    crept = {name: v + creep if name.endswith("_n") else v for name, v in walk.items()}
    strikes = [
        np.flatnonzero(outputs(w, ("fsr",), Detector("fsr"))["event"] == "heel_strike") for w in (walk, crept)
    ]
    assert len(strikes[0]) > 25 and strikes[1] == pytest.approx(strikes[0], abs=1)
