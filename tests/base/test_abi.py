"""Packing C structs by name, and the script that describes them to Python."""

import struct
import subprocess
import sys

import pytest
from support import ROOT, program

from gaitctl.base.abi import pack, unpack

CHIP = {"device": 1, "fd": -1, "address": 0x68, "spi_hz": 1_000_000}
STEP = {"number": 0x6B, "value": 0x80, "wait_us": 100_000, "only_for": [0x70, 0x71]}
TABLE_TYPES = """#include <stddef.h>
#include <stdint.h>
typedef struct { const char *first, *name; int64_t value; } gc_constant;
typedef struct { const char *owner, *name, *type; size_t offset, owner_size, shape[2]; } gc_field;
"""


def test_fields_are_padded_as_in_c_and_a_short_list_ends_in_zeros():
    expected = struct.pack("BBi4B", 0x6B, 0x80, 100_000, 0x70, 0x71, 0, 0)
    assert pack("gc_imu_step", STEP) == expected
    assert unpack("gc_imu_step", expected) == STEP | {"only_for": [0x70, 0x71, 0, 0]}
    assert pack("gc_imu_model", {"identity": 7, "name": "abc"}) == struct.pack("B23s", 7, b"abc")


def test_none_is_zeros_for_an_array_or_a_struct():
    assert pack("gc_imu_step", STEP | {"only_for": None}) == struct.pack("BBi4x", 0x6B, 0x80, 100_000)
    chips = [None, {"chip": CHIP, "needs_set_up": True}, {"chip": None, "needs_set_up": True}]
    expected = struct.pack("2i20x4i?3x16x?3x20x", 3, 9, 1, -1, 0x68, 1_000_000, True, True)
    assert pack("gc_i2c_setup", {"chip_count": 3, "lead_us": 9, "chip": chips}) == expected


@pytest.mark.parametrize(
    ("kind", "fields", "message"),
    [
        ("gc_chip", CHIP | {"fd": None}, "None is given for the int32_t at byte 4"),
        ("gc_i2c_chip", {"chip": CHIP, "needs_set_up": None}, "None is given for the bool"),
        ("gc_imu_step", STEP | {"only_for": [1, None]}, "None is given for the uint8_t at byte 9"),
        ("gc_imu_step", STEP | {"only_for": [1] * 5}, "5 items do not fit"),
        ("gc_chip", {"device": 1, "fd": 1, "address": 1, "hz": 1}, "missing or unknown: hz, spi_hz"),
    ],
)
def test_a_value_that_the_struct_cannot_hold_is_refused(kind, fields, message):
    with pytest.raises(ValueError, match=message):
        pack(kind, fields)


def described(folder, macro="(1 << 4)", field="int32_t grid[2][3];", more=""):
    """The table for a small header, and the compiler's errors."""
    header, table = folder / "some.h", folder / "table.h"
    header.write_text(f"#define GC_SOME {macro}\ntypedef struct {{\n    {field}\n}} gc_some;\n{more}")
    subprocess.run([sys.executable, ROOT / "ext/abi/describe.py", header, table, folder / "d"], check=True)
    source = folder / "some.c"
    source.write_text(TABLE_TYPES + header.read_text() + table.read_text())
    command = [program("cc"), "-std=c11", "-fsyntax-only", "-w", source]
    return table.read_text(), subprocess.run(command, capture_output=True, text=True).stderr


def test_a_struct_with_a_flexible_array_is_left_out(tmp_path):
    table, errors = described(tmp_path, more="typedef struct {\n    int32_t n, rest[];\n} gc_open;\n")
    assert not errors and '"grid"' in table and "gc_open" not in table


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"field": "int32_t cube[2][3][4];"}, "cannot describe gc_some.cube"),
        ({"field": "int32_t (grid)[2];"}, "cannot describe gc_some.grid"),
        ({"macro": "2.5f"}, "GC_SOME"),
        ({"macro": "UINT64_MAX"}, "GC_SOME must fit"),
    ],
)
def test_what_python_would_misread_does_not_compile(tmp_path, change, named):
    assert named in described(tmp_path, **change)[1]
