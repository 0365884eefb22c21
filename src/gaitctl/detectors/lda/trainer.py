"""Fits linear discriminant analysis, with a full covariance that all classes share."""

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
    shrinkage: float = key("How far the covariance is drawn towards a sphere.", 0.01, 0, 1)


PAPER = PAPER_WINDOWS | {"shrinkage": 0}


def fit(data: TrainingData, settings: Settings, report: Report) -> Model:
    analysis = import_extra("sklearn.discriminant_analysis", "lab").LinearDiscriminantAnalysis
    tracks, examples = window_examples(data, settings, report)
    standard = Standardised(examples.features)
    fitted = analysis(solver="lsqr", shrinkage=settings.shrinkage).fit(standard.rows, examples.labels)
    weights, biases = fitted.coef_, fitted.intercept_
    if len(examples.classes) == 2:  # scikit-learn then keeps only the second's lead over the first.
        weights, biases = np.vstack([0 * weights, weights]), np.append(0, biases)
    return window_model("lda", tracks, examples, standard.planes(len(examples.classes), weights, biases))
