"""What is measured while the wearer stands still or stoops, and the file that keeps it."""

import dataclasses
import json
import math
import os
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitctl.base.documents import check_format, naming, read_json
from gaitctl.base.errors import InputError
from gaitctl.base.files import replacing, write_error
from gaitctl.base.names import wearers_own
from gaitctl.base.schema import build, key, to_data
from gaitctl.config.board import Board
from gaitctl.config.wiring import axes_matrix
from gaitctl.hardware.analog import LOAD, Analog, analog_inputs
from gaitctl.hardware.report import Floats, Report, acc_slots, gyro_slots

FORMAT = 1
SERVICE_STATE = Path("/var/lib/gaitctl")
SETTLE_S, MEASURE_S = 0.8, 1.5

_MOST_TILT_DEG = 40.0
_MOST_TWIST_DEG = 50.0
_UNMOVED_DEG = 10.0
_MOST_BIAS_DPS = 25.0
# How far a reading may range in somebody who stands still.
_STILL_DPS, _STILL_G, _STILL_LOAD = 20.0, 0.2, 0.4
_UP = np.array([0.0, 1.0, 0.0])

# A stoop is a second pose, which finds the wearer's right in each IMU's axes.
STOOP_MOVE_S = 5.0  # both hands may be on the support, so no key is waited for
STOOP_PROMPT = (
    "Hold a support, lean forward, and set this leg straight behind you on its toes. "
    f"Keep still there; measuring starts in {STOOP_MOVE_S:g} s."
)
_LEAST_STOOP_DEG, _STOOP_DEG = 12.0, -30.0


@dataclass(frozen=True)
class ImuAtRest:
    """In the chip's own axes, so that it stays true when the board file's are corrected."""

    gyro_bias_dps: tuple[float, float, float] = key("The gyro.", low=-_MOST_BIAS_DPS, high=_MOST_BIAS_DPS)
    gravity_g: tuple[float, float, float] = key("The accelerometer.", low=-2, high=2)
    right: tuple[float, float, float] | None = key("The wearer's right, found by a stoop.", None, -1, 1)


@dataclass(frozen=True)
class Calibration:
    format: int = key("The file format's number.")
    standing: dict[str, float] = key("Each FSR's level, and the load cell's, in its column's unit.", dict)
    imu: dict[str, ImuAtRest] = key("By segment.", dict)
    made_on: dict[str, str] = key("The board's side and sensors. The first release left this out.", dict)

    def tilt_deg(self, board: Board, segment: str) -> float:
        return math.degrees(math.acos(np.clip(self._up(board, segment) @ _UP, -1, 1)))

    def _up(self, board: Board, segment: str) -> Floats:
        gravity = axes_matrix(board.imu[segment].axes) @ self.imu[segment].gravity_g
        return np.asarray(gravity / max(float(np.linalg.norm(gravity)), 1e-6))

    def twist_deg(self, board: Board, segment: str) -> float:
        """How far the chip is turned to the left about its segment. Only a stoop shows it."""
        if (right := self.imu[segment].right) is None:
            return 0.0
        x, _, z = self._upright(board, segment) @ right
        return math.degrees(math.atan2(-x, z))

    def rotation(self, board: Board, segment: str) -> Floats:
        """From the chip's axes to the segment's."""
        twist = math.radians(self.twist_deg(board, segment))
        cos, sin = math.cos(twist), math.sin(twist)
        return np.asarray(
            np.array([[cos, 0, sin], [0, 1, 0], [-sin, 0, cos]]) @ self._upright(board, segment)
        )

    def keeping_stoop(self, earlier: "Calibration | None") -> "Calibration":
        """With what an earlier stoop found, for each chip that has not moved on its segment since."""
        imus = dict(self.imu)
        for segment, before in earlier.imu.items() if earlier else ():
            now = imus.get(segment)
            if now and math.dist(now.gravity_g, before.gravity_g) < math.radians(_UNMOVED_DEG):
                imus[segment] = dataclasses.replace(now, right=before.right)
        return dataclasses.replace(self, imu=imus)

    def _upright(self, board: Board, segment: str) -> Floats:
        """The board's axes, then the smallest rotation that sets them upright."""
        up = self._up(board, segment)
        cross = np.cross(np.eye(3), np.cross(up, _UP))
        upright = np.eye(3) + cross + cross @ cross / (1 + up @ _UP)
        return np.asarray(upright @ axes_matrix(board.imu[segment].axes))

    def check_made_on(self, board: Board) -> None:
        made_on, here = self.made_on, _identity(board)
        if not made_on:  # Only its contents can tell. A load sensor that was broken is not among them.
            loads = {analog.column for analog in _load_sensors(board)}
            had = [*self.standing, *(f"imu.{segment}" for segment in self.imu)]
            has = [*(loads & self.standing.keys() or loads), *(f"imu.{segment}" for segment in board.imu)]
            made_on, here = dict.fromkeys(had, "fitted"), dict.fromkeys(has, "fitted")
        for part in sorted(made_on | here, key=lambda part: (part != "side", part)):
            if (then := made_on.get(part, "absent")) != (now := here.get(part, "absent")):
                raise InputError(f"was made on another board: {part} was {then}, and is now {now}")

    def check_matches(self, board: Board) -> None:
        for segment in board.imu:
            place = f"imu.{segment}"
            if segment not in self.imu:
                raise InputError("was not calibrated", place=place, remedy="Calibrate again.")
            if (tilt := self.tilt_deg(board, segment)) > _MOST_TILT_DEG:
                remedy = "Stand upright, or find its axes with `gaitctl calibrate --bring-up`."
                raise InputError(f"leans by {tilt:.0f}°", place=place, remedy=remedy)
            if abs(twist := self.twist_deg(board, segment)) > _MOST_TWIST_DEG:
                remedy = "Stoop straight ahead, or find its axes with `gaitctl calibrate --bring-up`."
                raise InputError(f"faces {abs(twist):.0f}° away from its axes", place=place, remedy=remedy)

    def describe(self, board: Board) -> str:
        named = {} if board.knee else {LOAD: "load cell"}
        levels = [f"{named.get(column, column)} {level:.0f}" for column, level in self.standing.items()]
        imus = [
            f"{segment} tilt {self.tilt_deg(board, segment):.1f}°, "
            + (f"twist {self.twist_deg(board, segment):.1f}°, " if self.imu[segment].right else "")
            + f"gyro bias {np.linalg.norm(self.imu[segment].gyro_bias_dps):.1f}°/s"
            for segment in board.imu
        ]
        return "; ".join(filter(None, [", ".join(levels), *imus]))


