"""Networks that answer one question from different sensors (experts.h), and the ones that ship."""

import functools
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gaitctl.base.documents import check_format, naming, read_json
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import Words, packed
from gaitctl.base.schema import build, key
from gaitctl.core.features import Track, check_tracks, feature_names, feature_words
from gaitctl.detectors.network import Network

SHIPPED = Path(__file__).parent / "shipped"


@dataclass(frozen=True)
class Expert:
    features: tuple[Track, ...] = key("The network's inputs, in order.")
    network: Network = key("The fitted parameters.")
    group: int = key("In each group, only the first expert whose signals are present is asked.", 0, 0, 7)

    def __post_init__(self) -> None:
        check_tracks(self.features)
        if any(track.windows_s for track in self.features):
            raise InputError(
                "may have lags, but no windows", place="features", remedy="Train the model again."
            )
        if self.network.inputs != len(feature_names(self.features)):
            cause = f"has {self.network.inputs} inputs for {len(feature_names(self.features))} features"
            raise InputError(cause, place="network", remedy="Train the model again.")

    @property
    def signals(self) -> tuple[str, ...]:
        return tuple(track.signal for track in self.features)


def experts_words(experts: Sequence[Expert], signal_number: Callable[[str], int]) -> Words:
    """As a gc_features_setup."""
    return feature_words([track for expert in experts for track in expert.features], signal_number)


def experts_table(experts: Sequence[Expert]) -> bytes:
    table, first = packed([len(experts)]) if experts else b"", 0
    for expert in experts:
        table += packed([expert.group, first]) + expert.network.table
        first += expert.network.inputs
    return table


@dataclass(frozen=True)
class AutoModel:
    format: int = key("The file format's number.")
    experts: dict[str, Expert] = key("By sensor, best first. auto.h lists what each answers.")
    about: dict[str, Any] = key("What it was fitted on.", dict)


@functools.cache
def shipped_auto() -> AutoModel:
    path = SHIPPED / "auto.json"
    with naming(path):
        document = read_json(path)
        check_format(document, 1)
        return build(AutoModel, document)
