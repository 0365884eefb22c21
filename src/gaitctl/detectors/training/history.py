"""The features that the learned detectors use by default: a short history of what the sensors give."""

from gaitctl.base.errors import InputError
from gaitctl.core.features import Track
from gaitctl.core.signals import full_scale
from gaitctl.detectors.training.data import TrainingData

# Scales bring each to about 1, and weigh it. Loads and shank_rate are scaled to the wearer by the core.
_USUAL = (
    Track("load", (0, 0.04, 0.12), 1.0),
    Track("heel_load", (0, 0.08), 0.7),
    Track("forefoot_load", (0, 0.08), 0.7),
    Track("stance_progress", (0,), 3.0, 0),
    Track("swing_progress", (0,), 3.0, 0),
    Track("shank_rate", (0, 0.03, 0.07, 0.15, 0.3), 1.5),
    Track("shank_roll_progress", (0,), 2.0, 0),
    Track("shank_swing_progress", (0,), 1.5, 0),
    Track("shank_angle_deg", (0,), 0.02),
    Track("thigh_gyro_z_dps", (0, 0.08), 0.006),
    Track("foot_gyro_z_dps", (0, 0.04, 0.12), 0.004),
    Track("knee_angle_deg", (0, 0.1), 0.025),
    Track("knee_rate_dps", (0,), 0.004),
)
_OTHER_LAGS_S = (0, 0.08)
_MOST_OTHERS = 12


def history_tracks(data: TrainingData) -> list[Track]:
    """The usual signals that the data have. Columns of sensors that those leave out are read as they are."""
    tracks = [track for track in _USUAL if data.usable([track.signal])]
    covered = {"fsr" if track.signal == "heel_load" else track.signal.partition("_")[0] for track in tracks}
    others = [name for name in data.usable(data.columns) if name.partition("_")[0] not in covered]
    others.sort(key=lambda name: "gyro_z" not in name)
    tracks += [Track(name, _OTHER_LAGS_S, 2 / full_scale(name)) for name in others[:_MOST_OTHERS]]
    if not tracks:
        raise InputError("the recordings share no sensor", remedy="Train on recordings of the same sensors.")
    return tracks
