import itertools

import numpy as np
import pytest

from gaitctl import _kernels
from gaitctl.base.errors import InputError
from gaitctl.detectors.network import Network
from gaitctl.detectors.training.adam import class_slope, fit_network


def random_network(widths, size=0.4):
    rng = np.random.default_rng(sum(widths))
    shapes = [(units, inputs + 1) for inputs, units in itertools.pairwise(widths)]
    return Network(
        tuple(np.rint(rng.uniform(-size, size, shape) * 1024).astype(np.int64) for shape in shapes)
    )


def in_floats(network, rows):
    for number, layer in enumerate(network.layers):
        rows = (np.maximum(rows, 0) if number else rows).clip(-32, 32) @ layer[:, :-1].T / 1024 + layer[
            :, -1
        ] / 1024
    return rows.clip(-32, 32)


@pytest.mark.parametrize("widths", [(1, 1), (7, 5, 3), (32, 48, 24, 12), (128, 128, 2), (3, 9, 6, 5, 16)])
@pytest.mark.parametrize("reach", [2, 500_000])
def test_the_kernel_gives_the_float_result_and_saturates(widths, reach):
    network = random_network(widths)
    rows = np.random.default_rng(0).integers(-reach * 4096, reach * 4096, (200, widths[0]), np.int32)
    assert network.run(rows) / 4096 == pytest.approx(in_floats(network, rows / 4096), abs=0.03)


def test_weights_that_could_overflow_are_refused_twice():
    with pytest.raises(InputError, match="too large"):
        Network((np.full((4, 9), 9000),))
    table = np.frombuffer(Network((np.full((4, 9), 10),)).table, np.int32).copy()
    table[7:] = 9000 * 0x10001
    with pytest.raises(ValueError, match="refuses"):
        _kernels.network_outputs(table.tobytes(), np.zeros((1, 8), np.int32))


def test_every_cut_off_table_is_refused():
    table = random_network((3, 4, 4)).table
    for length in range(0, len(table), 4):
        with pytest.raises(ValueError, match="refuses"):
            _kernels.network_outputs(table[:length], np.zeros((1, 3), np.int32))


def test_fitting_learns_what_no_plane_can_and_repeats():
    rows = np.random.default_rng(0).uniform(-1, 1, (4000, 2)).astype(np.float32)
    truth = (rows[:, 0] * rows[:, 1] > 0).astype(int)
    right, shifted = np.eye(2, dtype=bool)[truth], rows + np.float32(3)
    first, second = (
        fit_network(shifted, lambda o, r: class_slope(o, right[r]), (16, 2), steps=1500) for _ in "ab"
    )
    assert first.table == second.table
    assert (first.run(np.rint(shifted * 4096).astype(np.int32)).argmax(axis=1) == truth).mean() > 0.97
