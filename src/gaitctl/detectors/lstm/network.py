"""A bidirectional LSTM's fitted weights, and the table of integers that the core runs."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from gaitctl import _kernels
from gaitctl.base.abi import GC, enum_names
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import ONE
from gaitctl.base.schema import Rule, build, key

ACTIVATIONS = enum_names("GC_LSTM_TANH", "GC_LSTM_ACTIVATIONS", "GC_LSTM_")
LEAK = 0.25
INPUT_LIMIT = 8  # in deviations from the mean
_GATES = 4
_RETRAIN = "Train the model again."


@dataclass(frozen=True, eq=False)
class Numbers:
    """A vector or a matrix, stored as lists."""

    array: NDArray[np.float64]

    @classmethod
    def parse(cls, value: object, rule: Rule, place: str) -> Self:
        try:
            array = np.array(value)
        except ValueError:
            array = np.array(None)
        if array.dtype.kind not in "if" or not ((array >= rule.low) & (array <= rule.high)).all():
            cause = f"is not rows of equal length, of numbers from {rule.low:g} to {rule.high:g}"
            raise InputError(cause, place=place, remedy=_RETRAIN)
        return cls(array.astype(np.float64))

    def to_data(self) -> Any:
        return self.array.round(6).tolist()


@dataclass(frozen=True)
class Cell:
    """One direction of one layer. Rows are the input, forget, candidate and output gates, as in PyTorch."""

    input: Numbers = key("Weights on the layer's inputs.", low=-100, high=100)
    recurrent: Numbers = key("Weights on the cell's last output.", low=-100, high=100)
    bias: Numbers = key("Each row's bias.", low=-100, high=100)


@dataclass(frozen=True)
class Network:
    steps: int = key("The window's length, in steps.", low=1, high=GC.LSTM_MAX_STEPS)
    activation: str = key("What lies between the last layer and the head.", choices=ACTIVATIONS)
    means: Numbers = key("What is taken from each scaled input.", low=-1e5, high=1e5)
    layers: tuple[tuple[Cell, Cell], ...] = key("Each layer's forward and backward cell.")
    head: Numbers = key("Each class's weights on both directions' last outputs.", low=-250, high=250)
    head_bias: Numbers = key("Each class's bias.", low=-250, high=250)
    tabulated: bool = key("Round the cells' arguments of tanh, so that the leg can look it up.", False)

    def __post_init__(self) -> None:
        inputs, units, classes = self.inputs, self.units, self.head_bias.array.size
        check_size(inputs, self.steps, units, len(self.layers))
        shapes: dict[str, tuple[Numbers, tuple[int, ...]]] = {
            "means": (self.means, (inputs,)),
            "head": (self.head, (classes, 2 * units)),
            "head_bias": (self.head_bias, (classes,)),
        }
        for depth, layer in enumerate(self.layers):
            for direction, cell in enumerate(layer):
                place, rows = f"layers[{depth}][{direction}]", _GATES * units
                shapes[f"{place}.input"] = cell.input, (rows, 2 * units if depth else inputs)
                shapes[f"{place}.recurrent"] = cell.recurrent, (rows, units)
                shapes[f"{place}.bias"] = cell.bias, (rows,)
        for place, (numbers, shape) in shapes.items():
            if numbers.array.shape != shape:
                raise InputError(
                    f"has shape {numbers.array.shape}, not {shape}", place=place, remedy=_RETRAIN
                )

    @property
    def inputs(self) -> int:
        return self.means.array.size

    @property
    def units(self) -> int:
        return self.layers[0][0].bias.array.size // _GATES if self.layers else 0


def padded_units(units: int) -> int:
    return units + -units % GC.LSTM_GROUP


def check_size(inputs: int, steps: int, units: int, layers: int) -> None:
    for name, count, most in (
        ("layers", layers, GC.LSTM_MAX_LAYERS),
        ("inputs", inputs, GC.LSTM_MAX_INPUTS),
        ("units", units, GC.LSTM_MAX_UNITS),
        ("units times steps", padded_units(units) * steps, GC.LSTM_MAX_UNIT_STEPS),
    ):
        if not 0 < count <= most:
            raise InputError(f"the network has {count} {name}", remedy=f"Use 1 to {most}.")


def from_document(data: object) -> Network:
    return build(Network, data)


def _spread(array: NDArray[np.float64], axis: int, units: int) -> NDArray[np.float64]:
    """Fill up each run of `units` along an axis with idle units, to whole groups."""
    runs = np.moveaxis(array, axis, -1)
    widened = np.zeros((*runs.shape[:-1], runs.shape[-1] // units, padded_units(units)))
    widened[..., :units] = runs.reshape(*widened.shape[:-1], units)
    return np.moveaxis(widened.reshape(*runs.shape[:-1], -1), -1, axis)


def _cell_table(cell: Cell, units: int, first: bool) -> NDArray[np.int32]:
    on_input = cell.input.array
    on_input = (
        np.pad(on_input, ((0, 0), (0, on_input.shape[1] % 2))) if first else _spread(on_input, 1, units)
    )
    rows = np.column_stack([cell.bias.array, _spread(cell.recurrent.array, 1, units), on_input])
    rows = _spread(rows * np.repeat([0.5, 0.5, 1, 0.5], units)[:, None], 0, units)
    largest = np.full(rows.shape[1] - 1, ONE)
    if first:
        largest[padded_units(units) :] = INPUT_LIMIT * ONE
    # The finest scale at which every weight fits 16 bits and every sum 32.
    for bits in range(16, 0, -1):
        weights, shift = np.rint(rows[:, 1:] * 2**bits), bits - 1
        bias = np.rint(rows[:, 0] * ONE * 2**bits) + 2**shift // 2
        if abs(weights).max() < 2**15 and (abs(weights) @ largest + abs(bias)).max() < 2**31:
            break
    table = np.column_stack([bias.astype("<i4"), weights.astype("<i2", order="C").view("<i4")])
    return np.append(np.int32(shift), table.reshape(-1, GC.LSTM_GROUP, table.shape[1]).swapaxes(1, 2))


def table(network: Network) -> bytes:
    """As include/gaitctl/lstm.h describes."""
    units, classes = network.units, network.head_bias.array.size
    sizes = [network.inputs, network.steps, padded_units(units), len(network.layers), classes]
    magic = GC.LSTM_TABULATED_MAGIC if network.tabulated else GC.LSTM_MAGIC
    parts = [
        np.array([magic, *sizes, ACTIVATIONS.index(network.activation)]),
        network.means.array * ONE,
        *(
            _cell_table(cell, units, not depth)
            for depth, layer in enumerate(network.layers)
            for cell in layer
        ),
        np.column_stack([network.head_bias.array, _spread(network.head.array, 1, units)]) * 2**16,
    ]
    words = bytes(np.rint(np.concatenate(parts, axis=None)).astype("<i4").data)
    return words + _kernels.lstm_tanh() if network.tabulated else words
