"""The knn detector: k nearest neighbours."""

import math
from typing import Any

from gaitctl.base.abi import GC
from gaitctl.detectors.knn import classifier
from gaitctl.detectors.knn.table import is_swept
from gaitctl.detectors.registry import Learned


def _instructions(data: Any, table_bytes: int) -> int:
    points, inputs = len(data["points"]), len(data["centre"])
    if not is_swept(points, inputs) or data["k"] > 3:
        return table_bytes
    leaves = math.ceil(points / GC.KNN_LEAF)
    return leaves * (24 * math.ceil(inputs / 2) + 90) + 50 * inputs + 2500


METHOD = Learned(
    table=lambda data: classifier.table(classifier.from_document(data)), instructions=_instructions
)
