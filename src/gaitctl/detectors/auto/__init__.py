"""The auto detector: shipped networks for each kind of sensor, whose outputs are averaged."""

import functools
from dataclasses import dataclass
from typing import Any

from gaitctl.base.abi import Fields
from gaitctl.base.documents import check_format, naming, read_json
from gaitctl.base.errors import InputError
from gaitctl.base.names import PHASES
from gaitctl.base.schema import build, key
from gaitctl.core.channels import Channels
from gaitctl.core.signals import LOAD
from gaitctl.detectors.choice import Detector
from gaitctl.detectors.registry import Method
from gaitctl.detectors.sensor_networks import SHIPPED, SensorNetwork, bind_networks, usable


@dataclass(frozen=True)
class AutoModel:
    format: int = key("The file format's number.")
    experts: dict[str, SensorNetwork] = key("By sensor, best first. auto.h lists their outputs.")
    about: dict[str, Any] = key("What it was fitted on.", dict)


@functools.cache
def shipped_auto() -> AutoModel:
    path = SHIPPED / "auto.json"
    with naming(path):
        document = read_json(path)
        check_format(document, 1)
        return build(AutoModel, document)


class _Auto(Method):
    def check(self, detector: Detector, channels: Channels) -> None:
        if not usable((detector.auto or shipped_auto()).experts.values(), channels) and channels.lacking(
            "node_phase"
        ):
            cause = f"the auto detector needs a shank, foot or thigh gyro_z_dps, knee_angle_deg, or {LOAD}"
            raise InputError(cause, remedy="Give one of those columns.")

    def bind(self, detector: Detector, channels: Channels) -> tuple[Fields, bytes]:
        features, table = bind_networks((detector.auto or shipped_auto()).experts.values(), channels)
        return {"features": features, "class_count": 0, "span": None, "cutoff": 0}, table


METHOD = _Auto(classes=PHASES)
