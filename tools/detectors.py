"""Every detector, the learned ones fitted with their default settings."""

from functools import cache

from benchmarks.inputs import people
from gaitctl.benchmark.cases import Columns
from gaitctl.detectors.choice import Detector
from gaitctl.detectors.registry import LEARNED
from gaitctl.detectors.training.data import TrainingData, Walk
from gaitctl.detectors.training.fitting import train_model, trainer_settings

_WALKS = 3
# A network costs the same however well it is trained.
_HASTE = {"lstm": {"updates": 60}}
_UNREAD = {"lstm": ("foot_",)}  # Its budget is for a leg's usual two IMUs.


def pipino_sensors(walk: Columns) -> Columns:
    """Two FSRs and three IMUs, as in Pipino's set, also where a simulated walker stands in for it."""
    fsrs, imus = ("time_s", "fsr_heel", "fsr_toe"), ("foot_", "shank_", "thigh_")
    return {name: column for name, column in walk.items() if name in fsrs or name.startswith(imus)}


@cache
def default_detector(name: str) -> Detector:
    """A learned one is fitted on other people than those who are replayed."""
    if name not in LEARNED:
        return Detector(name)
    walks = enumerate(people("pipino").training_walks[:_WALKS])
    unread = _UNREAD.get(name, ())

    def inputs(walk: Columns) -> Columns:
        return {key: column for key, column in pipino_sensors(walk).items() if not key.startswith(unread)}

    data = TrainingData([Walk(str(n), dict(inputs(w)), w["truth_phase"]) for n, w in walks])
    return Detector(name, train_model(name, data, trainer_settings(name, _HASTE.get(name))))
