"""Fits a decision tree by Gini impurity, best split first."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gaitctl.base.abi import GC
from gaitctl.base.errors import import_extra
from gaitctl.base.schema import key
from gaitctl.detectors.model import Model
from gaitctl.detectors.training.data import TrainingData
from gaitctl.detectors.training.fitting import Report
from gaitctl.detectors.training.windows import PAPER_WINDOWS, WindowSettings, window_examples, window_model
from gaitctl.detectors.tree.nodes import Split, Tree


@dataclass(frozen=True)
class Settings(WindowSettings):
    splits: int = key("The most splits.", 100, 1, GC.TREE_MAX_SPLITS)
    leaf_pct: float = key("The least share of rows in a leaf, so that one odd stride gets none.", 1.0, 0, 50)


PAPER = PAPER_WINDOWS | {"leaf_pct": 0}


def _renumbered(grown: Any) -> Tree:
    """scikit-learn numbers a node before its children, so the splits keep their order."""
    is_leaf = grown.children_left < 0
    number = np.argsort(np.argsort(is_leaf, kind="stable")).tolist()
    splits = (
        Split(
            int(grown.feature[node]),
            float(grown.threshold[node]),
            number[grown.children_left[node]],
            number[grown.children_right[node]],
        )
        for node in np.flatnonzero(~is_leaf)
    )
    counts = grown.value[is_leaf, 0]
    shares = (counts / counts.sum(axis=1, keepdims=True)).round(4)
    return Tree(int(grown.n_features), tuple(splits), tuple(map(tuple, shares.tolist())))


def fit(data: TrainingData, settings: Settings, report: Report) -> Model:
    grower = import_extra("sklearn.tree", "lab").DecisionTreeClassifier(
        criterion="gini",
        max_leaf_nodes=settings.splits + 1,
        min_samples_leaf=settings.leaf_pct / 100 or 1,
        random_state=settings.seed,
    )
    tracks, examples = window_examples(data, settings, report)
    grower.fit(examples.features, examples.labels)
    return window_model("tree", tracks, examples, _renumbered(grower.tree_))
