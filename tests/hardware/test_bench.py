"""doctor, jog and the guided bring-up."""

import tomllib

import numpy as np
import pytest
from hardware import scenes
from hardware.scenes import board
from support import gaitctl, invoke

from gaitctl.base.errors import InputError
from gaitctl.cli.workshop import jog
from gaitctl.config.board import SHIPPED
from gaitctl.hardware.doctor import FAILED, OK, WARNING
from gaitctl.hardware.rig import Jog


def failures(findings):
    return {name for name, finding in findings.items() if finding.verdict == FAILED}


@pytest.mark.parametrize("name", ["pi-zero", "pi-zero-2w", "knee-only", "ankle-only"])
def test_doctor_passes_a_sound_board_and_checks_each_part(play, name):
    wired = board(name)
    findings = play(scenes.examine, wired)
    assert {name for name, finding in findings.items() if finding.verdict != OK} == {"calibration"}
    parts = [*(f"fsr.{site}" for site in wired.fsr), *(f"{joint}.encoder" for joint in wired.encoders)]
    assert {"adc.main", "battery", "imu.shank", "button", "guard", *parts} <= findings.keys()


@pytest.mark.parametrize(
    ("fault", "failed"),
    [
        ("imu-nack", {"imu.shank"}),
        ("imu-zeros", {"imu.shank", "imu.thigh", "ankle.encoder"}),
        (
            "adc-unplugged",
            {"adc.main", "battery", "knee.coil.sensor", *(f"fsr.{site}" for site in board().fsr)},
        ),
        ("fsr-open", {"fsr.heel"}),
        ("fsr-stuck-high", {"fsr.heel"}),
        ("magnet-lost", {"knee.encoder"}),
        ("coil-open", {"knee.coil"}),
        ("coil-short", {"knee.coil"}),
        ("battery-low", {"battery"}),
        ("pwm-lost", {"outputs"}),
    ],
)
def test_doctor_names_the_part_that_failed_and_a_remedy(play, fault, failed):
    findings = play(scenes.examine, board(), [(fault, 0.1)])
    assert failures(findings) == failed
    assert all(findings[name].remedy for name in failed)


def test_doctor_warns_of_what_the_board_cannot_see(play):
    wired = board(battery=None, pins={"heartbeat": None}, knee={"coil": {"sensor": None}}, rate_hz=1000)
    warned = {name for name, finding in play(scenes.examine, wired).items() if finding.verdict == WARNING}
    assert warned == {"battery", "pins.heartbeat", "knee.coil.sensor", "i2c-1 load", "calibration"}


def test_a_jog_moves_both_actuators_within_the_boards_limits(play):
    seen, error = play(scenes.jog, board(), 1, Jog(0.1, 40))
    assert not error
    assert seen[-1, 1:] == pytest.approx([0.1, (1500 + 11 * 15) / 20_000], abs=2e-4)


def test_load_on_the_foot_ends_a_jog_in_the_safe_state(play):
    seen, error = play(scenes.jog, board(), 3, Jog(0), loaded_at_s=1)
    assert "the foot is loaded" in error
    assert seen[-2, 0] < 1.1 and seen[-2:, 1] == pytest.approx([0, 0.8], abs=1e-3)


def test_a_jog_that_is_not_renewed_lapses(play):
    seen, _ = play(scenes.jog, board(), 1, Jog(0), lapses=True)
    assert seen[:, 1].min() == 0 and seen[seen[:, 0] > 0.35, 1] == pytest.approx(0.8, abs=1e-3)


@pytest.mark.slow
def test_the_safety_layer_ends_a_jog_after_a_minute(play):
    seen, _ = play(scenes.jog, board(rate_hz=100), 61, Jog(0))
    assert seen[np.searchsorted(seen[:, 0], [59.5, 60.5]), 1] == pytest.approx([0, 0.8], abs=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--board pi-zero --ankle-deg 30", "-20 to 15"),
        ("--board pi-zero --damper nan", "0 to 1"),
        ("--board pi-zero --damper 0 --seconds 600", "0.5 to 30"),
        ("--board ankle-only --damper 0", "no such actuator"),
        ("--board sim --damper 0", "no real parts"),
    ],
)
def test_jog_refuses(options, message):
    with pytest.raises(InputError, match=message):
        invoke(jog, options.split(), catch_exceptions=False)


