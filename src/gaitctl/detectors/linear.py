"""The planes of an LDA or a one-against-one SVM, in a model file and on the leg."""

from dataclasses import dataclass

from gaitctl.base.abi import GC
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import int32_table, q12
from gaitctl.base.schema import build, key

_WEIGHT_ONE = 1 << GC.LINEAR_WEIGHT_SHIFT
LARGEST = 32_000


@dataclass(frozen=True)
class Planes:
    classes: int = key("The number of classes.", low=2, high=GC.MAX_CLASSES)
    weights: tuple[tuple[float, ...], ...] = key(
        "Of the scaled features, for each class (lda) or pair of classes (svm).", low=-LARGEST, high=LARGEST
    )
    biases: tuple[float, ...] = key("One for each row of weights.", low=-LARGEST, high=LARGEST)

    def __post_init__(self) -> None:
        remedy = "Restore the file, or train the model again."
        if len({len(row) for row in self.weights}) != 1:
            raise InputError("must be rows of one length", place="weights", remedy=remedy)
        if len(self.biases) != len(self.weights):
            cause = f"has {len(self.biases)} items for {len(self.weights)} rows of weights"
            raise InputError(cause, place="biases", remedy=remedy)


def table(document: object) -> bytes:
    """The table for `gc_linear_open`."""
    planes = build(Planes, document)
    values = [len(planes.weights[0]), planes.classes]
    for bias, weights in zip(planes.biases, planes.weights, strict=True):
        values += [q12(bias), *(round(weight * _WEIGHT_ONE) for weight in weights)]
    return int32_table(values)
