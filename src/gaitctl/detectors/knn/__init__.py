"""The knn detector: k nearest neighbours."""

from gaitctl.detectors.knn import classifier
from gaitctl.detectors.registry import Learned

METHOD = Learned(
    table=lambda data: classifier.table(classifier.from_document(data)), instructions=lambda _, size: size
)
