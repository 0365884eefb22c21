"""The floating body frame's signals, and which IMUs the core aligns. docs/reference/body-frame.md describes both."""

from collections.abc import Iterable, Mapping

from gaitctl.base.abi import Fields
from gaitctl.base.names import IMU_AXES, SEGMENTS

# In the order of a gc_body's.
IMUS = (*SEGMENTS, *(f"other_{segment}" for segment in SEGMENTS if segment != "waist"))
_QUANTITIES = (*IMU_AXES, "pitch_deg", "roll_deg", "yaw_deg")


def imu_columns(imu: str) -> tuple[str, ...]:
    return tuple(f"{imu}_{axis}" for axis in IMU_AXES)


def body_signals(imu: str) -> tuple[str, ...]:
    return tuple(f"{imu}_body_{quantity}" for quantity in _QUANTITIES)


# Each with the columns that it needs.
BODY_SIGNALS = {signal: imu_columns(imu) for imu in IMUS for signal in body_signals(imu)}


def with_whole_imus(signals: Iterable[str]) -> list[str]:
    """The signals, and all six columns of each IMU that one of them comes from."""
    names = list(signals)
    used = (imu for imu in IMUS if any(name.startswith(f"{imu}_") for name in names))
    return names + [column for imu in used for column in imu_columns(imu)]


def body_fields(channel_of: Mapping[str, int], signals: Iterable[str], align: bool) -> Fields:
    """As a gc_body_setup. Only an IMU with all six axes takes part."""
    names = with_whole_imus(signals)
    setups = []
    for imu in IMUS:
        columns = imu_columns(imu)
        whole = all(name in channel_of for name in columns)
        # The gait state reads the shank, whatever the model does.
        aligns = whole and align and (columns[0] in names or imu == "shank")
        floats = whole and any(signal in names for signal in body_signals(imu))
        channels = [channel_of[name] for name in columns] if whole else None
        setups.append({"aligns": aligns, "floats": floats, "channel": channels})
    return {"imu": setups}
