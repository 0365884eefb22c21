"""A classification tree (CART) that describes the groups by cut-offs on the indicators of each phase."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sklearn.tree import DecisionTreeClassifier

from gaitctl.analysis.clonalg import Groups
from gaitctl.base.arrays import Floats

_FOLDS, _INNER_FOLDS = 10, 4
_MAX_DEPTH = 5


@dataclass(frozen=True)
class Node:
    """A leaf, unless it has an indicator. `counts` are the recordings of each group that reach it."""

    counts: tuple[int, ...]
    indicator: str = ""
    cut: float = 0.0
    branches: tuple["Node", ...] = ()  # Up to the cut, and above it.

    @property
    def group(self) -> int:
        return int(np.argmax(self.counts))

    def leaves(self, bounds: Mapping[str, tuple[float, float]] | None = None) -> Iterator["Rule"]:
        bounds = bounds or {}
        if not self.branches:
            yield Rule(self, dict(bounds))
            return
        low, high = bounds.get(self.indicator, (-np.inf, np.inf))
        for branch, span in zip(self.branches, [(low, self.cut), (self.cut, high)], strict=True):
            yield from branch.leaves({**bounds, self.indicator: span})


@dataclass(frozen=True)
class Rule:
    leaf: Node
    bounds: dict[str, tuple[float, float]]  # Above the first, up to the second.


@dataclass(frozen=True)
class Tree:
    root: Node
    accuracy: float  # on the recordings that it was grown on
    held_out_accuracy: float
    commonest_share: float
    folds: int


def explain(
    indicators: Floats, names: Sequence[str], groups: Groups, people: NDArray[np.str_], seed: int = 0
) -> Tree:
    """Whole people are held out, and the pruning is chosen anew inside each fold."""
    random = np.random.default_rng(seed)

    def grown(rows: Groups, leaves: int) -> DecisionTreeClassifier:
        tree = DecisionTreeClassifier(
            max_leaf_nodes=leaves, max_depth=_MAX_DEPTH, min_samples_leaf=2, random_state=0
        )
        return tree.fit(indicators[rows], groups[rows])

    def right(tree: DecisionTreeClassifier, rows: Groups) -> int:
        return int(np.count_nonzero(tree.predict(indicators[rows]) == groups[rows]))

    def pruned(rows: Groups) -> DecisionTreeClassifier:
        folds, least = _folds(rows, groups, people, _INNER_FOLDS, random), max(len(set(groups[rows])), 2)
        sizes = (least, least + 1, least + 3, 2 * least + 4)
        return grown(rows, max(sizes, key=lambda size: sum(right(grown(a, size), b) for a, b in folds)))

    everyone = np.arange(len(groups))
    tree, folds = pruned(everyone), _folds(everyone, groups, people, _FOLDS, random)
    held_out = sum(right(pruned(seen), unseen) for seen, unseen in folds) / len(groups) if folds else np.nan
    reached = tree.decision_path(indicators).toarray().astype(bool)

    def node(at: int) -> Node:
        counts = tuple(np.bincount(groups[reached[:, at]], minlength=groups.max() + 1).tolist())
        if (low := tree.tree_.children_left[at]) < 0:
            return Node(counts)
        branches = node(low), node(tree.tree_.children_right[at])
        if len({rule.leaf.group for branch in branches for rule in branch.leaves()}) == 1:
            return Node(counts)
        return Node(counts, names[tree.tree_.feature[at]], float(tree.tree_.threshold[at]), branches)

    commonest = np.bincount(groups).max() / len(groups)
    return Tree(node(0), right(tree, everyone) / len(groups), held_out, commonest, len(folds))


def _folds(
    rows: Groups, groups: Groups, people: NDArray[np.str_], most: int, random: np.random.Generator
) -> list[tuple[Groups, Groups]]:
    """People are dealt out in the order of their groups, so that each fold gets its share of each."""
    _, first, person = np.unique(people[rows], return_index=True, return_inverse=True)
    count = min(most, len(first))
    order = np.lexsort((random.random(len(first)), groups[rows][first]))
    fold = (np.argsort(order) % count)[person]
    return [(rows[fold != at], rows[fold == at]) for at in range(count)] if count > 1 else []
