"""Fits the lstm detector: chooses its window and labels, and standardises what it reads."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from gaitctl.base.abi import GC
from gaitctl.base.blocks import blocks
from gaitctl.base.columns import Chunk
from gaitctl.base.errors import InputError, import_extra
from gaitctl.base.schema import key, to_data
from gaitctl.base.schemes import SCHEMES
from gaitctl.base.spool import Spool, derived
from gaitctl.core.body import IMUS, body_signals, imu_columns
from gaitctl.core.features import Track, check_tracks
from gaitctl.core.signals import full_scale
from gaitctl.detectors.lstm import network as lstm
from gaitctl.detectors.model import FORMAT, Model
from gaitctl.detectors.training.data import Examples, TrainingData, Walk
from gaitctl.detectors.training.fitting import Report
from gaitctl.events.truth import runs

_SLOT_S = GC.HISTORY_STEP_US / 1e6
_MOST_ROWS = 150_000
_LOADS = ("load", "heel_load", "forefoot_load", "stance_progress", "swing_progress")
_RHYTHMS = ("shank_rate", "shank_roll_progress", "shank_swing_progress")
_SAGITTAL = ("gyro_z_dps", "acc_x_g", "acc_y_g", "angle_deg")
_KNEE = ("knee_angle_deg", "knee_rate_dps", "ankle_angle_deg")


@dataclass(frozen=True)
class Settings:
    features: str = key(
        "Loads, rhythm and each segment's motion in the plane of walking; or each IMU in the floating frame.",
        "sagittal",
        choices=("sagittal", "body"),
    )
    align: bool = key("Find how each six-axis IMU is mounted, from standing and walking.", True)
    window_s: float = key("How far back the window reaches.", 0.6, 0, GC.MAX_LAG_SLOTS * _SLOT_S)
    steps: int = key("The window's length, in steps.", 10, 1, GC.LSTM_MAX_STEPS)
    spacing: str = key(
        "Steps that widen into the past, or even ones.", "widening", choices=("widening", "even")
    )
    overlap: float = key("The share of the window that a new phase must fill to be its label.", 0.0, 0, 1)
    units: int = key("Hidden units in each direction.", 24, 1, GC.LSTM_MAX_UNITS)
    layers: int = key("Bidirectional layers.", 1, 1, GC.LSTM_MAX_LAYERS)
    activation: str = key("What follows the last layer.", "leaky_relu", choices=lstm.ACTIVATIONS)
    dropout: float = key("The share of outputs dropped in training.", 0.1, 0, 0.95)
    noise: float = key("Added noise, as a share of each input's peak beyond its mean.", 0.03, 0, 1)
    gain_noise: float = key(
        "The deviation of a random gain and offset on each input of a window.", 0.06, 0, 1
    )
    tempo: float = key("Also train on each recording this much faster and slower.", 0.1, 0, 0.5)
    optimizer: str = key("How weights are updated.", "adamw", choices=("adam", "nadam", "adamw"))
    learning_rate: float = key("The size of an update.", 0.01, 1e-6, 1)
    anneal: bool = key("Let that rate rise, then fall to nothing.", True)
    batch: int = key("Windows in each update.", 256, 1, 100_000)
    updates: int = key("The number of updates.", 700, 1, 10**7)
    scheme: str | None = key("The classes. By default, those of the labels.", None, choices=SCHEMES)
    seed: int = key("The same seed gives the same model.", 0, 0, 2**31)

    def __post_init__(self) -> None:
        lstm.check_size(1, self.steps, self.units, self.layers)
        if round(self.window_s / _SLOT_S) < self.steps - 1:
            remedy = f"Give {(self.steps - 1) * _SLOT_S:g} or more, or fewer steps."
            raise InputError(f"is too short for {self.steps} steps", place="window_s", remedy=remedy)

    @property
    def lags_s(self) -> tuple[float, ...]:
        """Oldest first, ending at the present."""
        spare = round(self.window_s / _SLOT_S) - (self.steps - 1)
        shares = np.linspace(0, 1, self.steps) ** (2 if self.spacing == "widening" else 1)
        slots = np.arange(self.steps) + np.rint(spare * shares)
        return tuple(round(slot * _SLOT_S, 6) for slot in slots[::-1].tolist())


PAPER = {
    "features": "body",
    "window_s": 0.09,
    "spacing": "even",
    "overlap": 0.3,
    "units": 64,
    "dropout": 0.5,
    "noise": 0.1,
    "gain_noise": 0,
    "tempo": 0,
    "optimizer": "adam",
    "learning_rate": 0.003,
    "anneal": False,
    "batch": 7000,
    "updates": 300,
    "scheme": "jeon",
}


def _signals(data: TrainingData, features: str) -> list[str]:
    if features == "body":
        if not (signals := data.usable(signal for imu in IMUS for signal in body_signals(imu))):
            data.require(imu_columns("shank"))
        return signals
    motions = (f"{imu}_{quantity}" for imu in IMUS for quantity in _SAGITTAL)
    signals = data.usable([*_LOADS, *_RHYTHMS, *motions, *_KNEE])
    covered = {"fsr_" if "heel_load" in signals else None, "knee_load" if "load" in signals else None}
    covered |= {f"{imu}_" for imu in IMUS if f"{imu}_gyro_z_dps" in signals}
    prefixes = tuple(filter(None, covered))
    signals += [
        name for name in data.usable(data.columns) if name not in signals and not name.startswith(prefixes)
    ]
    if not signals:
        raise InputError("the recordings share no sensor", remedy="Train on recordings of the same sensors.")
    return signals


def overlapped(walk: Walk, delay_s: float, spool: Spool | None = None) -> Walk:
    """A row keeps the label before until its own phase has lasted `delay_s`. Unknown rows stay unknown."""

    def chunks() -> Iterator[Chunk]:
        held, name, since_s = "", "", 0.0
        for rows in blocks(0, len(walk.truth)):
            own, times = walk.truth[rows], walk.columns["time_s"][rows]
            truth = own.copy()
            for start, end in runs(own):
                name, since_s = own[start], since_s if own[start] == name else times[start]
                waiting = int(np.searchsorted(times[start:end], since_s + delay_s - 1e-6)) if name else 0
                truth[start : start + waiting] = held
                held = name if start + waiting < end else held
            yield {"truth": truth}

    return dataclasses.replace(walk, truth=(spool or Spool()).keep(chunks())["truth"])


def _hurried(walk: Walk, speed: float) -> Walk:
    rates = {
        n: derived(v, lambda part, _: part * speed) for n, v in walk.columns.items() if n.endswith("_dps")
    }
    times = derived(walk.columns["time_s"], lambda part, _: part / speed)
    return dataclasses.replace(walk, columns={**walk.columns, **rates, "time_s": times})


def _examples(data: TrainingData, tracks: list[Track], settings: Settings) -> Examples:
    walks = list(data.walks)
    if settings.overlap:
        filled, spool = max(round(settings.overlap * settings.steps), 1), Spool()
        walks = [overlapped(walk, settings.lags_s[-filled], spool) for walk in walks]
    if settings.tempo:
        walks += [_hurried(walk, 1 + way * settings.tempo) for way in (-1, 1) for walk in walks]
    scheme = settings.scheme or data.scheme
    return dataclasses.replace(data, walks=walks).examples(tracks, scheme, _MOST_ROWS, settings.seed)


def fit(data: TrainingData, settings: Settings, report: Report) -> Model:
    import_extra("torch", "lstm")
    from gaitctl.detectors.lstm.torch_network import fit_network

    data = dataclasses.replace(data, align_imus=data.align_imus or settings.align)
    signals = _signals(data, settings.features)
    tracks = [Track(signal, settings.lags_s, 8 / full_scale(signal), 0.005) for signal in signals]
    check_tracks(tracks)
    examples = _examples(data, tracks, settings)

    windows = examples.features.reshape(-1, len(tracks), settings.steps)
    present = windows[:, :, -1].astype(np.float64)
    # An input that hardly varies in training must not be magnified into noise.
    means, deviations = present.mean(axis=0), np.maximum(present.std(axis=0), 0.02)
    windows -= means[:, None]
    windows /= deviations[:, None]
    network = fit_network(windows, examples.labels, means / deviations, settings, report)
    scaled = (
        dataclasses.replace(track, scale=track.scale / deviation)
        for track, deviation in zip(tracks, deviations.tolist(), strict=True)
    )
    document = to_data(network)
    return Model(FORMAT, "lstm", examples.classes, tuple(scaled), document, 0.005, align_imus=settings.align)
