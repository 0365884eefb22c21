"""The train command."""

import json

import numpy as np
import pytest

import gaitctl
from gaitctl.detectors.choice import choose_detector
from gaitctl.evaluation.measures import score_files
from gaitctl.recording import write_csv
from gaitctl.runtime.controller import Settings

QUICK = {
    "knn": ["--set", "condense=false"],
    "fuzzy": ["--set", "epochs=1", "--set", "premises=1"],
    "lda": ["--set", "variation=0"],
    "svm": ["--paper", "--set", "loss=squared_hinge"],
    "tree": ["--paper"],
}


@pytest.mark.parametrize("kind", QUICK)
def test_the_same_command_writes_the_same_model_which_replays(kind, cli, people, tmp_path):
    first, second = tmp_path / "a.json", tmp_path / "b.json"
    for out in (first, second):
        assert (
            cli("train", people[0], "--detector", kind, "--out", out, "--no-score", *QUICK[kind]).status == 0
        )
    assert first.read_bytes() == second.read_bytes()
    assert gaitctl.load_model(first).detector == kind
    assert cli("replay", people[1], "--model", first, "--out-dir", tmp_path).status == 0


def test_the_seed_decides_what_is_random(cli, people, tmp_path):
    def fitted(seed):
        options = ("--no-score", "--inputs", "shank", "--set", f"seed={seed}")
        cli("train", people[0], "--detector", "lda", "--out", tmp_path / "m.json", *options)
        return gaitctl.load_model(tmp_path / "m.json").classifier

    assert fitted(1) == fitted(1) != fitted(2)


def test_a_model_records_its_data_settings_and_held_out_score(cli, people, tmp_path):
    options = ("--detector", "lda", "--inputs", "knee", "--set", "shrinkage=0.2", *QUICK["lda"])
    done = cli("train", *people, "--out", tmp_path / "m.json", *options)
    about = json.loads((tmp_path / "m.json").read_text())["about"]
    assert about["recordings"] == ["p0_walk", "p1_walk", "p2_walk"]
    assert about["columns"] == ["knee_angle_deg", "knee_load_n"]
    assert about["rows"] == sum(len(path.read_text().splitlines()) - 1 for path in people)
    assert about["settings"]["shrinkage"] == 0.2

    (person,) = about["held_out"]["groups"]
    held = [path for path in people if path.name.startswith(person)]
    rest = [path for path in people if path not in held]
    cli("train", *rest, "--out", tmp_path / "rest.json", "--no-score", *options)
    assert gaitctl.load_model(tmp_path / "rest.json").about["sha256"] != about["sha256"]

    settings = Settings(choose_detector(None, tmp_path / "rest.json"))
    expected = score_files(held, settings, ["knee"]).figures()["phase7_pct"]
    assert about["held_out"]["figures"]["accuracy_pct"] == pytest.approx(expected, abs=0.01)
    assert f"Held out {person}: {expected:.1f}%" in done.out


def test_a_walk_too_short_to_score_still_gives_a_model(cli, walked, tmp_path):
    write_csv(tmp_path / "short.csv", [{name: values[:850] for name, values in walked(0).items()}])
    done = cli("train", tmp_path / "short.csv", "--detector", "tree", "--paper", "--out", tmp_path / "m.json")
    assert done.status == 0
    assert "no held-out score" in done.err
    assert "held_out" not in gaitctl.load_model(tmp_path / "m.json").about


def relabelled(old, new):
    return lambda c: c | {"truth_phase": np.where(c["truth_phase"] == old, new, c["truth_phase"])}


@pytest.mark.parametrize(
    ("change", "options", "named"),
    [
        (lambda c: {n: v for n, v in c.items() if n != "truth_phase"}, [], "walk.csv: has no truth_phase"),
        (relabelled("pre_swing", ""), [], "labelled pre_swing"),
        (relabelled("mid_swing", "mid_swnig"), [], "Did you mean 'mid_swing'"),
        (relabelled("mid_swing", "heel_off"), [], "mixes schemes"),
        (lambda c: c | {"truth_phase": np.full(len(c["time_s"]), "")}, [], "labelled loading_response"),
        (lambda c: c | {"knee_angle_deg": c["knee_angle_deg"] * np.nan}, ["--allow-empty"], "knee_angle_deg"),
        (dict, ["--inputs", "emg"], "begins with emg"),
        (dict, ["--set", "window_s=[0.1]"], "Did you mean 'windows_s'"),
        (dict, ["--set", "windows_s=[]"], "windows_s: has 0 items"),
        (dict, ["--set", "windows_s=[0.015]"], "from 0.02 to 1.28"),
        (dict, ["--set", "windows_s=[0.125]"], "multiples of 0.01"),
        (dict, ["--set", "seed=" + "9" * 5000], "--set.seed"),
        (dict, ["--set", "shrinkage"], "has no '='"),
        (dict, ["--detector", "gyro"], "cannot be trained"),
    ],
)
def test_refusals_name_the_cause_and_keep_the_old_model(change, options, named, cli, walked, tmp_path):
    write_csv(tmp_path / "walk.csv", [change(walked(0))])
    (out := tmp_path / "m.json").write_text("old")
    done = cli("train", tmp_path / "walk.csv", "--detector", "lda", "--out", out, *QUICK["lda"], *options)
    assert (done.status, out.read_text()) == (2, "old")
    assert named in done.err


@pytest.mark.parametrize("kind", QUICK)
def test_a_sensor_that_never_moves_is_no_trouble(kind, cli, walked, tmp_path):
    columns = walked(0)
    write_csv(tmp_path / "walk.csv", [columns | {"knee_angle_deg": np.full_like(columns["time_s"], 5)}])
    options = ("--out", tmp_path / "m.json", "--no-score", *QUICK[kind])
    assert cli("train", tmp_path / "walk.csv", "--detector", kind, *options).status == 0


def test_never_overwrites_a_recording(cli, people):
    before = people[0].read_bytes()
    assert cli("train", *people, "--detector", "lda", "--out", people[0]).status == 2
    assert people[0].read_bytes() == before


def test_lists_a_detectors_settings(cli):
    done = cli("train", "--list-settings", "tree")
    assert done.status == 0
    assert "splits = 100" in done.out
