"""Each figure, on outputs whose faults are known."""

import numpy as np
import pytest
from sklearn import metrics

from gaitctl.base.names import PHASES
from gaitctl.evaluation.classes import judge
from gaitctl.evaluation.comparison import compare
from gaitctl.evaluation.measures import measure
from gaitctl.evaluation.tally import Tally

# Ten strides of 1 s at 100 Hz. The heel strikes at each whole second, and the toe lifts 0.61 s later.
STRIDE = np.repeat(PHASES[2:], [12, 19, 19, 11, 13, 13, 13])
ROW = np.arange(1000) % 100
RECORDED = {"time_s": np.arange(1000) / 100, "truth_phase": np.tile(STRIDE, 10)}
PERFECT = {
    "phase": RECORDED["truth_phase"],
    "label": RECORDED["truth_phase"],
    "event": np.select([ROW == 0, ROW == 61], ["heel_strike", "toe_off"], ""),
    "stride_pct": ROW.astype(float),
    "mode": np.full(1000, "level"),
    "damper": np.where((ROW >= 55) & (ROW < 94), 0.1, 1.0),
    "ankle_deg": np.zeros(1000),
}


def figures(recorded=RECORDED, **changes):
    return measure(recorded, PERFECT | changes).figures()


def changed(name, rows, value):
    values = PERFECT[name].astype("U20" if isinstance(value, str) else float)
    values[rows] = value
    return {name: values}


def test_perfect_outputs():
    found = figures()
    assert found.pop("release_lead_ms") == pytest.approx(60)
    assert found.pop("relock_pct") == pytest.approx(100 * 33 / 39)
    for name, value in found.items():
        fault = any(word in name for word in ("false", "mae", "bias", "rmse", "unsafe"))
        assert value == pytest.approx(0 if fault else 100, abs=1e-6), name


@pytest.mark.parametrize(("rows", "found", "bias"), [(3, 100, 30), (-15, 100, -150), (16, 0, None)])
def test_events_match_within_150_ms(rows, found, bias):
    result = figures(event=np.roll(PERFECT["event"], rows))
    assert (result["toe_off_found_pct"], result["toe_off_false_pct"]) == (found, 100 - found)
    assert result.get("toe_off_bias_ms") == (bias and pytest.approx(bias))


def test_a_second_announcement_is_false_unless_labels_are_missing():
    twice = changed("event", 305, "heel_strike")
    assert figures(**twice)["heel_strike_false_pct"] == pytest.approx(10)
    blanked = RECORDED | {"truth_phase": changed("phase", slice(310, 350), "")["phase"]}
    assert figures(blanked, **twice)["heel_strike_false_pct"] == 0


def test_late_phases_lose_only_rows_at_transitions():
    result = figures(phase=np.roll(PERFECT["phase"], 2))
    # After the first 0.5 s there are 950 rows, 67 borders of seven phases, 47 of five and 38 of four.
    for count, borders in ((7, 67), (5, 47), (4, 38)):
        assert result[f"phase{count}_pct"] == pytest.approx(100 - 100 * 2 * borders / 950)
    assert result["phase5_settled_pct"] == 100


def test_stride_error_is_circular_and_unknown_counts_as_worst():
    assert figures(stride_pct=(ROW - 4.0) % 100)["stride_rmse_pct"] == pytest.approx(4)
    assert figures(stride_pct=ROW * np.nan)["stride_rmse_pct"] == pytest.approx(50)


@pytest.mark.parametrize(("row", "unsafe"), [(300, 1), (349, 1), (350, 0), (399, 0)])
def test_one_free_row_before_pre_swing_makes_a_stance_unsafe(row, unsafe):
    assert figures(**changed("damper", row, 0.49))["unsafe_stances_pct"] == pytest.approx(100 * unsafe / 9)


@pytest.mark.parametrize(("rows", "damper"), [(370, 0.5), (slice(355, 394), 0.3), (358, 1)])
def test_a_swing_is_not_freed_if_caught_stiff_or_released_twice(rows, damper):
    assert figures(**changed("damper", rows, damper))["swings_freed_pct"] == pytest.approx(800 / 9)


def test_toe_and_terrain():
    assert figures(**changed("ankle_deg", 380, -5.1))["toe_up_pct"] == pytest.approx(800 / 9)
    stairs = RECORDED | {"truth_mode": np.repeat(["level", "stair_ascent"], 500)}
    result = figures(stairs, **changed("mode", slice(615, None), "stair_ascent"))
    assert (result["mode_level_pct"], result["mode_stair_ascent_pct"]) == (100, 100)
    assert figures(stairs)["mode_stair_ascent_pct"] == 0


def test_labels_that_do_not_divide_stance_give_no_phase_figures():
    contact = RECORDED | {"truth_phase": np.where(ROW < 61, "stance", "swing")}
    assert not [name for name in figures(contact) if name.startswith("phase")]


def outcome(scores=None, **changes):
    return judge(Tally(), RECORDED, PERFECT | changes, scores or {}, "perry", PHASES)


def test_class_figures_are_scikit_learns():
    rng = np.random.default_rng(0)
    said = np.where(rng.random(1000) < 0.3, rng.choice(PHASES[2:], 1000), PERFECT["phase"])
    score = np.round((rng.random(1000) + 0.4 * (PERFECT["phase"] == "mid_swing")) / 1.4 * 64) / 64
    tables = compare({"d": {"g": outcome({"mid_swing": score}, phase=said)}}, "perry")
    true, said, score = RECORDED["truth_phase"][50:], said[50:], score[50:]
    expected = metrics.precision_recall_fscore_support(true, said, labels=PHASES[2:])
    for name, values in zip(("precision_pct", "recall_pct", "f1_pct"), expected, strict=False):
        assert [row[name] for row in tables["phases"]] == pytest.approx(100 * values, abs=1e-3)
    matrix = metrics.confusion_matrix(true, said, labels=PHASES[2:])
    assert [row["rows"] for row in tables["confusion"]] == matrix.ravel().tolist()
    areas = {row["phase"]: row["auc"] for row in tables["phases"] if row["auc"]}
    assert areas == {"mid_swing": pytest.approx(metrics.roc_auc_score(true == "mid_swing", score), abs=1e-4)}
    (band,) = tables["cadence"]
    assert (band["from_spm"], band["strides"], band["low"]) == (120, 8, None)
    assert band["accuracy_pct"] == pytest.approx(100 * np.mean((true == said)[50:850]))


def test_a_phase_never_said_is_skipped():
    tally = outcome(**changed("phase", slice(350, 361), "terminal_stance")).tally
    assert tally.totals["skipped_phases_pct"] == 1
    assert outcome().tally.totals["skipped_phases_pct"] == 0


def test_intervals_follow_the_groups_and_differences_are_paired():
    wrong = np.random.default_rng(1).integers(0, 300, 40)
    results = {
        name: {
            f"g{at}": outcome(**changed("phase", slice(100, 100 + n + more), "sit"))
            for at, n in enumerate(wrong)
        }
        for name, more in (("a", 0), ("b", 19))
    }
    tables = compare(results, "perry")
    accuracies = 100 - 100 * wrong / 950
    error = 1.96 * accuracies.std() / np.sqrt(40)
    row = tables["figures"][0]
    assert (row["figure"], row["value"]) == ("accuracy_pct", pytest.approx(accuracies.mean()))
    assert (row["low"], row["high"]) == pytest.approx(
        (row["value"] - error, row["value"] + error), abs=error / 8
    )
    difference = tables["differences"][0]
    assert [difference[name] for name in ("value", "low", "high")] == pytest.approx([2, 2, 2])
