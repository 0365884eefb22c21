"""A released import path."""

from gaitctl.detectors.knn.classifier import KnnClassifier, table

__all__ = ["KnnClassifier", "table"]
