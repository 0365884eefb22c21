"""The warning of a board whose sensors cannot be made safe for its knee."""

import pytest
from hardware import scenes
from hardware.scenes import board
from support import gaitctl

from gaitctl.config.board import SHIPPED, board_from, load_board
from gaitctl.hardware.doctor import FAILED, WARNING
from gaitctl.hardware.sensor_sets import (
    LOAD_ALONE,
    NO_STEP,
    NODE_ALONE,
    SHANK_ALONE,
    SPARSE_INSOLE,
    knee_shortfall,
)


def simulated(columns, **tables):
    return board_from({"format": 1, "simulation": {"sensors": columns.split()}, **tables})


def hearing(columns, **node):
    return {"radio": {}, "node": {"a": {"number": 1, "columns": columns.split(), **node}}}


@pytest.mark.parametrize(
    ("columns", "shortfall"),
    [
        ("fsr_heel fsr_toe", SPARSE_INSOLE),
        ("fsr_heel_n fsr_mt1_n knee_angle_deg thigh_gyro_z_dps", SPARSE_INSOLE),
        ("fsr_heel fsr_mid_lateral fsr_mt1 fsr_mt5 fsr_toe", LOAD_ALONE),
        ("knee_load_n knee_angle_deg", LOAD_ALONE),
        ("knee_load_n shank_acc_x_g shank_acc_y_g", LOAD_ALONE),
        ("shank_gyro_z_dps thigh_gyro_z_dps knee_angle_deg", SHANK_ALONE),
        ("shank_gyro_z_dps fsr_mt1 fsr_toe", SHANK_ALONE),
        ("knee_angle_deg thigh_gyro_z_dps foot_gyro_z_dps", NO_STEP),
        ("fsr_heel", NO_STEP),
        ("fsr_heel fsr_toe shank_gyro_z_dps", None),
        ("knee_load_n shank_gyro_z_dps", None),
    ],
)
def test_each_sensor_set_under_a_knee_and_under_an_ankle(columns, shortfall):
    assert knee_shortfall(simulated(columns, knee={})) == shortfall
    assert knee_shortfall(simulated(columns, ankle={})) is None
    assert shortfall is None or shortfall.remedy.startswith("Add ")


def test_a_site_counts_where_the_board_places_it():
    placed = simulated("fsr_heel fsr_arch fsr_toe", knee={}, site={"arch": {"along": 0.45}})
    assert knee_shortfall(placed) == LOAD_ALONE


@pytest.mark.parametrize(
    ("own", "link", "shortfall"),
    [
        ({"load_cell": None}, hearing("fsr_heel fsr_toe"), None),
        ({"imu": None}, hearing("shank_gyro_z_dps"), None),
        ({"imu": None}, hearing("shank_gyro_z_dps", other_leg=True), LOAD_ALONE),
        ({"load_cell": None}, hearing("node_phase node_release"), SHANK_ALONE),
        ({"imu": None, "load_cell": None}, hearing("node_phase node_release"), NODE_ALONE),
        ({"imu": None, "load_cell": None}, hearing("node_phase"), NO_STEP),
    ],
)
def test_what_nodes_supply_counts(own, link, shortfall):
    assert knee_shortfall(board("knee-only", **own, link=link)) == shortfall


def test_no_shipped_board_is_warned_of():
    assert {knee_shortfall(load_board(path)) for path in SHIPPED.glob("*.toml")} == {None}


def test_check_and_run_warn_once_and_succeed(tmp_path):
    path = tmp_path / "leg.toml"
    path.write_text('format = 1\n[knee]\n[simulation]\nsensors = ["fsr_heel", "fsr_toe"]\n')
    checked = gaitctl("check", path)
    assert (checked.returncode, checked.stdout) == (0, f"{path}: ok (board)\n")
    assert checked.stderr == f"gaitctl: warning: {path}: {SPARSE_INSOLE}\n"
    ran = gaitctl("run", "--board", path, "--fast", "--quiet", "--seconds", 1)
    assert (ran.returncode, ran.stderr) == (0, f"gaitctl: warning: {SPARSE_INSOLE}\n")


def test_doctor_warns_and_fails_nothing(play):
    findings = play(scenes.examine, board("knee-only", load_cell=None))
    assert (findings["sensors"].verdict, findings["sensors"].remedy) == (WARNING, SHANK_ALONE.remedy)
    assert FAILED not in {finding.verdict for finding in findings.values()}
