"""Gait phase detection and control for a lower-limb prosthesis."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaitctl.models.knn import KnnClassifier
    from gaitctl.models.model import load_model
    from gaitctl.runtime.stepping import Controller

__all__ = ["Controller", "KnnClassifier", "load_model"]

# Loaded on first use, so that importing the package does not import NumPy.
_EXPORTS = {
    "Controller": "gaitctl.runtime.stepping",
    "KnnClassifier": "gaitctl.models.knn",
    "load_model": "gaitctl.models.model",
}


def __getattr__(name: str) -> Any:
    if name not in _EXPORTS:
        raise AttributeError(f"module 'gaitctl' has no attribute '{name}'")
    return getattr(importlib.import_module(_EXPORTS[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_EXPORTS})
