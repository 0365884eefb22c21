"""A released import path."""

from gaitctl.detectors.choice import Detector

__all__ = ["Detector"]
