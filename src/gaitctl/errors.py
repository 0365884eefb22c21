"""A released import path."""

from gaitctl.base.errors import InputError

__all__ = ["InputError"]
