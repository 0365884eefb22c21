"""A decision tree, in a model file and on the leg."""

import math
from dataclasses import dataclass

from gaitctl.base.abi import GC
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import ONE, int32_table, q12
from gaitctl.base.schema import build, key

_LARGEST = 2**18
_REMEDY = "Restore the file, or train the model again."


@dataclass(frozen=True)
class Split:
    """Nodes are numbered from 0: the splits, and then the leaves."""

    input: int = key("The feature that is tested, from 0.", low=0, high=GC.MAX_FEATURES - 1)
    threshold: float = key("Of the scaled feature.", low=-_LARGEST, high=_LARGEST)
    low: int = key("The node for values up to the threshold.", low=1, high=2 * GC.TREE_MAX_SPLITS)
    high: int = key("The node for greater values.", low=1, high=2 * GC.TREE_MAX_SPLITS)


@dataclass(frozen=True)
class Tree:
    inputs: int = key("The number of features.", low=1, high=GC.MAX_FEATURES)
    splits: tuple[Split, ...] = key("The first is the root.")
    leaves: tuple[tuple[float, ...], ...] = key("Each leaf's share of each class.", low=0, high=1)

    def __post_init__(self) -> None:
        count = len(self.splits)
        if count > GC.TREE_MAX_SPLITS:
            raise InputError(f"has {count} items", place="splits", remedy=f"Use up to {GC.TREE_MAX_SPLITS}.")
        if len(self.leaves) != count + 1 or len({len(leaf) for leaf in self.leaves}) != 1:
            raise InputError(f"must be {count + 1} rows of one length", place="leaves", remedy=_REMEDY)
        for number, split in enumerate(self.splits):
            place = f"splits[{number}]"
            if split.input >= self.inputs:
                raise InputError(f"tests feature {split.input} of {self.inputs}", place=place, remedy=_REMEDY)
            if not all(number < node <= 2 * count for node in (split.low, split.high)):
                cause = f"must lead to nodes from {number + 1} to {2 * count}"
                raise InputError(cause, place=place, remedy=_REMEDY)


def table(document: object) -> bytes:
    """The table for `gc_tree_open`."""
    tree = build(Tree, document)
    values = [tree.inputs, len(tree.leaves[0]), len(tree.splits)]
    for split in tree.splits:
        values += [split.input, math.floor(split.threshold * ONE), split.low, split.high]
    return int32_table(values + [q12(share) for leaf in tree.leaves for share in leaf])
