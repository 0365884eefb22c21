"""The lstm detector: a bidirectional LSTM over a window of samples."""

from gaitctl.detectors.lstm.network import from_document, padded_units, table
from gaitctl.detectors.registry import Learned

# ARM1176 instructions, fitted to counts under emulation. The first five are for each step of a cell.
_WEIGHT, _TABULATED_UNIT, _COMPUTED_UNIT, _VALUE, _CELL = 0.7, 60, 215, 3, 200
_FEATURE, _CLASS, _HEAD_WEIGHT, _SUMMARY = 15, 100, 4, 50


def _instructions(data: object, size: int) -> float:
    network = from_document(data)
    units, classes = padded_units(network.units), network.head_bias.array.size
    widths = [units + network.inputs + network.inputs % 2] + [3 * units] * (len(network.layers) - 1)
    unit = _TABULATED_UNIT if network.tabulated else _COMPUTED_UNIT
    cells = sum(_CELL + unit * units + (_VALUE + _WEIGHT * 4 * units) * width for width in widths)
    head = classes * _CLASS + 2 * units * (_SUMMARY + _HEAD_WEIGHT * classes)
    return network.steps * (2 * cells + _FEATURE * network.inputs) + head


METHOD = Learned(table=lambda data: table(from_document(data)), instructions=_instructions)