def _load_sensors(board: Board) -> list[Analog]:
    return [analog for analog in analog_inputs(board) if math.isfinite(analog.loaded_above)]


def _identity(board: Board) -> dict[str, str]:
    """What a calibration depends on. Saved files are compared with these words, so they must never change."""
    parts = {"side": board.side}
    for analog in _load_sensors(board):
        adc = board.adc[analog.adc]
        parts[analog.column] = f"channel {analog.channel} of the {adc.chip} on SPI {adc.spi}"
    for segment, imu in board.imu.items():
        parts[f"imu.{segment}"] = f"the {imu.chip} at {imu.address:#x} on I2C {imu.i2c}"
    return parts


def neutral(board: Board) -> Calibration:
    """The calibration of perfect sensors, mounted exactly as the board file says."""
    ups = {segment: axes_matrix(imu.axes).T @ _UP for segment, imu in board.imu.items()}
    imus = {name: ImuAtRest((0, 0, 0), _triple(up)) for name, up in ups.items()}
    return Calibration(FORMAT, imu=imus, made_on=_identity(board))


def _triple(vector: Floats) -> tuple[float, float, float]:
    x, y, z = (round(float(value), 4) for value in vector)
    return x, y, z


def _moved(place: str) -> InputError:
    return InputError("moved", place=place, remedy="Stand still, and try again.")


def imu_at_rest(board: Board, segment: str, report: Report) -> ImuAtRest:
    place, gyro, acc = f"imu.{segment}", gyro_slots(board, segment), acc_slots(board, segment)
    if np.isnan(report.mean[gyro]).any():
        raise InputError("did not answer", place=place, remedy="Run `gaitctl doctor`.")
    turning = report.spread[gyro].max() > _STILL_DPS or np.abs(report.mean[gyro]).max() > _MOST_BIAS_DPS
    if turning or report.spread[acc].max() > _STILL_G:
        raise _moved(place)
    if abs((strength := np.linalg.norm(report.mean[acc])) - 1) > 0.25:
        raise InputError(f"reads {strength:.2f} g at rest", place=place, remedy="Replace the chip.")
    return ImuAtRest(_triple(report.mean[gyro]), _triple(report.mean[acc]))


