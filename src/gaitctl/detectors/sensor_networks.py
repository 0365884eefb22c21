"""Per-sensor networks: each predicts the same outputs from its own sensors. Model files call them `experts`."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from gaitctl.base.abi import Fields
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import int32_table
from gaitctl.base.schema import key
from gaitctl.core.channels import Channels
from gaitctl.core.features import Track, check_tracks, feature_fields, feature_names
from gaitctl.detectors.network import Network

SHIPPED = Path(__file__).parent / "shipped"


@dataclass(frozen=True)
class SensorNetwork:
    features: tuple[Track, ...] = key("The network's inputs, in order.")
    network: Network = key("The fitted parameters.")
    group: int = key("In each group, only the first network whose signals are present is run.", 0, 0, 7)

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


def usable(networks: Iterable[SensorNetwork], channels: Channels) -> list[SensorNetwork]:
    return [network for network in networks if not any(map(channels.lacking, network.signals))]


def bind_networks(networks: Iterable[SensorNetwork], channels: Channels) -> tuple[Fields, bytes]:
    """The gc_features_setup and the table of those networks whose signals the channels hold."""
    kept = usable(networks, channels)
    table, first = int32_table([len(kept)]) if kept else b"", 0
    for one in kept:
        table += int32_table([one.group, first]) + one.network.table
        first += one.network.inputs
    return feature_fields([track for one in kept for track in one.features], channels.signal_number), table
