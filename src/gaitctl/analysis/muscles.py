"""EMG envelopes against the phases of a stride, force and the shank's rate."""

from collections.abc import Mapping, Sequence

import numpy as np

from gaitctl.base.arrays import Floats, integral, ratio
from gaitctl.config.emg import Emg, Muscle
from gaitctl.core.emg import muscle_activity

PARTNERS = {"force": "force", "shank_rate": "shank_gyro_z_dps"}
_DELAY_S = np.sqrt(2) / (2 * np.pi * 6)  # of a second-order Butterworth low-pass at 6 Hz


def envelope_of(times: Floats, readings: Floats, column: str, settings: Emg) -> tuple[Floats, str]:
    """The tick's envelope, moved back by its delay, and the form that the readings were taken to have."""
    form = settings.muscle.get(column, Muscle()).form
    activity = muscle_activity(times, readings, form=form, mains_hz=settings.mains_hz)
    return np.interp(times + _DELAY_S, times, activity.envelope), activity.form


def phase_means(times: Floats, envelope: Floats, edges: Floats, phases: Sequence[str]) -> dict[str, Floats]:
    return dict(zip(phases, ratio(integral(times, envelope, edges), np.diff(edges)).T, strict=True))


def correlations(envelopes: Floats, curves: Mapping[str, Floats]) -> dict[str, Floats]:
    """Pearson's r within each stride."""
    own = envelopes - envelopes.mean(axis=1, keepdims=True)
    columns = {}
    for name, signal in PARTNERS.items():
        if signal in curves:
            other = curves[signal] - curves[signal].mean(axis=1, keepdims=True)
            sizes = np.linalg.norm(own, axis=1) * np.linalg.norm(other, axis=1)
            columns[f"r_{name}"] = ratio((own * other).sum(axis=1), sizes)
    return columns