def _standing_levels(board: Board, report: Report) -> dict[str, float]:
    """A broken sensor is left out: it is named as a fault, and the leg can walk without it."""
    sensors = _load_sensors(board)
    working = [a for a in sensors if a.healthy_counts[0] <= report.mean[a.slot] <= a.healthy_counts[1]]
    if not working:
        if sensors:
            raise InputError("no load sensor answered", remedy="Run `gaitctl doctor`.")
        return {}
    levels = np.array([analog.value(report.mean[analog.slot]) for analog in working])
    ranges = np.array([abs(analog.scale) * report.spread[analog.slot] for analog in working])
    loaded = np.array([analog.loaded_above for analog in working])
    if (ranges / loaded).sum() > _STILL_LOAD * max((levels / loaded).sum(), 1):
        raise _moved("the load on the foot")
    if not (levels > loaded).any():
        raise InputError("the foot is not loaded", remedy="Stand on both legs, and try again.")
    return {analog.column: round(float(level), 1) for analog, level in zip(working, levels, strict=True)}


def from_standing(board: Board, report: Report) -> Calibration:
    """Raises InputError, unless the report is of somebody who stood still on the leg."""
    imus = {segment: imu_at_rest(board, segment, report) for segment in board.imu}
    calibration = Calibration(FORMAT, _standing_levels(board, report), imus, _identity(board))
    calibration.check_matches(board)
    return calibration


def usual_path() -> Path:
    """The service's file where it is installed, else the user's own."""
    own = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "gaitctl"
    return (SERVICE_STATE if SERVICE_STATE.is_dir() else own) / "calibration.json"


def file_for(path: Path, wearer: str) -> Path | None:
    """The wearer's saved calibration, where `path` is that of a wearer with no name.

    The first wearer to be named takes that one over: it is the same person, whose profile had no name before.
    """
    with suppress(OSError):
        if (own := wearers_own(path, wearer)).exists():
            return own
        if path.exists() and not any(path.parent.glob(f"wearers/*/{path.name}")):
            return path
    return None


def save(calibration: Calibration, path: Path) -> None:
    from gaitctl.base.sharing import make_shared_folder

    try:
        make_shared_folder(path.parent)  # The service must be able to replace what `sudo` saved.
    except OSError as error:
        raise write_error(path, error) from error
    with replacing(path) as stream:
        stream.write(json.dumps(to_data(calibration), indent=1).encode() + b"\n")


def load(path: Path, board: Board) -> Calibration:
    try:
        with naming(path):
            document = read_json(path)
            check_format(document, FORMAT)
            calibration = build(Calibration, document)
            calibration.check_made_on(board)
            calibration.check_matches(board)
    except InputError as error:
        raise InputError(error.cause, file=path, place=error.place, remedy="Calibrate again.") from None
    return calibration


def stoop_pose(board: Board) -> dict[str, float]:
    """What the accelerometers of somebody who follows the prompt would read."""
    gravity = {"x": math.sin(math.radians(_STOOP_DEG)), "y": math.cos(math.radians(_STOOP_DEG))}
    return {f"{segment}_acc_{axis}_g": g for segment in board.imu for axis, g in gravity.items()}


def _right(standing: Floats, stooping: Floats, place: str) -> Floats:
    """The axis about which the segment tipped forward."""
    axis = np.cross(standing, stooping)
    tilt = math.degrees(math.atan2(np.linalg.norm(axis), standing @ stooping))
    if not _LEAST_STOOP_DEG <= tilt <= 90:
        remedy = f"Try again, and tip it forward by about {-_STOOP_DEG:.0f}°."
        raise InputError(f"tipped by {tilt:.0f}°", place=place, remedy=remedy)
    return np.asarray(axis / np.linalg.norm(axis))


def with_stoop(standing: Calibration, board: Board, report: Report) -> Calibration:
    """Raises InputError, unless the report is of somebody who kept still in the pose."""
    imus = {}
    for segment, rest in standing.imu.items():
        stooping = imu_at_rest(board, segment, report)
        right = _right(np.array(rest.gravity_g), np.array(stooping.gravity_g), f"imu.{segment}")
        imus[segment] = dataclasses.replace(rest, right=_triple(right))
    calibration = dataclasses.replace(standing, imu=imus)
    calibration.check_matches(board)
    return calibration
