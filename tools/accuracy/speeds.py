"""Accuracy against walking speed, on synthetic wearers that no model was fitted on."""

from gaitctl.detectors.choice import Detector
from gaitctl.detectors.training.data import TrainingData, Walk
from gaitctl.detectors.training.fitting import train_model
from gaitctl.simulation.walker import Activity, Wearer, record
from tools.accuracy.sets import Figures, rounded, tally_of
from tools.shipped.simulated import Columns

SPEEDS_KMH = range(1, 9)
_INPUTS = ("fsr", "shank")


def _walk(seed: int, speed_kmh: float) -> Columns:
    script = [Activity("stand", 1), Activity("walk", 30, speed_kmh=speed_kmh)]
    return record(script, rate_hz=200, seed=seed, wearer=Wearer.random(seed, "normal"))


def by_speed() -> dict[str, dict[int, Figures]]:
    walks = [_walk(100 + seed, 2 + seed % 5) for seed in range(10)]
    fitted = [
        Walk(
            f"p{number}",
            {n: v for n, v in walk.items() if n.startswith(("time_s", *_INPUTS))},
            walk["truth_phase"],
        )
        for number, walk in enumerate(walks)
    ]
    detectors = [
        *map(Detector, ("auto", "gyro", "fsr")),
        Detector("knn", train_model("knn", TrainingData(fitted))),
    ]
    tested = {speed: [_walk(seed, speed) for seed in range(6)] for speed in SPEEDS_KMH}
    return {
        d.name: {speed: rounded(tally_of(d, tested[speed], _INPUTS)) for speed in tested} for d in detectors
    }
