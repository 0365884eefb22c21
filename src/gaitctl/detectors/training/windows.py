"""What LDA, SVM and the tree share: statistics over sliding windows, and the rows to fit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.abi import GC
from gaitctl.base.errors import InputError
from gaitctl.base.schema import key, to_data
from gaitctl.base.schemes import SCHEMES
from gaitctl.core.features import LONGEST_WINDOW_S, SHORTEST_WINDOW_S, Track, check_whole_steps
from gaitctl.core.signals import full_scale
from gaitctl.detectors import linear
from gaitctl.detectors.model import FORMAT, Model
from gaitctl.detectors.training.data import Examples, Floats, TrainingData
from gaitctl.detectors.training.fitting import Report
from gaitctl.detectors.training.history import history_tracks
from gaitctl.detectors.training.variation import with_variations

Doubles = NDArray[np.float64]

_PAPER_SIGNALS = ("knee_angle_deg", "knee_rate_dps", "load")
_MOST_ROWS = 60_000
_LEAST_DEVIATION = 2e-3  # A feature that moves by only a few steps of Q12 is not magnified.


@dataclass(frozen=True)
class WindowSettings:
    windows_s: tuple[float, ...] = key(
        "The windows' lengths.", (0.05, 0.15, 0.4), SHORTEST_WINDOW_S, LONGEST_WINDOW_S
    )
    history: bool = key("Add the signals' present and recent values, and progress through the stride.", True)
    variation: float = key("Also fit copies that differ in pace and shape by up to this share.", 0.4, 0, 1)
    scheme: str | None = key("The classes. By default, those of the labels.", None, choices=SCHEMES)
    seed: int = key("The same seed gives the same model.", 0, 0, 2**31)

    def __post_init__(self) -> None:
        check_whole_steps(self.windows_s, "windows_s")
        if not 0 < len(self.windows_s) <= GC.MAX_WINDOWS:
            remedy = f"Give 1 to {GC.MAX_WINDOWS}."
            raise InputError(f"has {len(self.windows_s)} items", place="windows_s", remedy=remedy)


PAPER_WINDOWS = {"windows_s": [0.4], "history": False, "variation": 0, "scheme": "khan"}


def window_tracks(data: TrainingData, settings: WindowSettings) -> list[Track]:
    """Windows go to as many signals as the core has room for, the paper's first."""
    usual = history_tracks(data)
    measured = [track.signal for track in usual if not track.signal.endswith("_progress")]
    ranked = sorted(measured, key=lambda signal: signal not in _PAPER_SIGNALS)
    if not settings.history and set(_PAPER_SIGNALS) <= set(measured):
        ranked = ranked[: len(_PAPER_SIGNALS)]
    delayed = sum(len(track.lags_s) for track in usual) if settings.history else 0
    room = min(GC.MAX_WINDOWS, (GC.LINEAR_MAX_INPUTS - delayed) // 4)
    windowed = ranked[: max(room // len(settings.windows_s), 1)]
    return [
        Track(
            track.signal,
            track.lags_s if settings.history else (),
            8 / full_scale(track.signal),  # Uses the whole range of the core's history.
            track.smoothing_s,
            settings.windows_s if track.signal in windowed else (),
        )
        for track in usual
        if settings.history or track.signal in windowed
    ]


def window_examples(
    data: TrainingData, settings: WindowSettings, report: Report
) -> tuple[list[Track], Examples]:
    """Reports the first half of the work."""
    tracks, scheme = window_tracks(data, settings), settings.scheme or data.scheme
    data = with_variations(data, settings.variation, 2 * _MOST_ROWS, settings.seed)
    return tracks, data.examples(tracks, scheme, _MOST_ROWS, settings.seed, lambda share: report(share / 2))


class Standardised:
    """Features with mean 0 and deviation 1, and the way back from planes fitted to them."""

    def __init__(self, features: Floats) -> None:
        self.mean: Doubles = features.mean(axis=0, dtype=np.float64)
        self.deviation: Doubles = np.maximum(features.std(axis=0, dtype=np.float64), _LEAST_DEVIATION)
        self.rows: Doubles = (features - self.mean) / self.deviation

    def planes(self, classes: int, weights: Doubles, biases: Doubles) -> linear.Planes:
        weights = weights / self.deviation
        both = np.column_stack([biases - weights @ self.mean, weights])
        # One factor on every plane changes no decision.
        both *= min(1, (linear.LARGEST - 1) / max(np.abs(both).max(), 1))
        rows = both.round(6).tolist()
        return linear.Planes(classes, tuple(tuple(row[1:]) for row in rows), tuple(row[0] for row in rows))


def window_model(detector: str, tracks: list[Track], examples: Examples, classifier: object) -> Model:
    return Model(FORMAT, detector, examples.classes, tuple(tracks), to_data(classifier), smoothing_s=0.005)
