"""The compiled reader and writer of numbers, against Python's own."""

import random

import numpy as np
import pytest

from gaitctl import _text


def cells(count):
    """Numbers of every length around the short path's limit, with some that only look like one."""
    chance = random.Random(0)

    def digits():
        return "".join(chance.choices("0123456789", k=chance.randrange(12)))

    for _ in range(count):
        ending = chance.choice(["", "", "", "", " ", "e3", "x", ".", "-"])
        yield (
            chance.choice(["", "", "-", "+", " "])
            + digits()
            + chance.choice([".", ".", ""])
            + digits()
            + ending
        )


def as_python_reads(cell):
    try:
        return float(cell.strip() or "nan")
    except ValueError:
        return np.inf


@pytest.mark.parametrize(("delimiter", "point"), [(",", "."), (";", ","), ("\t", ".")])
def test_every_cell_reads_as_in_python_to_the_bit(delimiter, point):
    texts = list(cells(5000))
    data = "\n".join(delimiter.join([text, "1", text]).replace(".", point) for text in texts).encode()
    numbers = _text.split(data, 0, delimiter.encode(), point.encode(), np.arange(3, dtype=np.int32), 9999)[0]
    expected = [as_python_reads(text).hex() for text in texts]
    assert [one.hex() for one in numbers[0]] == [one.hex() for one in numbers[2]] == expected


def test_a_comma_that_parts_the_cells_is_no_decimal_mark():
    assert _text.split(b"1,5\n", 0, b",", b",", np.arange(2, dtype=np.int32), 9)[0].tolist() == [[1], [5]]


@pytest.mark.parametrize("decimals", [0, 1, 3, 6])
def test_numbers_are_written_as_in_python(decimals):
    units = [sign * (10**power + step) for sign in (1, -1) for power in range(15) for step in (-1, 0, 1)]
    values = [unit / 10**decimals for unit in units]
    written = _text.join(np.array([values]), np.array([decimals], np.int32), [None])
    assert written.decode().split() == [f"{value:.{decimals}f}" for value in values]
