"""Gait phase detection and control for a lower-limb prosthesis."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaitctl.app.stepping import Controller
    from gaitctl.detectors.knn.classifier import KnnClassifier
    from gaitctl.detectors.model import load_model

__all__ = ["Controller", "KnnClassifier", "load_model"]

# Loaded on first use, so that importing the package does not import NumPy.
_EXPORTS = {
    "Controller": "gaitctl.app.stepping",
    "KnnClassifier": "gaitctl.detectors.knn.classifier",
    "load_model": "gaitctl.detectors.model",
}


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module 'gaitctl' has no attribute '{name}'")
    return getattr(importlib.import_module(_EXPORTS[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_EXPORTS})
