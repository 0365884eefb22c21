"""LSTMs of real sizes to time. Their weights are random: no value changes the work."""

import numpy as np

from gaitctl.detectors.lstm.network import Cell, Network, Numbers


def random_network(
    inputs: int, steps: int, units: int, layers: int = 1, classes: int = 8, activation: str = "leaky_relu"
) -> Network:
    rng = np.random.default_rng(0)

    def weights(*shape: int, size: float = 1) -> Numbers:
        return Numbers(rng.normal(0, size / np.sqrt(shape[-1]), shape))

    def cell(depth: int) -> Cell:
        rows = 4 * units
        return Cell(weights(rows, 2 * units if depth else inputs), weights(rows, units), weights(rows))

    cells = tuple((cell(depth), cell(depth)) for depth in range(layers))
    head = weights(classes, 2 * units, size=8)
    return Network(steps, activation, weights(inputs), cells, head, weights(classes))
