"""The core's set-up structs hold only 32-bit words, so Python writes them as flat lists."""

import struct
from collections.abc import Iterable

ONE = 4096  # GC_ONE
MISSING = -(2**31)  # GC_MISSING

Words = list[int]


def q12(value: float) -> int:
    return round(value * ONE)


def microseconds(seconds: float) -> int:
    return round(seconds * 1e6)


def pace(time_constant_s: float) -> int:
    """GC_PACE. The core's filters are no faster than 1 ms."""
    return (1 << 40) // max(microseconds(time_constant_s), 1000)


def halves(low: int, high: int) -> int:
    """Two 16-bit fields that share a word."""
    return high << 16 | low & 0xFFFF


def padded(words: Iterable[int], length: int) -> Words:
    """A C array of `length` words, of which these are the first."""
    given = list(words)
    if len(given) > length:
        raise ValueError(f"{len(given)} words do not fit an array of {length}")
    return given + [0] * (length - len(given))


def packed(words: Words) -> bytes:
    return struct.pack(f"<{len(words)}i", *words)
