"""A released import path."""

from gaitctl.detectors.fuzzy.sugeno import Sugeno, table

__all__ = ["Sugeno", "table"]
