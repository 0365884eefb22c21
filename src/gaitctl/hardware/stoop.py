"""The second pose of a stand-and-stoop calibration, which finds the wearer's right in each IMU's axes."""

import dataclasses
import math

import numpy as np

from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.hardware.calibration import Calibration, imu_at_rest, triple
from gaitctl.hardware.report import Floats, Report

PROMPT = "Hold a support, lean forward, and set this leg straight behind you on its toes."
MOVE_S = 5.0  # both hands may be on the support, so no key is waited for
_LEAST_TILT_DEG = 12.0
_POSE_DEG = -30.0


def pose(board: Board) -> dict[str, float]:
    """What the accelerometers of somebody who follows the prompt would read."""
    gravity = {"x": math.sin(math.radians(_POSE_DEG)), "y": math.cos(math.radians(_POSE_DEG))}
    return {f"{segment}_acc_{axis}_g": g for segment in board.imu for axis, g in gravity.items()}


def _right(standing: Floats, stooping: Floats, place: str) -> Floats:
    """The axis about which the segment tipped forward."""
    axis = np.cross(standing, stooping)
    tilt = math.degrees(math.atan2(np.linalg.norm(axis), standing @ stooping))
    if not _LEAST_TILT_DEG <= tilt <= 90:
        remedy = f"Try again, and tip it forward by about {-_POSE_DEG:.0f}°."
        raise InputError(f"tipped by {tilt:.0f}°", place=place, remedy=remedy)
    return np.asarray(axis / np.linalg.norm(axis))


def with_stoop(standing: Calibration, board: Board, report: Report) -> Calibration:
    """Raises InputError, unless the report is of somebody who kept still in the pose."""
    imus = {}
    for segment, rest in standing.imu.items():
        stooping = imu_at_rest(board, segment, report)
        right = _right(np.array(rest.gravity_g), np.array(stooping.gravity_g), f"imu.{segment}")
        imus[segment] = dataclasses.replace(rest, right=triple(right))
    calibration = dataclasses.replace(standing, imu=imus)
    calibration.check_fits(board)
    return calibration
