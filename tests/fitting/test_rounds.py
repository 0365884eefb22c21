"""Three rounds of walking and `suggest` mend a bad profile, on a damper that is not the board's.

The flexion and the falls are the test bed's truth. `suggest` sees only the log.
"""

import csv
import json

import numpy as np
import pytest

pytest.importorskip("mujoco", reason="needs the physics extra")

from gaitctl.app import scenarios
from gaitctl.app.choices import Choices
from gaitctl.recording import open_recording


def bending(value):
    return f"phase.initial_swing.flexion_damper = {value}\nphase.mid_swing.flexion_damper = {value}\n"


def plain(**dampers):
    return "".join(f"phase.{phase}_swing.damper = {value}\n" for phase, value in dampers.items())


FIXED = "swing.adapt_range = 0\n"
# The wearer's mass, the damper's real strength, and what is wrong.
BAD = {
    "no damping of flexion": (95, 0.8, FIXED + bending(0) + "phase.pre_swing.flexion_damper = 0\n"),
    "stiff": (
        70,
        1.3,
        "swing.adapt_range = 0.05\n" + bending(0.4) + "phase.pre_swing.flexion_damper = 0.2\n",
    ),
    "no damping at all": (82, 1.25, FIXED + plain(pre=0, initial=0, mid=0, terminal=0)),
    "one value for all of swing": (60, 0.75, FIXED + plain(pre=0.2, initial=0.2, mid=0.2, terminal=0.2)),
    "slow to straighten": (108, 1.2, "phase.mid_swing.extension_damper = 0.26\n"),
    "a target that the curves miss": (88, 0.7, FIXED + "swing.target_flexion_deg = 54\n"),
    "beyond adaptive swing": (76, 1.35, plain(pre=0.02, initial=0.02, mid=0.04)),
    "stiff in pre-swing": (100, 1.2, FIXED + "phase.pre_swing.damper = 0.22\n"),
    "the wrong way with pace": (65, 0.8, FIXED + bending("{ cadence_spm = [[85, 0.35], [115, 0.05]] }")),
    "stiff in initial swing": (92, 1.4, FIXED + plain(pre=0.15, initial=0.35, mid=0.08)),
}


def rounds(cli, folder, name):
    """Whether the wearer walks well on the bad profile, and on the third suggestion."""
    (mass_kg, strength, text), seed, verdicts = BAD[name], list(BAD).index(name), []
    (profile := folder / f"{seed}-0.toml").write_text(f"format = 1\nwearer.mass_kg = {mass_kg}\n{text}")
    target = 54 if "target" in text else 62
    for number in range(1, 5):
        log, options = folder / f"{seed}-{number}.mcap", ("--seed", 700 + seed, "--damper-strength", strength)
        walk = cli(
            "scenarios", "paces", "--wearers", 1, "--profile", profile, *options, "--log", log, "--json"
        )
        figures = json.loads(walk.out)["paces"]
        misses = [abs(figures.get(f"{pace}_flexion_deg", 0) - target) for pace in ("slow", "usual", "fast")]
        verdicts.append(not figures["falls"] and max(misses) <= 4 and figures["heel_strike_flexion_deg"] < 5)
        if number < 4 and cli("profile", "suggest", log, "--out", log.with_suffix(".toml")).status == 0:
            profile = log.with_suffix(".toml")
    return verdicts[0], verdicts[-1]


@pytest.mark.parametrize("name", list(BAD)[:2])
def test_a_bad_profile_is_mended(cli, tmp_path, name):
    assert rounds(cli, tmp_path, name) == (False, True)


@pytest.mark.slow
def test_nine_of_ten_are_mended(cli, tmp_path):
    verdicts = {name: rounds(cli, tmp_path, name) for name in BAD}
    assert not [name for name, (before, _) in verdicts.items() if before], "these were not bad"
    assert sum(after for _, after in verdicts.values()) >= 9, verdicts


def test_the_report_shows_at_each_pace_whether_a_change_helped(cli, tmp_path):
    logs, truths = [tmp_path / "loose.mcap", tmp_path / "mended.mcap"], []
    for log, text in zip(logs, (FIXED + "phase.initial_swing.flexion_damper = 0.04", ""), strict=True):
        (profile := log.with_suffix(".toml")).write_text(f"format = 1\n{text}")
        walk = cli("scenarios", "paces", "--wearers", 1, "--profile", profile, "--log", log, "--json")
        truths.append([json.loads(walk.out)["paces"][f"{x}_flexion_deg"] for x in ("slow", "usual", "fast")])
    assert cli("analyze", *logs, "--out-dir", tmp_path).status == 0
    rows = csv.DictReader((tmp_path / "comparison.csv").read_text().splitlines())
    peaks = [row for row in rows if row["figure"] == "peak_flexion_deg" and row["pace"] != "all"]
    assert [float(row["change"]) for row in peaks] == pytest.approx(np.diff(truths, axis=0)[0], abs=1.5)
    assert "steps a minute: peak flexion nearer the target by" in (tmp_path / "report.html").read_text()


def test_a_scenarios_log_is_what_the_wearer_walked_on(cli, tmp_path):
    assert cli("scenarios", "trip", "--wearers", 1, "--log", tmp_path / "trip.mcap").status == 0
    walked = next(scenarios.traces("trip", scenarios.settings_for(Choices()), scenarios.Run(1))).table
    logged = open_recording(tmp_path / "trip.mcap").read()
    assert "stumble" in walked["event"]
    for name in ("damper", "ankle_deg", "phase", "event"):
        assert np.array_equal(logged[name], walked[name])


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (("--log", "a.mcap"), "needs one scenario"),
        (("level", "--knee", "ideal", "--log", "a.mcap"), "--knee"),
        (("level", "--log", "notes.txt"), "is not a gaitctl log"),
        (("level", "--damper-strength", "nan"), "Give 0.2 to 5"),
    ],
)
def test_bad_options(cli, tmp_path, monkeypatch, arguments, said):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    done = cli("scenarios", *arguments)
    assert done.status == 2 and said in done.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
