"""Each wearer walks on their own calibration."""

import re

import pytest
from hardware import scenes
from hardware.scenes import board
from hardware.wearer_scenes import calibrate, forget, sit_and_rise, store, two_bouts
from support import ROOT, gaitctl

from gaitctl.app.workshop import wearer_of
from gaitctl.hardware import calibration, units

BOARD = board()
RELEASED = ROOT / "tests/releases/57a71e4/files/calibrations/pi-zero.json"


@pytest.fixture(autouse=True)
def no_calibration(play):
    play(forget)
    yield
    play(forget)


def test_a_second_wearer_is_not_calibrated_and_the_first_still_is(play):
    own = play(calibrate, BOARD, "A")
    for other in ("B", ""):
        run, used = play(two_bouts, BOARD, other)
        assert used is None and not run.frees_knee(0) and "Not calibrated" in run.news[0]
    run, used = play(two_bouts, BOARD, "A")
    assert used == own and run.frees_knee(0)


def test_a_released_calibration_goes_to_the_first_name_and_to_no_other(play):
    play(store, "", RELEASED.read_bytes())
    used = [play(two_bouts, BOARD, name)[1] for name in ("", "A", "B", "A", "")]
    released = calibration.load(RELEASED, BOARD)
    assert used == [released, released, None, released, released]


def test_naming_the_wearer_of_a_running_leg_changes_nothing_for_them(play):
    own = play(calibrate, BOARD, "")
    run, used = play(two_bouts, BOARD, "", "A")
    assert used == own and run.frees_knee(5, 7) and run.frees_knee(13) and not run.unsafe_s


@pytest.mark.parametrize("stored", [None, b"{", RELEASED.read_bytes()], ids=["none", "damaged", "good"])
def test_a_new_name_takes_its_calibration_once_the_wearer_has_stopped(play, stored):
    play(calibrate, BOARD, "A")
    if stored:
        play(store, "B", stored)
    unchanged, _ = play(two_bouts, BOARD, "A")
    run, used = play(two_bouts, BOARD, "A", "B")
    assert (run.damper == unchanged.damper)[run.time_s < 7].all() and run.frees_knee(5, 7)
    good = stored == RELEASED.read_bytes()
    assert used == (calibration.load(RELEASED, BOARD) if good else None) and run.frees_knee(12) == good
    assert any("Not calibrated" in text for text in run.news) != good and not run.unsafe_s


@pytest.mark.parametrize("at_s", [1.5, 7, 10.5], ids=["sitting down", "seated", "rising"])
def test_a_new_name_does_not_lock_a_bent_knee(play, at_s):
    play(calibrate, BOARD, "A")
    unchanged, _ = play(sit_and_rise, BOARD, "A", {})
    run, used = play(sit_and_rise, BOARD, "A", {at_s: "B"})
    bent = run["knee_angle_deg"] > 15
    assert run.damper[bent].min() == 0 and (run.damper == unchanged.damper)[bent].all()
    assert used is None and any(run.seen["buzzer"]) and not any(unchanged.seen["buzzer"])


def test_a_seated_wearer_gets_the_knee_back_with_the_right_name(play):
    own = play(calibrate, BOARD, "A")
    run, used = play(sit_and_rise, BOARD, "a slip", {6: "A"})
    assert used == own and run.damper[run.time_s < 6].min() >= 0.5 and run.frees_knee(7, 10)


def test_a_calibration_that_ends_just_after_a_change_of_name_is_the_new_wearers(play):
    own = play(calibrate, BOARD, "A")
    run, used = play(sit_and_rise, BOARD, "A", {15.2: "B"}, 13)
    assert used not in (own, None) and not any("Not calibrated" in text for text in run.news)
    assert [play(two_bouts, BOARD, name)[1] for name in "AB"] == [own, used]


def test_without_a_button_a_named_wearer_is_told_to_give_the_profile(play):
    run, _ = play(two_bouts, board(pins={"button": None}), "A")
    assert "`gaitctl calibrate` with this --profile" in run.news[0]


def test_the_button_calibrates_for_the_profiles_wearer(play):
    play(scenes.run, BOARD, 3, presses=True, watch_s=0.05, profile={"wearer": {"name": "A"}})
    assert play(two_bouts, BOARD, "A")[1] and not play(two_bouts, BOARD, "")[1]


def test_an_uncalibrated_ankle_names_no_knee(play):
    run, _ = play(two_bouts, board("ankle-only"), "A", "B")
    assert "Not calibrated" in run.news[0] and not re.search("knee|damper", " ".join(run.news), re.IGNORECASE)


def test_calibrate_and_doctor_take_the_wearer_from_a_profile(tmp_path):
    (profile := tmp_path / "a.toml").write_text('format = 1\nwearer.name = "A"\n')
    leg = ("--board", "pi-zero", "--emulate", tmp_path / "pi")
    assert 'Saved for "A"' in gaitctl("calibrate", *leg, "--profile", profile).stdout
    assert re.search("ok +calibration", gaitctl("doctor", *leg, "--profile", profile).stdout)
    assert "there is none, so the knee holds" in gaitctl("doctor", *leg).stdout


def test_without_a_profile_it_is_the_wearer_for_whom_the_service_starts(tmp_path, monkeypatch):
    monkeypatch.setattr(units, "PROFILE", installed := tmp_path / "etc/profile.toml")
    monkeypatch.setattr(units, "LAST_GOOD", tmp_path)
    assert wearer_of(None, False) == ""
    installed.parent.mkdir()
    (tmp_path / "profile.toml").write_text('format = 1\nwearer.name = "A"\n')
    for text, wearer in (("a slip", "A"), ('format = 1\nwearer.name = "B"\n', "B")):
        installed.write_text(text)
        assert wearer_of(None, False) == wearer and wearer_of(None, True) == ""
