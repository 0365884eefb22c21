"""What an ideal IMU on each segment feels. Vectors are rows of x, y and z over time."""

import numpy as np

from gaitctl.base.names import SEGMENTS
from gaitctl.simulation.walker.curves import Floats, blur
from gaitctl.simulation.walker.timeline import Impact, Pose
from gaitctl.simulation.walker.wearer import Wearer

GRID_HZ = 500  # motion is worked out at this rate, whatever rate it is read at
GRAVITY = 9.80665
RING_S = 0.4

# How much of an impact reaches each segment: as a shake, and as a wobble of its sensor.
_SHAKE = {"foot": 1.3, "shank": 1.0, "thigh": 0.55, "waist": 0.15}
_WOBBLE = {"foot": 0.3, "shank": 1.0, "thigh": -0.7, "waist": 0.1}
_TWIST = {"foot": 0.0, "shank": 1.0, "thigh": 0.8, "waist": 0.5}
_TURNS_WITH_BODY = {"foot": 0.0, "shank": 0.35, "thigh": 0.6, "waist": 1.0}


def _rate(values: Floats) -> Floats:
    rate = np.zeros_like(values)
    rate[..., 1:-1] = (values[..., 2:] - values[..., :-2]) * (GRID_HZ / 2)
    return rate


def _mounting(tilt_deg: Floats) -> Floats:
    """Takes a segment's vectors into the axes of a sensor turned about x, then y, then z."""
    (cx, cy, cz), (sx, sy, sz) = np.cos(np.radians(tilt_deg)), np.sin(np.radians(tilt_deg))
    about_x = np.array([[1, 0, 0], [0, cx, -sx], [0, sx, cx]])
    about_y = np.array([[cy, 0, sy], [0, 1, 0], [-sy, 0, cy]])
    about_z = np.array([[cz, -sz, 0], [sz, cz, 0], [0, 0, 1]])
    return np.asarray((about_x @ about_y @ about_z).T)


def _ringing(times: Floats, impacts: list[Impact], ring_hz: float) -> tuple[Floats, Floats]:
    """The velocity (m/s) and pitch (radians) that impacts add to the shank's sensor."""
    shake, wobble = np.zeros((3, len(times))), np.zeros(len(times))
    for impact in impacts:
        rows = slice(*np.searchsorted(times, (impact.time_s, impact.time_s + RING_S)))
        since = times[rows] - impact.time_s
        envelope = (1 - np.exp(-((since / 0.022) ** 3))) * np.exp(-since / 0.04)
        angle = 2 * np.pi * ring_hz * (since - 0.022)
        shake[0, rows] += 0.2 * impact.forward * envelope * np.sin(1.2 * angle) * 16 / ring_hz
        shake[1, rows] += 0.3 * impact.up * envelope * np.sin(angle - 0.7) * 16 / ring_hz
        shake[2, rows] += 0.1 * impact.up * envelope * np.sin(0.8 * angle)
        wobble[rows] += 0.045 * impact.forward * envelope * np.sin(0.55 * angle - 0.3)
    return shake, wobble


def read_imus(times: Floats, poses: Floats, impacts: list[Impact], wearer: Wearer) -> Floats:
    """Gyro (degrees a second) then accelerometer (g), three rows each, for each segment in turn."""
    side = 1 if wearer.side == "right" else -1
    thigh, knee, foot, trunk, roll, foot_roll, twist, ground = np.radians(poses[: Pose.GROUND + 1])
    roll, foot_roll, twist = side * roll, side * foot_roll, side * twist
    pitch = {"foot": foot, "shank": thigh - knee, "thigh": thigh, "waist": trunk}
    rolls = {"foot": foot_roll, "shank": roll, "thigh": roll, "waist": 0.4 * roll}
    velocity = _velocities(poses, pitch, roll, ground, wearer, side)
    body_turn, foot_turn = np.radians(poses[[Pose.BODY_TURN, Pose.FOOT_TURN]])
    shake, wobble = _ringing(times, impacts, wearer.ring_hz)
    tremor = np.radians(wearer.tremor_deg) * np.sin(2 * np.pi * 5 * times + np.sin(1.3 * times))
    twisting = _rate(twist)

    readings = []
    for segment, tilt in zip(SEGMENTS, np.reshape(wearer.imu_tilt_deg, (-1, 3)), strict=True):
        angle = pitch[segment] + _WOBBLE[segment] * (wobble + tremor)
        turn = foot_turn + _TURNS_WITH_BODY[segment] * (body_turn - foot_turn)
        moving = velocity[segment] + _SHAKE[segment] * shake
        force = _rate(moving)
        force[0] += turn * moving[2]
        force[2] -= turn * moving[0]
        force[1] += GRAVITY
        spin = np.array([_rate(rolls[segment]), turn, np.zeros_like(turn)])
        x, y, z = np.stack([spin, force / GRAVITY], axis=1)
        cos, sin = np.cos(rolls[segment]), np.sin(rolls[segment])
        y, z = cos * y + sin * z, cos * z - sin * y
        cos, sin = np.cos(angle), np.sin(angle)
        gyro, acc = np.stack([cos * x + sin * y, cos * y - sin * x, z], axis=1)
        gyro[1] += _TWIST[segment] * twisting
        gyro[2] += _rate(angle)
        mounting = _mounting(tilt)
        readings += [mounting @ np.degrees(gyro), mounting @ acc]
    return np.concatenate(readings)


def _velocities(
    poses: Floats, pitch: dict[str, Floats], roll: Floats, ground: Floats, wearer: Wearer, side: int
) -> dict[str, Floats]:
    """Each sensor's velocity: up the leg from the ground when planted, and down from the hip when not."""
    cos_roll, sin_roll = np.cos(roll), np.sin(roll)

    def swinging(angle: Floats, metres: float) -> Floats:
        down = -metres * np.cos(angle)
        return _rate(np.array([metres * np.sin(angle), down * cos_roll, down * sin_roll]))

    cos, sin, pitching = np.cos(pitch["foot"]), np.sin(pitch["foot"]), _rate(pitch["foot"])

    def on_foot(ahead: Floats | float, above: float) -> Floats:
        return np.asarray(pitching * [-sin * ahead - cos * above, cos * ahead - sin * above, 0 * cos])

    thigh, shank = swinging(pitch["thigh"], wearer.thigh_m), swinging(pitch["shank"], wearer.shank_m)
    toes_up = 0.5 + 0.5 * np.tanh((pitch["foot"] - ground) / 0.03)
    rolling = on_foot(toes_up * (wearer.heel_m + wearer.ball_m) - wearer.ball_m, wearer.ankle_height_m)
    carried = poses[Pose.FORWARD : Pose.OUTWARD + 1] * [[1], [1], [side]]
    hip = carried + poses[Pose.PLANTED].clip(0, 1) * (rolling - shank - thigh - carried)
    trunk = swinging(pitch["waist"], -0.1)
    return {
        "foot": hip + thigh + shank + on_foot(0.07, -0.02),
        "shank": hip + thigh + (1 - wearer.imu_height) * shank,
        "thigh": hip + 0.6 * thigh,
        "waist": np.array([blur(axis, 0.025 * GRID_HZ) for axis in hip]) + trunk,
    }
