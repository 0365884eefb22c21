"""The lstm detector: a bidirectional LSTM over a window of samples."""

from gaitctl.detectors.lstm.network import from_document, padded_units, table
from gaitctl.detectors.registry import Learned

_PER_BYTE, _PER_UNIT, _PER_CELL = 0.8, 220, 300  # instructions in each step of the window


def _instructions(data: object, size: int) -> float:
    network = from_document(data)
    cell = _PER_UNIT * padded_units(network.units) + _PER_CELL
    return network.steps * (_PER_BYTE * size + 2 * len(network.layers) * cell)


METHOD = Learned(table=lambda data: table(from_document(data)), instructions=_instructions)
