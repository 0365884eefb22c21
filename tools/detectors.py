"""Every detector, the learned ones fitted with their default settings."""

from gaitctl.base.names import DETECTORS
from gaitctl.benchmark.cases import Columns
from gaitctl.detectors.choice import Detector
from gaitctl.detectors.registry import LEARNED
from gaitctl.detectors.training.data import LEG_INPUTS, TrainingData, Walk
from gaitctl.detectors.training.fitting import train_model, trainer_settings

# A network costs the same however well it is trained.
_HASTE = {"lstm": {"updates": 60}}


def every_detector(walks: list[Columns]) -> list[Detector]:
    def sensors(walk: Columns) -> Columns:
        return {name: column for name, column in walk.items() if name.startswith(("time_s", *LEG_INPUTS))}

    data = TrainingData([Walk(str(n), dict(sensors(w)), w["truth_phase"]) for n, w in enumerate(walks)])
    return [
        Detector(name, train_model(name, data, trainer_settings(name, _HASTE.get(name))))
        if name in LEARNED
        else Detector(name)
        for name in DETECTORS
    ]
