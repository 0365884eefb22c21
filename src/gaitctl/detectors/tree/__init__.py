"""The tree detector: a decision tree."""

from gaitctl.detectors.registry import Learned
from gaitctl.detectors.tree.nodes import table

METHOD = Learned(table=table, instructions=lambda _, size: 0.75 * size)
