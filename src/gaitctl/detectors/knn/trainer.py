"""Fits the kNN detector: a few points that stand for each class."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.errors import InputError, import_extra
from gaitctl.base.schema import key
from gaitctl.base.schemes import SCHEMES
from gaitctl.core.features import Track
from gaitctl.detectors.knn import classifier as knn
from gaitctl.detectors.knn.table import VOTES
from gaitctl.detectors.model import FORMAT, Model
from gaitctl.detectors.training.data import Examples, Floats, TrainingData
from gaitctl.detectors.training.fitting import Report
from gaitctl.detectors.training.history import history_tracks

_PAPER_SITES = ("heel", "mid_lateral", "mt1", "mt5", "toe")
_MOST_ROWS = 120_000
_BATCH = 512


@dataclass(frozen=True)
class Settings:
    k: int = key("The number of neighbours.", 3, 1, 1000)
    vote: str = key("How neighbours are weighed.", "inverse", choices=VOTES)
    points: int = key("The number of points kept.", 490, 10, 100_000)
    condense: bool = key("Keep tuned cluster centres, not rows drawn at random.", True)
    features: str = key(
        "A short history, or five FSRs' present levels.", "history", choices=("history", "fsr")
    )
    scheme: str | None = key("The classes. By default, those of the labels.", None, choices=SCHEMES)
    seed: int = key("The same seed gives the same model.", 0, 0, 2**31)


PAPER = {"vote": "paper", "condense": False, "features": "fsr", "scheme": "rattanasak"}


def _fsr_tracks(data: TrainingData) -> list[Track]:
    data.require(["heel_load"])
    sites = sorted(data.channels().fsrs, key=lambda site: site not in _PAPER_SITES)
    return [Track(f"fsr_{site}", smoothing_s=0) for site in sites[: len(_PAPER_SITES)]]


def _centres(rows: Floats, count: int, seed: int) -> Floats:
    cluster = import_extra("sklearn.cluster", "lab")
    distinct = np.unique(rows[:: max(len(rows) // (60 * count), 1)], axis=0)
    if len(distinct) <= count:
        return distinct
    centres: Floats = (
        cluster.KMeans(count, n_init=1, max_iter=15, random_state=seed).fit(distinct).cluster_centers_
    )
    return centres


def _tuned(points: Floats, labels: NDArray[np.intp], examples: Examples, seed: int, report: Report) -> Floats:
    """Generalised learning vector quantisation: move the points so that the borders fall right."""
    rng, points = np.random.default_rng(seed), points.copy()
    steps = min(600, 300_000 // len(points))
    for step in range(steps):
        rows = rng.integers(len(examples.labels), size=_BATCH)
        x, own = examples.features[rows], examples.labels[rows, None] == labels
        squares = np.maximum((x * x).sum(1)[:, None] - 2 * x @ points.T + (points * points).sum(1), 1e-6)
        right, wrong = np.where(own, squares, np.inf).argmin(1), np.where(own, np.inf, squares).argmin(1)
        near, far = squares[np.arange(_BATCH), right], squares[np.arange(_BATCH), wrong]
        sigmoid = 1 / (1 + np.exp(-5 * (near - far) / (near + far)))
        gain = (0.15 * (1 - step / steps) * sigmoid * (1 - sigmoid) / (near + far))[:, None]
        np.add.at(points, right, gain * far[:, None] * (x - points[right]))
        np.add.at(points, wrong, -gain * near[:, None] * (x - points[wrong]))
        report(0.5 + 0.5 * step / steps)
    return points


def fit(data: TrainingData, settings: Settings, report: Report) -> Model:
    tracks = history_tracks(data) if settings.features == "history" else _fsr_tracks(data)
    examples = data.examples(
        tracks, settings.scheme or data.scheme, max(_MOST_ROWS, 2 * settings.points), settings.seed
    )
    rng = np.random.default_rng(settings.seed)
    each = max(settings.points // len(examples.classes), 1)
    groups = []
    for label in range(len(examples.classes)):
        rows = examples.features[examples.labels == label]
        groups.append(
            _centres(rows, each, settings.seed) if settings.condense else rng.permutation(rows)[:each]
        )
        report(0.5 * (label + 1) / len(examples.classes))
    points, labels = (
        np.concatenate(groups),
        np.repeat(np.arange(len(groups)), [len(group) for group in groups]),
    )
    if settings.k > len(points):
        raise InputError(
            f"k is {settings.k}, but there are {len(points)} points", place="--set", remedy="Lower k."
        )
    if settings.condense:
        points = _tuned(points, labels, examples, settings.seed, report)
    classifier = knn.KnnClassifier(settings.k, settings.vote).fit(points, labels)
    return Model(
        FORMAT, "knn", examples.classes, tuple(tracks), knn.to_document(classifier), smoothing_s=0.005
    )
