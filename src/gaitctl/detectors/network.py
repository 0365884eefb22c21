"""A small network's parameters, and the table from which the core runs it (network.h)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gaitctl import _kernels
from gaitctl.base.abi import GC
from gaitctl.base.errors import InputError
from gaitctl.base.schema import Rule

WEIGHT_ONE = 1024
_MOST_LAYERS, _WIDEST, _BLOCK, _INT16_MAX = GC.NETWORK_LAYERS, GC.NETWORK_WIDTH, GC.NETWORK_BLOCK, 32767
_REMEDY = "Train the model again."


@dataclass(frozen=True)
class Network:
    """Each layer has a row for each unit: its weights, then its bias, all times WEIGHT_ONE."""

    layers: tuple[NDArray[np.int64], ...]

    def __post_init__(self) -> None:
        if not 0 < len(self.layers) <= _MOST_LAYERS:
            raise InputError(f"has {len(self.layers)} layers", remedy=f"Use 1 to {_MOST_LAYERS}.")
        width = None
        for number, layer in enumerate(self.layers):
            units, inputs = layer.shape[0], layer.shape[1] - 1
            if not (0 < units <= _WIDEST and 0 < inputs <= _WIDEST) or width not in (None, inputs):
                raise InputError(f"layer {number} has {units} units of {inputs} inputs", remedy=_REMEDY)
            sizes = np.abs(layer.astype(float))
            largest_sum = sizes[:, :-1].sum(axis=1) * _INT16_MAX + (sizes[:, -1] + 1) * WEIGHT_ONE
            if sizes[:, :-1].max() > _INT16_MAX or largest_sum.max() >= 2**31 - 1:
                raise InputError(f"layer {number} has weights too large for fixed point", remedy=_REMEDY)
            width = units

    @property
    def inputs(self) -> int:
        return int(self.layers[0].shape[1]) - 1

    @property
    def outputs(self) -> int:
        return int(self.layers[-1].shape[0])

    @classmethod
    def parse(cls, value: object, _rule: Rule, place: str) -> "Network":
        try:
            layers = tuple(np.array(layer) for layer in value) if isinstance(value, list) else None
        except ValueError:
            layers = None
        if layers is None or any(layer.ndim != 2 or layer.dtype.kind != "i" for layer in layers):
            raise InputError("is not a list of tables of whole numbers", place=place, remedy=_REMEDY)
        try:
            return cls(layers)
        except InputError as error:
            raise InputError(error.cause, place=place, remedy=error.remedy) from None

    def to_data(self) -> list[list[list[int]]]:
        return [layer.tolist() for layer in self.layers]

    def run(self, inputs: NDArray[np.int32]) -> NDArray[np.int32]:
        """Q12 rows in and out, by the core's kernel."""
        return _kernels.network_outputs(self.table, inputs)[:, : self.outputs]

    @cached_property
    def table(self) -> bytes:
        parts = [np.array([len(self.layers), self.inputs], "<i4").tobytes()]
        width = self.inputs + self.inputs % 2
        for layer in self.layers:
            units = -(-len(layer) // _BLOCK) * _BLOCK
            weights, biases = np.zeros((units, width), "<i2"), np.zeros(units, "<i4")
            weights[: len(layer), : layer.shape[1] - 1] = layer[:, :-1]
            biases[: len(layer)] = layer[:, -1] * WEIGHT_ONE + WEIGHT_ONE // 2  # the core rounds down
            blocks = weights.reshape(units // _BLOCK, _BLOCK, width // 2, 2).transpose(0, 2, 1, 3)
            parts += [np.array(units, "<i4").tobytes(), biases.tobytes(), blocks.tobytes()]
            width = units
        return b"".join(parts)
