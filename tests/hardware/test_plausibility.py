"""The tick's own faults on a board: advice, signals, recovery and `doctor`."""

import pytest
from hardware import scenes
from hardware.scenes import board
from support import ROOT
from walks import BACK_TO_FRONT, with_scaled

from gaitctl.base.faults import ADVICE, bits
from gaitctl.config.board import load_board
from gaitctl.hardware.calibration import neutral
from gaitctl.hardware.doctor import FAILED, OK
from gaitctl.hardware.panel import PanelState
from gaitctl.hardware.report import Report


@pytest.mark.parametrize(
    ("fault", "factors", "wired"),
    [
        ("imu-gravity", {"shank_acc": 2}, board()),
        ("imu-reversed", BACK_TO_FRONT, board()),
        ("gyro-scale", {"shank_gyro": 1 / 8}, board()),
        ("load-stuck", {"fsr": 0}, board()),
        ("no-release", {"thigh_gyro": 0}, board(imu={"shank": None})),
    ],
)
def test_it_is_advised_and_signalled_and_clears_with_no_restart(play, fault, factors, wired):
    columns = with_scaled(scenes.walking(seconds=28), factors, 3, 16)
    run = play(scenes.run, wired, 27, columns=columns, watch_s=0.1)
    assert [text for text in run.news if text.startswith(fault)] == [
        f"{fault}: {ADVICE[fault]}",
        f"{fault} has cleared.",
    ]
    first_s, seen = run.time_s[run.fault(fault)][0], run.seen
    during, after = (seen["time_s"] > first_s) & (seen["time_s"] < 16), seen["time_s"] > 25
    assert 3 < first_s < 16 and seen["orange"][during].any() and seen["buzzer"][during].any()
    assert seen["green"][after].all() and not (seen["orange"] | seen["red"] | seen["buzzer"])[after].any()
    assert run.frees_knee(24)


def test_a_leg_that_lost_its_only_sensor_to_a_check_walks_again(play):
    wired = board("knee-only", load_cell=None, knee={"encoder": None})
    columns = with_scaled(scenes.walking(seconds=28), {"shank_gyro": 1 / 8}, 3, 12)
    run = play(scenes.run, wired, 22, columns=columns)
    assert run.faults == {"gyro-scale", "no-signal"}
    assert not run.frees_knee(9, 12) and run.frees_knee(19)


@pytest.mark.parametrize(
    ("name", "state"),
    [("pi-zero", "warning"), (ROOT / "examples/nodes/insole-node.toml", "warning"), ("ankle-only", "ready")],
)
def test_no_release_is_signalled_only_by_a_board_that_frees_a_knee(name, state):
    wired = load_board(name)
    attendant = PanelState(wired, neutral(wired))
    news = attendant.update(Report(ticks=10, faults=bits("no-release")), False)
    assert (attendant.state, len(news)) == (state, state == "warning")


def test_doctor_names_a_shank_that_reads_twice_gravity(play):
    findings = play(scenes.examine_posed, board(), {"shank_acc_y_g": 2.0})
    shank = findings["imu.shank"]
    assert (shank.verdict, shank.remedy) == (FAILED, ADVICE["imu-gravity"])
    assert shank.detail.startswith("imu-gravity") and "2.0" in shank.detail
    assert findings["imu.thigh"].verdict == OK
