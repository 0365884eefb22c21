"""The signals that a model can read: a recording's columns, and what the core derives from them."""

from collections.abc import Collection

from gaitctl import _tick
from gaitctl.base.names import IMU_AXES, SEGMENTS
from gaitctl.config.emg import is_emg
from gaitctl.core.body import BODY_SIGNALS

# Columns with a channel of their own. FSRs and all others are given one as needed.
FIXED_CHANNELS = {
    f"{segment}_{axis}": _tick.IMU + row * len(IMU_AXES) + column
    for row, segment in enumerate(SEGMENTS)
    for column, axis in enumerate(IMU_AXES)
} | {"knee_angle_deg": _tick.KNEE_ANGLE, "knee_load_n": _tick.KNEE_LOAD, "ankle_angle_deg": _tick.ANKLE_ANGLE}
FIXED_CHANNELS |= {"node_phase": _tick.NODE_PHASE, "node_release": _tick.NODE_RELEASE}

INSOLE = "FSRs under both heel and forefoot"
MIDFOOT = "an FSR under the midfoot"
LOAD = f"{INSOLE}, or knee_load_n"
_SHANK_IMU = ("shank_gyro_z_dps", "shank_acc_x_g", "shank_acc_y_g")

# In the order of the core's GC_SIGNAL_ enum, each with the columns that it needs.
DERIVED: dict[str, tuple[str, ...]] = {
    "load": (LOAD,),
    "heel_load": (INSOLE,),
    "midfoot_load": (INSOLE, MIDFOOT),
    "forefoot_load": (INSOLE,),
    "centre_of_pressure": (INSOLE,),
    "stance_progress": (LOAD,),
    "swing_progress": (LOAD,),
    "shank_rate": ("shank_gyro_z_dps",),
    "shank_roll_progress": ("shank_gyro_z_dps",),
    "shank_swing_progress": ("shank_gyro_z_dps",),
    "knee_rate_dps": ("knee_angle_deg",),
    "recent_stance_s": (LOAD,),
    "recent_swing_s": (LOAD,),
    "load_quiet_s": (LOAD,),
    "shank_quiet_s": ("shank_gyro_z_dps",),
    "shank_stride_s": ("shank_gyro_z_dps",),
    "shank_peak_dps": ("shank_gyro_z_dps",),
    "shank_trough_dps": ("shank_gyro_z_dps",),
    "shank_roll_deg": ("shank_gyro_z_dps",),
    "shank_force_g": _SHANK_IMU,
    "stride_rise_m": _SHANK_IMU,
    "stride_length_m": _SHANK_IMU,
    "sample_step_ms": (),
} | {
    f"{segment}_angle_deg": (f"{segment}_gyro_z_dps", f"{segment}_acc_x_g", f"{segment}_acc_y_g")
    for segment in SEGMENTS
}
DERIVED |= BODY_SIGNALS


def lacking(signal: str, present: Collection[str]) -> list[str]:
    """What `signal` needs beyond `present`, which holds columns, INSOLE, MIDFOOT and LOAD."""
    return [need for need in DERIVED.get(signal, (signal,)) if need not in present]


def full_scale(signal: str) -> float:
    """The size up to which the core keeps a signal's history."""
    if is_emg(signal):
        return 2
    if signal.startswith("other_fsr_") or signal.endswith("_n"):
        return 4096
    by_unit = {"dps": 1024, "deg": 256, "g": 8, "s": 4, "m": 4, "ms": 128}.get(signal.rpartition("_")[2])
    return by_unit or 2
