"""A released import path."""

from gaitctl.detectors.fuzzy.fis import read_fis, write_fis

__all__ = ["read_fis", "write_fis"]
