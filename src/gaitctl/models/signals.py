"""A released import path."""

from gaitctl.core.signals import DERIVED

__all__ = ["DERIVED"]
