"""`profile suggest`, as a user runs it."""

import re
import shutil
import tomllib

import numpy as np
import pytest
from support import gaitctl

from gaitctl.config import history
from gaitctl.config.board import load_board
from gaitctl.config.profile import load_profile
from gaitctl.config.profile_text import differences
from gaitctl.recording import open_recording, write_csv
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.log_writer import LogPlan
from gaitctl.runtime.session import Session
from gaitctl.simulation.board import FedRig
from gaitctl.simulation.leg import Trial, simulate

LOOSE = """\
# Fitted on a Tuesday.
format = 1
wearer = { name = "trial 3", mass_kg = 80, height_m = 1.8 }
swing.adapt_range = 0

[phase.initial_swing]
flexion_damper = 0.08  # too little
"""
SENSORS = ("insole", "shank", "thigh", "knee")


def walked(profile, board=None, strides=30, speed_kmh=4.2, **trial):
    """The model leg's sensors, and its own figures."""
    settings = Settings(profile=load_profile(profile), board=load_board(board))
    trial = Trial.of([settings.profile], speed_kmh=speed_kmh, strides=strides, **trial)
    outcome = simulate(settings, trial)
    table = {name: outcome.walk[name] for name in trial.columns}
    return {"time_s": np.arange(len(outcome.walk["damper"])) / 200} | table, outcome.figures


def logged(path, profile, board=None, then=None, **trial):
    """`then` is a profile that takes over half way."""
    table, figures = walked(profile, board, **trial)
    rig, seconds = FedRig(list(table)[1:], iter([table]), 200), table["time_s"][-1]
    settings = Settings(profile=load_profile(profile), board=load_board(board))
    with Session(settings, [rig], seconds=seconds, virtual=True, log=LogPlan(path)) as session:
        for rows in session.batches(1):
            if then and rows["time_us"][-1] > 5e5 * seconds:
                session.retune(load_profile(then))
                then = None
    return figures


