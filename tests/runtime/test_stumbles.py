"""One stumble of the walker's, through everything that reads events."""

import base64

import numpy as np
import pytest
from insoles import analyze
from loop_support import Replayed, play, session, table
from support import gaitctl
from walks import STUMBLE, outputs, walk_of

from gaitctl.evaluation.measures import measure
from gaitctl.runtime.summary import Summary
from gaitctl.tuning import views

WALK = walk_of(STUMBLE, rate_hz=200)


def is_the_stumble(times):
    stumbling = WALK["time_s"][WALK["truth_activity"] == "stumble"]
    return len(times) == 1 and stumbling[0] <= float(times[0]) <= stumbling[-1]


@pytest.fixture(scope="module")
def logged(tmp_path_factory):
    path = tmp_path_factory.mktemp("stumble") / "a.mcap"
    return path, play(session(path, 12, Replayed(recording=WALK)))


def test_the_summary_counts_it(logged):
    summary = Summary(200)
    summary.add(logged[1][:800])
    assert " 0 stumbles, " in str(summary)
    summary.add(logged[1][800:])
    assert " 1 stumble, " in str(summary)


def test_export_and_replay_keep_it(logged, tmp_path):
    assert gaitctl("export", logged[0], "--out", tmp_path / "exported.csv").returncode == 0
    assert "bit for bit" in gaitctl("replay", logged[0], "--out-dir", tmp_path, "--plot").stdout
    for written in map(table, (tmp_path / "exported.csv", tmp_path / "a.csv")):
        assert is_the_stumble(np.array(written["time_s"])[np.array(written["event"]) == "stumble"])


def test_analyze_counts_it_and_gives_its_time(logged, tmp_path):
    report = analyze(tmp_path, logged[0], "--events", "controller")
    assert report.column("recordings", "stumbles").tolist() == [1]
    assert is_the_stumble([report.page.text.split("1 stumble, at ")[1].split()[0]])


def test_the_tuning_page_gets_it_live_and_from_a_log(logged):
    path, rows = logged
    assert is_the_stumble(views.live({"rows": base64.b64encode(rows.tobytes())}, {}, 200)["stumbles_s"])
    assert is_the_stumble([at_s for at_s, text in views.logged(path, 0, 99)["events"] if text == "Stumble"])


def test_evaluation_takes_it_for_no_other_event():
    said = outputs(WALK)
    stumbles = said["event"] == "stumble"
    assert is_the_stumble(WALK["time_s"][stumbles])
    without = said | {"event": np.where(stumbles, "", said["event"])}
    np.testing.assert_equal(measure(WALK, said).figures(), measure(WALK, without).figures())
