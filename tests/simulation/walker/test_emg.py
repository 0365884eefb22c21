"""The walker's EMG, against when these muscles are known to work."""

import numpy as np
import pytest
from scipy.signal import welch

from gaitctl.base.errors import InputError
from gaitctl.base.names import MODES
from gaitctl.simulation.walker import Activity, record

SHIN, CALF = "emg_tibialis_anterior", "emg_gastrocnemius"


def by_percent(mode, muscle):
    data = record([Activity("walk", 16, mode=mode)], rate_hz=200, emg="envelope")
    percent = np.floor(data["truth_stride_pct"][800:])
    return np.array([data[muscle][800:][percent == each].mean() for each in range(100)])


def test_the_shin_works_at_heel_strike_and_in_swing_and_the_calf_in_terminal_stance():
    shin, calf = by_percent("level", SHIN), by_percent("level", CALF)
    assert not 10 < shin.argmax() < 95
    assert shin[65:85].mean() > 5 * shin[20:50].mean()
    assert 35 <= calf.argmax() <= 50
    assert calf[65:95].max() < 0.1 * calf.max()


def test_the_calf_works_harder_uphill_and_takes_the_landing_downstairs():
    calf = {mode: by_percent(mode, CALF) for mode in MODES}
    assert calf["ramp_ascent"].max() > calf["level"].max() > calf["ramp_descent"].max()
    assert calf["stair_ascent"].max() > calf["level"].max()
    assert calf["stair_descent"][:8].mean() > 5 * calf["level"][:8].mean()


def test_raw_emg_has_the_envelope_and_a_muscles_band_and_changes_nothing_else():
    plain, raw, envelope = (
        record([Activity("walk", 12)], rate_hz=1000, emg=form) for form in (None, "raw", "envelope")
    )
    assert abs(raw[CALF]).mean() == pytest.approx(envelope[CALF].mean(), rel=0.1)
    hertz, power = welch(raw[CALF], 1000)
    assert power[(hertz > 20) & (hertz < 250)].sum() > 0.98 * power.sum()
    np.testing.assert_equal({name: raw[name] for name in raw.keys() - {SHIN, CALF}}, plain)


def test_raw_emg_needs_a_high_rate():
    with pytest.raises(InputError, match="envelope"):
        record([Activity("walk", 1)], rate_hz=200, emg="raw")