@pytest.fixture
def loose(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (path := tmp_path / "loose.toml").write_text(LOOSE)
    return path


def suggest(*arguments):
    return gaitctl("profile", "suggest", *arguments, "--all-level")


@pytest.mark.parametrize("sensors", [SENSORS, SENSORS[:3]], ids=["encoder", "two gyros"])
def test_a_high_heel_rise_is_named_with_its_evidence_and_comes_down(loose, tmp_path, sensors):
    loose.write_text(LOOSE if "knee" in sensors else LOOSE.replace("flexion_damper = 0.08", "damper = 0.13"))
    before = logged(tmp_path / "walk.mcap", loose, sensors=sensors)
    kept = {path: path.read_bytes() for path in tmp_path.iterdir()}
    done = suggest("walk.mcap", "--out", "next.toml")
    assert done.returncode == 0, done.stderr
    seen = re.search(r"heel rise (\d+)° at about (\d+) steps a minute, in \d+ strides", done.stdout)
    assert before["peak_swing_flexion_deg"] > 67
    assert int(seen[1]) == pytest.approx(before["peak_swing_flexion_deg"], abs=2)
    assert int(seen[2]) == pytest.approx(before["cadence_spm"], abs=1)
    after = walked("next.toml", sensors=sensors)[1]
    assert abs(after["peak_swing_flexion_deg"] - 62) < 0.6 * (before["peak_swing_flexion_deg"] - 62)
    assert all(key in done.stdout for key in differences(load_profile(loose), load_profile("next.toml")))
    assert {p: p.read_bytes() for p in tmp_path.iterdir() if p.name != "next.toml"} == kept


def test_what_adaptive_swing_hides_is_moved_into_the_profile(loose, tmp_path):
    loose.write_text(LOOSE.replace("adapt_range = 0", "adapt_range = 0.1").replace("0.08", "0.1"))
    assert logged(tmp_path / "walk.mcap", loose)["peak_swing_flexion_deg"] == pytest.approx(62, abs=2)
    done = suggest("walk.mcap", "--out", "next.toml")
    assert re.search(r"with \+0\.(0[789]|10) from adaptive swing", done.stdout), done.stdout
    assert load_profile("next.toml").phase["initial_swing"].flexion_damper.points[-1][1] > 0.13


def test_the_file_that_was_worn_keeps_its_comments_and_is_not_touched(loose, tmp_path):
    logged(tmp_path / "walk.mcap", loose)
    assert suggest("walk.mcap", "--profile", loose, "--out", "a.toml").returncode == 0
    assert suggest("walk.mcap", "--out", "b.toml").returncode == 0
    text = (tmp_path / "a.toml").read_text()
    assert "# Fitted on a Tuesday." in text and "# too little" in text
    assert load_profile("a.toml") == load_profile("b.toml") != load_profile(loose)
    assert "terrain" not in tomllib.loads((tmp_path / "b.toml").read_text())
    for out in (loose, "walk.mcap"):
        refused = suggest("walk.mcap", "--profile", loose, "--out", out, "--overwrite")
        assert refused.returncode == 2 and "is an input" in refused.stderr
    assert loose.read_text() == LOOSE


def test_only_an_earlier_suggestion_is_replaced_unasked_and_nothing_is_lost(loose, tmp_path):
    logged(tmp_path / "walk.mcap", loose)
    assert [suggest("walk.mcap", "--out", "next.toml").returncode for _ in range(2)] == [0, 0]
    refused = suggest("walk.mcap", "--out", loose)
    assert refused.returncode == 2 and "--overwrite" in refused.stderr and loose.read_text() == LOOSE
    assert suggest("walk.mcap", "--out", loose, "--overwrite").returncode == 0
    assert history.versions(loose)[0].content == LOOSE.encode()


def test_too_few_strides_give_no_file_and_several_logs_add_up(loose, tmp_path):
    logged(tmp_path / "a.mcap", loose, strides=12)
    logged(tmp_path / "b.mcap", loose, strides=13)
    shutil.copy("a.mcap", "a (1).mcap")
    for logs in (["a.mcap"], ["a.mcap", "./a.mcap"], ["a.mcap", "a (1).mcap"]):
        done = suggest(*logs, "--out", "next.toml")
        assert done.returncode == 2 and re.search(r"too few strides.*: 1\d steady", done.stderr)
        assert not (tmp_path / "next.toml").exists()
    assert suggest("a.mcap", "b.mcap").returncode == 0


def test_strides_from_before_a_change_of_profile_are_no_evidence(loose, tmp_path):
    (other := tmp_path / "other.toml").write_text(LOOSE.replace("0.08", "0.09"))
    logged(tmp_path / "walk.mcap", loose, then=other, strides=30)
    done = suggest("walk.mcap")
    assert done.returncode == 2 and re.search(r"1\d on other settings", done.stderr)
    logged(tmp_path / "long.mcap", loose, then=other, strides=60)
    assert "flexion_damper: 0.09 ->" in suggest("long.mcap").stdout


def test_another_wearers_strides_are_no_evidence(loose, tmp_path):
    (other := tmp_path / "other.toml").write_text(LOOSE.replace("trial 3", "trial 4"))
    logged(tmp_path / "a.mcap", loose)
    logged(tmp_path / "b.mcap", other, strides=12)
    done = suggest("a.mcap", "b.mcap")
    assert done.returncode == 2 and re.search(r"3\d on other settings", done.stderr)


def test_stairs_are_no_evidence(loose, tmp_path):
    logged(tmp_path / "walk.mcap", "default", terrain="stair_descent", speed_kmh=1.8)
    done = gaitctl("profile", "suggest", "walk.mcap")
    assert done.returncode == 2 and "detected as ramps or stairs" in done.stderr


def test_a_recording_of_sensors_needs_its_profile_and_then_gives_the_same(loose, tmp_path):
    logged(tmp_path / "walk.mcap", loose)
    write_csv(tmp_path / "walk.csv", [walked(loose)[0]])
    for files in (["walk.csv"], ["walk.csv", "walk.mcap"]):
        refused = suggest(*files)
        assert refused.returncode == 2 and "walk.csv" in refused.stderr and "--profile" in refused.stderr
    assert suggest("walk.csv", "--profile", loose).stdout == suggest("walk.mcap").stdout != ""


def test_a_leg_that_does_not_see_its_knee_says_what_it_lacks(loose, tmp_path):
    logged(tmp_path / "walk.mcap", "default", sensors=("insole", "shank"))
    done = suggest("walk.mcap")
    assert done.returncode == 2 and "knee encoder" in done.stderr


def test_a_below_knee_wearer_gets_the_ankles_own_changes(loose, tmp_path):
    loose.write_text("format = 1\nwearer = { mass_kg = 80, height_m = 1.8 }\npush_off.onset_pct = 57\n")
    options = {"leg": "ankle", "sensors": ("insole", "shank", "ankle")}
    before = logged(tmp_path / "walk.mcap", loose, "ankle-only", **options)
    done = suggest("walk.mcap", "--out", "next.toml")
    assert re.search(r"push-off begins at 5\d%", done.stdout), done
    assert not re.search("knee|damp", done.stdout + done.stderr + (tmp_path / "next.toml").read_text())
    assert walked("next.toml", "ankle-only", **options)[1]["push_off_pct"] < before["push_off_pct"] - 1
    assert "not judged" not in done.stdout


def test_a_toe_that_cannot_be_seen_is_not_passed_in_silence(loose, tmp_path):
    loose.write_text("format = 1\n")
    logged(tmp_path / "walk.mcap", loose, "ankle-only", leg="ankle", sensors=("insole", "shank", "ankle"))
    assert re.search("Toe clearance was not judged.*wearer.height_m", suggest("walk.mcap").stdout)


def test_a_suggestion_that_was_adopted_or_edited_is_the_users_file(loose, tmp_path):
    logged(tmp_path / "walk.mcap", loose)
    assert suggest("walk.mcap", "--out", "next.toml").returncode == 0
    assert gaitctl("profile", "save", loose, "--from", "next.toml").returncode == 0
    (edited := tmp_path / "next.toml").write_text(edited.read_text() + "# mine\n")
    for out in (loose, edited):
        kept, refused = out.read_bytes(), suggest("walk.mcap", "--out", out)
        assert refused.returncode == 2 and "--overwrite" in refused.stderr and out.read_bytes() == kept


@pytest.mark.parametrize("key", ["flexion_damper", "damper"])
def test_a_terrain_keeps_what_its_file_gives_it_and_those_that_follow_are_named(loose, tmp_path, key):
    own = f"[terrain.stair_descent.phase.initial_swing]\n{key} = 0.08\n"
    loose.write_text(LOOSE.replace("flexion_damper", key) + own)
    logged(tmp_path / "walk.mcap", loose)
    done = suggest("walk.mcap", "--profile", loose, "--out", "next.toml")
    before, after = (load_profile(path) for path in (loose, "next.toml"))
    same = [
        m for m in before.terrain if after.on(m).phase["initial_swing"] == before.on(m).phase["initial_swing"]
    ]
    assert "stair_descent" in same and "ramp_ascent" not in same
    assert re.search("inherit from it:.*ramp_ascent", done.stdout)
    assert "phase.initial_swing.flexion_damper: 0.08 ->" in done.stdout


def test_a_file_that_was_not_worn_is_named_with_its_difference(loose, tmp_path):
    logged(tmp_path / "walk.mcap", loose)
    loose.write_text(LOOSE.replace("0.08", "0.09"))
    done = suggest("walk.mcap", "--profile", loose)
    assert done.returncode == 2 and re.search(
        "loose.toml.*not worn.*flexion_damper 0.08 -> 0.09", done.stderr
    )


def test_a_mass_that_only_the_log_has_is_told(loose, tmp_path):
    logged(tmp_path / "walk.mcap", loose)
    loose.write_text(LOOSE.replace("mass_kg = 80, ", ""))
    done = suggest("walk.mcap", "--profile", loose, "--out", "next.toml")
    assert "wearer.mass_kg unset -> 80" in done.stderr and load_profile("next.toml").wearer.mass_kg == 80


def test_a_reversed_encoder_gives_no_suggestion(loose, tmp_path):
    logged(tmp_path / "walk.mcap", loose)
    table = open_recording("walk.mcap").read()
    write_csv(tmp_path / "walk.csv", [table | {"knee_angle_deg": -table["knee_angle_deg"]}])
    done = suggest("walk.csv", "--profile", loose)
    assert done.returncode == 2 and "read flexion as positive" in done.stderr


def test_a_folder_is_refused_with_what_to_name(loose, tmp_path):
    (tmp_path / "walk.mcap").touch()
    assert "*.mcap" in suggest(tmp_path).stderr
    assert "is a folder" in suggest("walk.mcap", "--out", tmp_path).stderr