def test_bring_up_finds_the_order_of_the_fsrs(play):
    order = {"heel": 3, "mid_lateral": 0, "mt1": 4, "mt5": 1, "toe": 2}
    wired = board(fsr={site: {"channel": channel} for site, channel in order.items()})
    assert play(scenes.bring_up, "fsrs", wired, board()) == {f"fsr.{s}.channel": c for s, c in order.items()}
    assert "fsr.heel: no channel rose" in play(
        scenes.bring_up, "fsrs", board(), board(), faults=[("fsr-open", 0)]
    )


def test_bring_up_finds_the_axes_of_imus_that_were_swapped(play):
    shank, thigh = {"address": 0x69, "axes": ["-z", "x", "-y"]}, {"address": 0x68, "axes": ["y", "-x", "z"]}
    found = play(scenes.bring_up, "imus", board(imu={"shank": shank, "thigh": thigh}), board())
    for segment, wired in (("shank", shank), ("thigh", thigh)):
        assert {name: found[f"imu.{segment}.{name}"] for name in wired} == wired


@pytest.mark.parametrize(("zero_deg", "backwards"), [(340, False), (20, True), (181.5, True)])
def test_bring_up_finds_the_knees_zero(play, zero_deg, backwards):
    wired = board(knee={"encoder": {"zero_deg": zero_deg, "reversed": backwards}})
    found = play(scenes.bring_up, "knee", wired, board())
    assert found == {"knee.encoder.zero_deg": zero_deg, "knee.encoder.reversed": backwards}


@pytest.mark.parametrize("encoder_backwards", [False, True])
@pytest.mark.parametrize("drive_backwards", [False, True])
class TestAnkle:
    def test_bring_up_finds_a_motors_direction_and_stops(self, play, drive_backwards, encoder_backwards):
        encoder = {"zero_deg": 355, "reversed": encoder_backwards}
        ankle = {"min_deg": -12, "max_deg": 9, "motor": {"reversed": drive_backwards}, "encoder": encoder}
        found = play(scenes.bring_up, "ankle", board("ankle-only", ankle=ankle), board("ankle-only"))
        assert (found["ankle.motor.reversed"], found["ankle.encoder.reversed"]) == (
            drive_backwards,
            encoder_backwards,
        )
        angles = [found[f"ankle.{name}"] for name in ("min_deg", "max_deg", "encoder.zero_deg")]
        assert angles == pytest.approx([-12, 9, 355], abs=0.11)

    def test_bring_up_finds_a_servos_direction(self, play, drive_backwards, encoder_backwards):
        ankle = {
            "servo": {"reversed": drive_backwards},
            "encoder": {"zero_deg": 10, "reversed": encoder_backwards},
        }
        answers = [not drive_backwards, 25, False, 12, True, -15, True]
        assert play(scenes.bring_up, "ankle", board(ankle=ankle), board(), answers) == {
            "ankle.servo.reversed": drive_backwards,
            "ankle.encoder.reversed": encoder_backwards,
            "ankle.encoder.zero_deg": 10,
            "ankle.max_deg": 12,
            "ankle.min_deg": -15,
        }


def test_bring_up_sets_the_holding_current_with_a_margin_within_the_rating(play):
    def holding(*answers, faults=()):
        return play(scenes.bring_up, "holding", board(), board(), answers, faults)

    assert holding(True) == {"knee.safe_damper": 0.7}
    assert holding(False, False, True) == {"knee.safe_damper": 0.8}
    assert "Do not wear it" in holding(False, False, False, False)
    assert "carries no current" in holding(True, faults=[("coil-open", 0)])


def test_bring_up_writes_a_board_file_and_keeps_its_comments(tmp_path):
    mine, options = tmp_path / "mine.toml", ["--board", "pi-zero", "--emulate", tmp_path, "--only", "knee"]
    result = gaitctl("calibrate", *options, "--out", mine, input="\n\n")
    assert result.returncode == 0, result.stderr
    assert tomllib.loads(mine.read_text())["knee"]["encoder"]["reversed"] is False
    assert mine.read_text().count("#") == (SHIPPED / "pi-zero.toml").read_text().count("#")
