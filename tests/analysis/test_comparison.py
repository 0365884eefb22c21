"""Whether a difference between two periods is more than noise."""

import numpy as np
import pytest
from pytest import approx
from scipy import signal, stats

from gaitctl.analysis.battery import Voltage
from gaitctl.analysis.comparison import Sample, judge, margin, shared_paces


def at(cadence, values):
    return Sample(np.broadcast_to(cadence, len(values)).astype(float), np.asarray(values, float))


def test_independent_strides_get_about_welchs_interval():
    rng = np.random.default_rng(0)
    before, after = rng.normal(60, 1, 3000), rng.normal(61, 3, 2000)
    low, high = stats.ttest_ind(after, before, equal_var=False).confidence_interval()
    assert margin(before, after) == approx((high - low) / 2, rel=0.04)


@pytest.mark.parametrize("count", [8, 20, 100])
@pytest.mark.parametrize("alike", [0, 0.6])
def test_one_unchanged_walk_in_twenty_seems_changed(count, alike):
    noise = np.random.default_rng(1).normal(size=(600, 2, count + 30))
    walks = signal.lfilter([1], [1, -alike], noise)[..., 30:]
    verdicts = [judge(at(100, before), at(100, after), 0)["verdict"] for before, after in walks]
    assert verdicts.count("within noise") / len(verdicts) >= 0.92


@pytest.mark.parametrize(
    ("count", "change", "verdict"),
    [(30, 3, "higher"), (30, -3, "lower"), (2000, 0.5, "too small to matter"), (7, 30, "too few strides")],
)
def test_verdicts(count, change, verdict):
    before, after = np.random.default_rng(2).normal(60, 1, (2, count))
    assert judge(at(100, before), at(100, after + change), 1)["verdict"] == verdict


@pytest.mark.parametrize(("effect", "verdict"), [(0, "within noise"), (-3, "lower")])
def test_a_change_of_pace_is_not_taken_for_the_profiles(effect, verdict):
    """Flexion grows by 0.4° for each step a minute, and the wearer is mostly faster afterwards."""
    rng = np.random.default_rng(3)
    slow, fast = (np.repeat([85.0, 100, 115], n) + rng.normal(size=70) for n in ([40, 20, 10], [10, 20, 40]))
    before, after = (at(pace, 22 + 0.4 * pace + rng.normal(size=70)) for pace in (slow, fast))
    row = judge(before, after._replace(values=after.values + effect), 1)
    assert row["change"] == approx(effect + 0.4 * 30 * 30 / 70, abs=0.6)
    assert (row["like_cadence_change"], row["verdict"]) == (approx(effect, abs=0.6), verdict)


def test_paces_that_do_not_overlap_are_not_matched():
    assert np.isnan(judge(at(90, np.arange(20)), at(110, np.arange(20)), 1)["like_cadence_change"])


def test_five_hours_of_battery_take_400_points_and_keep_a_dip():
    voltage = Voltage()
    for times in np.split(np.arange(360_000) / 20, 100):
        volts = np.where(times == 9000, 9, 12.6 - times / 10_000)
        voltage.add(times, np.where(times % 7 == 1, np.nan, volts))
    table = voltage.table()
    assert 200 <= len(table["time_s"]) <= 400
    assert table["battery_v"] == approx(12.6 - table["time_s"] / 10_000, abs=0.005)
    assert (table["lowest_v"].min(), table["time_s"][table["lowest_v"].argmin()]) == (9, approx(9000, abs=64))


def three_paces(rng, peaks):
    cadence = np.repeat([85.0, 100, 115], 13) + rng.normal(0, 0.7, 39)
    return at(cadence, np.repeat(peaks, 13) + rng.normal(0, 1, 39))


def test_a_change_that_differs_between_paces_is_not_noise():
    """The distance from the target falls by 3°, 0° and 5°, which no straight line over cadence describes."""
    rng = np.random.default_rng(4)
    before, after = three_paces(rng, [6, 2, 7]), three_paces(rng, [3, 2, 2])
    paces = shared_paces(before.cadence_spm, after.cadence_spm)
    assert [pace.holds(before.cadence_spm).sum() for pace in paces] == [13, 13, 13]
    row = judge(before, after, 1, paces)
    assert (row["like_cadence_change"], row["verdict"]) == (approx(-8 / 3, abs=0.5), "lower")


def test_an_unchanged_walk_at_three_paces_seldom_seems_changed():
    rng, verdicts = np.random.default_rng(5), []
    for _ in range(300):
        before, after = three_paces(rng, [6, 2, 7]), three_paces(rng, [6, 2, 7])
        paces = shared_paces(before.cadence_spm, after.cadence_spm)
        verdicts.append(judge(before, after, 0, paces)["verdict"])
    assert verdicts.count("within noise") / len(verdicts) >= 0.92


def test_one_shared_pace_is_not_split():
    assert not shared_paces(np.repeat([85.0, 100, 115], 13), np.full(20, 100.0))
