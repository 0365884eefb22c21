"""Fits a linear support vector machine to each pair of classes, on standardised features."""

import itertools
import warnings
from dataclasses import dataclass

import numpy as np

from gaitctl.base.errors import import_extra
from gaitctl.base.schema import key
from gaitctl.detectors.model import Model
from gaitctl.detectors.training.data import TrainingData
from gaitctl.detectors.training.fitting import Report
from gaitctl.detectors.training.windows import (
    PAPER_WINDOWS,
    Standardised,
    WindowSettings,
    window_examples,
    window_model,
)


@dataclass(frozen=True)
class Settings(WindowSettings):
    cost: float = key("The box constraint, C. A lower one gives a wider margin.", 0.01, 1e-6, 1e4)
    loss: str = key("How rows inside the margin count.", "squared_hinge", choices=("squared_hinge", "hinge"))


PAPER = PAPER_WINDOWS | {"cost": 1, "loss": "hinge"}


def fit(data: TrainingData, settings: Settings, report: Report) -> Model:
    machine = import_extra("sklearn.svm", "lab").LinearSVC(
        C=settings.cost,
        loss=settings.loss,
        dual=settings.loss == "hinge",
        tol=1e-3,
        random_state=settings.seed,
    )
    tracks, examples = window_examples(data, settings, report)
    standard = Standardised(examples.features)
    pairs = list(itertools.combinations(range(len(examples.classes)), 2))
    weights, biases = [], []
    for done, pair in enumerate(pairs, 1):
        rows = np.isin(examples.labels, pair)
        with warnings.catch_warnings():
            # The hinge's solver often stops at its limit of passes, long after the boundary has settled.
            warnings.filterwarnings("ignore", "Liblinear failed to converge")
            machine.fit(standard.rows[rows], examples.labels[rows])
        weights.append(machine.coef_[0])
        biases.append(machine.intercept_[0])
        report(0.5 + 0.5 * done / len(pairs))
    planes = standard.planes(len(examples.classes), np.array(weights), np.array(biases))
    return window_model("svm", tracks, examples, planes)
