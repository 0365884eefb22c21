"""A below-knee wearer on the model leg, and whose body the commands use."""

import json
import re
import tomllib

import pytest
from pytest import approx
from support import gaitctl

from gaitctl.config import history
from gaitctl.config.profile import load_profile, profile_from
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg import Trial, simulate

WEARER = 'format = 1\nwearer = { name = "Wearer $x^$\\n7", mass_kg = 84, height_m = 1.84 }\n'
SHOWN = "Wearer $x^$ 7, 84 kg, 1.84 m"
POOR = (
    "push_off = { strength_deg = 2, onset_pct = 56 }\nphase.loading_response.ankle_deg = -12\n"
    "phase.mid_swing = { ankle_deg = 0, damper = 0.1 }\n"
)


def walk(text="", **trial):
    profile = profile_from(tomllib.loads(f"format = 1\n{text}"))
    return simulate(Settings(profile=profile), Trial(leg="ankle", **trial))


def saved(folder, name, text):
    (path := folder / f"{name}.toml").write_text(text)
    return path


def test_slap_is_what_a_gyro_on_the_foot_reads():
    outcome = walk()
    landing = (outcome.walk["stride"] == 9) & (outcome.walk["percent"] < 20)
    assert outcome.figures["foot_slap_dps"] == approx(
        -outcome.walk["foot_gyro_z_dps"][landing].min(), rel=0.01
    )


@pytest.mark.parametrize("onset", [40, 48, 53])
def test_push_off_begins_just_after_its_onset(onset):
    assert 0 < walk(f"push_off.onset_pct = {onset}").figures["push_off_pct"] - onset < 3.5


@pytest.mark.parametrize("motor", [False, True])
@pytest.mark.parametrize("speed", [3, 4.5, 6])
def test_the_default_profile_raises_no_concern(speed, motor):
    assert walk(speed_kmh=speed, motor_ankle=motor).concerns == []


@pytest.mark.parametrize(
    ("text", "concerns"),
    [
        ("phase.loading_response.ankle_deg = -10", ["the foot slaps down"]),
        ("push_off.strength_deg = 0", ["push-off is weak"]),
        ("push_off.onset_pct = 36", ["push-off comes early"]),
        ("push_off.onset_pct = 55", ["push-off is weak", "push-off comes late"]),
        ("phase.mid_swing.ankle_deg = -6", ["the toe catches"]),
        ("phase.terminal_stance.ankle_effort = 0.4", ["the ankle sinks under weight"]),
    ],
)
def test_each_fault_is_named(text, concerns):
    assert walk(text, motor_ankle=True).concerns == concerns


@pytest.mark.parametrize("leg", [("--joints", "ankle"), ("--board", "ankle-only")], ids=["servo", "motor"])
def test_a_proposal_mends_a_poor_profile_and_says_nothing_of_a_knee(tmp_path, leg, drawn_text):
    poor, out = saved(tmp_path, "poor", WEARER.replace("= 84,", "= 58,") + POOR), tmp_path / "out.toml"
    said = [gaitctl("profile", "propose", *leg, "--profile", poor, "--out", out)]
    for speed in (3, 4.5, 6):
        before, after = (
            json.loads(gaitctl("simulate", *leg, "--profile", file, "--speed-kmh", speed, "--json").stdout)
            for file in (poor, out)
        )
        assert {"the foot slaps down", "push-off is weak"} <= set(before["concerns"]) and after[
            "concerns"
        ] == []
        assert after["toe_clearance_mm"] > max(12, before["toe_clearance_mm"])
    proposed, original = load_profile(out), load_profile(poor)
    assert proposed.wearer == original.wearer
    assert (proposed.phase["loading_response"].ankle_stiffness_per_deg > 0.1) == ("--board" in leg)
    assert proposed.on("ramp_ascent").swing.toe_lift_deg == proposed.swing.toe_lift_deg + 4
    assert proposed.on("stair_descent").push_off.strength_deg == 0

    said += [
        gaitctl("profile", "compare", "default", poor, *leg, "--plot-file", tmp_path / "a.png"),
        gaitctl("simulate", "--profile", poor, *leg, "--plot-file", tmp_path / "b.png"),
    ]
    assert all(done.returncode == 0 and "foot slap" in done.stdout for done in said)
    text = " ".join([*drawn_text, *(done.stdout + done.stderr for done in said)]).replace(str(tmp_path), "")
    assert "toe above the ground" in text and not re.search(r"knee|damper|coil|\bflexion", text)


def test_a_proposal_writes_the_wearer_and_keeps_what_it_replaces(tmp_path):
    out = saved(tmp_path, "out", WEARER)
    wearer = ("--mass-kg", 52, "--height-m", 1.6, "--speed-kmh", 3)
    assert (
        gaitctl("profile", "propose", "--joints", "ankle", *wearer, "--out", out, "--overwrite").returncode
        == 0
    )
    assert tomllib.loads(out.read_text())["wearer"] == {"mass_kg": 52, "height_m": 1.6}
    assert history.versions(out)[0].content.decode() == WEARER


def test_the_commands_walk_the_profiles_wearer(tmp_path, drawn_text):
    mine = saved(tmp_path, "mine", WEARER)
    own, given, usual = (
        gaitctl("simulate", "--json", "--profile", mine, *body).stdout
        for body in ((), ("--mass-kg", 84, "--height-m", 1.84), ("--mass-kg", 72, "--height-m", 1.72))
    )
    assert own == given != usual
    assert gaitctl("simulate", "--profile", mine, "--plot-file", tmp_path / "a.png").stdout.startswith(SHOWN)
    assert any(SHOWN in text for text in drawn_text)
    for pair in ((mine, "brisk"), ("brisk", mine)):
        said = gaitctl("profile", "compare", *pair).stdout
        assert f"\n{SHOWN}, level" in said and "72 kg" not in said
    options = ("--profile", mine, "--speed-kmh", 4, "--no-scenarios", "--out", tmp_path / "out.toml")
    said = gaitctl("profile", "propose", *options).stdout
    assert f"\n{SHOWN}, level" in said and "72 kg" not in said
    assert load_profile(tmp_path / "out.toml").wearer == load_profile(mine).wearer


def test_one_wearer_does_not_borrow_anothers_body(tmp_path):
    other = saved(tmp_path, "other", 'format = 1\nwearer = { name = "Other", mass_kg = 55 }')
    said = gaitctl("profile", "compare", saved(tmp_path, "mine", WEARER), other).stdout
    assert re.search(r"84 kg, 1.84 m.* against Other, 55 kg, 1.72 m", said)


def test_a_wearer_whom_the_model_does_not_cover_is_refused_before_any_output(tmp_path):
    heavy = saved(tmp_path, "heavy", 'format = 1\nwearer = { name = "Other", mass_kg = 180 }')
    done = gaitctl("profile", "compare", saved(tmp_path, "mine", WEARER), heavy)
    assert (done.returncode, done.stdout) == (2, "") and "[wearer]" in done.stderr
