"""The default detector on prosthetic legs and in slow steps, with wearers whom it was not fitted on."""

import numpy as np
import pytest
from scipy.signal import butter, filtfilt
from walks import outputs, walk_of

from gaitctl.base.names import SWING_PHASES
from gaitctl.simulation.walker import Activity

RATE_HZ = 100


def strike_errors_s(walk, inputs):
    """Each true strike's distance to the nearest announced one, and how many more were announced."""
    times, swing = walk["time_s"], np.isin(walk["truth_phase"], SWING_PHASES)
    true_s = times[1:][swing[:-1] & ~swing[1:]][1:-1]
    told_s = times[outputs(walk, inputs)["event"] == "heel_strike"]
    errors_s = told_s[abs(told_s[:, None] - true_s).argmin(axis=0)] - true_s
    return errors_s, ((told_s > true_s[0] - 0.3) & (told_s < true_s[-1] + 0.3)).sum() - len(true_s)


def low_passed(walk):
    smooth = butter(2, 11, fs=RATE_HZ)
    return walk | {name: filtfilt(*smooth, v) for name, v in walk.items() if name.startswith("shank")}


@pytest.mark.parametrize("sensor", [dict, low_passed], ids=["raw", "low-passed"])
def test_a_shank_alone_waits_for_a_prosthetic_heel(sensor):
    walks = [sensor(walk_of(seed=seed, style="prosthetic")) for seed in range(12)]
    errors, extras = zip(*(strike_errors_s(walk, ("shank",)) for walk in walks), strict=True)
    errors_s = np.concatenate(errors)
    assert abs(errors_s).mean() < 0.025 and (errors_s < -0.04).mean() < 0.1
    assert not any(extras)


@pytest.mark.parametrize("speed_kmh", [0.6, 1.2])
def test_slow_short_steps_are_each_counted_once(speed_kmh):
    script = (Activity("stand", 1), Activity("walk", 24, speed_kmh=speed_kmh))
    for seed in (1, 2, 3):
        errors_s, extra = strike_errors_s(walk_of(script, seed, style="slow"), ("fsr", "shank"))
        assert len(errors_s) > 4 and abs(errors_s).max() < 0.15 and extra == 0
