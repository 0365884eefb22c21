"""The lda detector: linear discriminant analysis."""

from gaitctl.detectors.linear import table
from gaitctl.detectors.registry import Learned

METHOD = Learned(table=table, instructions=lambda _, size: size + 1000)
