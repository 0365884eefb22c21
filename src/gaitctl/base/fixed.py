"""Conversions to the core's fixed-point units."""

import struct
from collections.abc import Sequence

from gaitctl.base.abi import GC

ONE, MISSING = GC.ONE, GC.MISSING


def q12(value: float) -> int:
    return round(value * ONE)


def q12_fields(**values: float) -> dict[str, int]:
    return {name: q12(value) for name, value in values.items()}


def microseconds(seconds: float) -> int:
    return round(seconds * 1e6)


def cutoff(time_constant_s: float) -> int:
    """GC_CUTOFF. The core's filters are no faster than 1 ms."""
    return (1 << 40) // max(microseconds(time_constant_s), 1000)


def int32_table(values: Sequence[int]) -> bytes:
    return struct.pack(f"<{len(values)}i", *values)
