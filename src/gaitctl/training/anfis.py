"""A released import path."""

from gaitctl.detectors.fuzzy.anfis import fit_anfis

__all__ = ["fit_anfis"]
