"""The svm detector: a linear support vector machine for each pair of classes."""

from gaitctl.detectors.linear import table
from gaitctl.detectors.registry import Learned

METHOD = Learned(table=table, instructions=lambda _, size: size + 1000)
