"""A released import path."""

from gaitctl.core.emg import muscle_activity

__all__ = ["muscle_activity"]
