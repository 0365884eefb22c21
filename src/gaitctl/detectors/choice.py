"""The choice of detector, and what it needs."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from gaitctl.base.documents import naming
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.fixed import Words, halves, pace
from gaitctl.base.names import DETECTORS, FSR_SCHEMES, PHASES
from gaitctl.base.schemes import SCHEMES
from gaitctl.core.channels import Channels
from gaitctl.core.signals import LOAD
from gaitctl.detectors.model import CLASSIFIERS, Model, classless_words, load_model
from gaitctl.detectors.sensor_networks import AutoModel, Expert, experts_table, experts_words, shipped_auto
from gaitctl.detectors.terrain.model import TerrainModel, shipped_terrain

# A detector of rules needs this signal.
_NEEDS = {"gyro": "shank_rate", "fsr": "load"}


def _usable(experts: Iterable[Expert], channels: Channels) -> list[Expert]:
    return [expert for expert in experts if not any(map(channels.lacking, expert.signals))]


def _require(signals: Iterable[str], channels: Channels, kind: str) -> None:
    if missing := dict.fromkeys(need for signal in signals for need in channels.lacking(signal)):
        remedy = "Use a model trained on these sensors (see `train --inputs`)."
        raise InputError(f"lacks {'; '.join(missing)}, which the {kind} model reads", remedy=remedy)


@dataclass(frozen=True)
class Detector:
    """`terrain` and `auto` stand in for the shipped models."""

    name: str = "auto"
    model: Model | None = None
    scheme: str = "nascimento"  # of the FSR rules
    terrain: TerrainModel | None = None
    auto: AutoModel | None = None

    @property
    def signals(self) -> tuple[str, ...]:
        """Those of the user's models."""
        tracks = [*(self.model.features if self.model else ())]
        tracks += (
            [track for expert in self.terrain.experts for track in expert.features] if self.terrain else []
        )
        return tuple(track.signal for track in tracks)

    @property
    def labels(self) -> tuple[str, ...]:
        if self.model:
            return tuple(self.model.classes)
        if self.name == "fsr":
            *stance, swing = list(SCHEMES[self.scheme])[2:]
            return (swing, *stance)
        return PHASES if self.name == "auto" else ("stance", "swing")

    def _experts(self, channels: Channels) -> list[Expert]:
        return (
            _usable((self.auto or shipped_auto()).experts.values(), channels) if self.name == "auto" else []
        )

    def check(self, channels: Channels) -> None:
        """Raise unless the channels hold what this detector reads."""
        if self.terrain and not _usable(self.terrain.experts, channels):
            _require(self.terrain.experts[-1].signals, channels, "terrain")
        if self.model:
            _require((track.signal for track in self.model.features), channels, self.name)
        elif self.name == "auto" and not self._experts(channels) and channels.lacking("node_phase"):
            cause = f"the auto detector needs a shank, foot or thigh gyro_z_dps, knee_angle_deg, or {LOAD}"
            raise InputError(cause, remedy="Give one of those columns.")
        elif self.name in _NEEDS and (missing := channels.lacking(_NEEDS[self.name])):
            remedy = "Give those columns, or choose another detector."
            raise InputError(f"the {self.name} detector needs {', '.join(missing)}", remedy=remedy)

    def bind(self, channels: Channels) -> tuple[Words, bytes]:
        """As a gc_detector_setup and a gc_terrain_setup, and the table of both."""
        number, experts = channels.signal_number, self._experts(channels)
        mt5 = -1 if channels.lacking("fsr_mt5") else number("fsr_mt5")
        learned = self.model.words(number) if self.model else classless_words(experts_words(experts, number))
        table = self.model.table if self.model else experts_table(experts)
        terrain = self.terrain or shipped_terrain()
        judges = _usable(terrain.experts, channels)
        terrain_table = experts_table(judges)
        terrain_words = [*experts_words(judges, number), pace(terrain.smoothing_s), len(terrain_table)]
        choice = [halves(DETECTORS.index(self.name), 1), FSR_SCHEMES.index(self.scheme), mt5]
        return [*choice, *learned, *terrain_words], table + terrain_table


def open_detector_model(path: Path) -> Model | TerrainModel:
    model = load_model(path)
    if isinstance(model, Model | TerrainModel):
        return model
    from gaitctl.detectors.fuzzy.fis_detector import as_detector

    with naming(path):
        return as_detector(model)


def choose_detector(
    name: str | None = None,
    model_path: Path | None = None,
    scheme: str | None = None,
    terrain_path: Path | None = None,
) -> Detector:
    """The detector that the command line's options mean. A model names its own."""
    names = (*DETECTORS, "terrain") if model_path else DETECTORS
    for option, value, known in (("--detector", name, names), ("--scheme", scheme, FSR_SCHEMES)):
        if value is not None and value not in known:
            raise InputError(f"'{value}' is not known", place=option, remedy=suggest(value, known))
    model = open_detector_model(model_path) if model_path else None
    terrain = open_detector_model(terrain_path) if terrain_path else None
    if isinstance(terrain, Model):
        raise InputError(f"is a {terrain.detector} model", file=terrain_path, remedy="Give it as --model.")
    if isinstance(model, TerrainModel):
        if terrain:
            raise InputError("is a second terrain model", file=model_path, remedy="Give only one.")
        model, terrain, name = None, model, None if name == "terrain" else name
    if model and name not in (None, model.detector):
        remedy = "Leave --detector out: a model names its own."
        raise InputError(f"is a {model.detector} model, not one for {name}", file=model_path, remedy=remedy)
    name = model.detector if model else name or ("fsr" if scheme else "auto")
    if scheme and name != "fsr":
        raise InputError("belongs to the fsr detector", place="--scheme", remedy="Leave it out.")
    if not model and name in CLASSIFIERS:
        remedy = f"Make one with `gaitctl train REC... --detector {name} --out MODEL.json`, and give it as --model."
        raise InputError(f"the {name} detector needs a model", place="--detector", remedy=remedy)
    return Detector(name, model, scheme or Detector.scheme, terrain)
