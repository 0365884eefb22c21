"""Writing columns as CSV."""

import gzip
import os
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl import _text
from gaitctl.base.arrays import run_starts
from gaitctl.base.columns import Coded
from gaitctl.base.files import replacing
from gaitctl.recording.formulas import guarded

_ROWS_AT_ONCE = 8192


def write_csv(
    path: str | os.PathLike[str],
    chunks: Iterable[Mapping[str, NDArray[Any] | Coded]],
    decimals: Mapping[str, int] | None = None,
) -> int:
    """Replace `path` with the chunks' rows, gzipped if it ends in .gz, and return how many there were.

    A number reads back exactly unless `decimals` names its column. NaN becomes an empty cell.
    Text that a spreadsheet would run as a formula gets an apostrophe, which the reader takes off.
    """
    path = Path(path)
    header: list[str] = []
    rows = 0
    with (
        replacing(path) as file,
        gzip.GzipFile("", "wb", 3, file, mtime=0)
        if path.suffix.lower() == ".gz"
        else nullcontext(file) as out,
    ):
        for chunk in chunks:
            if not header:
                header = list(chunk)
                out.write(csv_header(header))
            if chunk.keys() != set(header):
                raise ValueError("every chunk must have the same columns")
            cells, places, names = _table({name: chunk[name] for name in header}, decimals or {})
            for start in range(0, cells.shape[1], _ROWS_AT_ONCE):
                part = np.ascontiguousarray(cells[:, start : start + _ROWS_AT_ONCE])
                out.write(_text.join(part, places, names))
            rows += cells.shape[1]
    return rows


def csv_header(names: Iterable[str]) -> bytes:
    return b",".join(map(_cell, names)) + b"\n"


def csv_rows(chunk: Mapping[str, NDArray[Any] | Coded], decimals: Mapping[str, int]) -> bytes:
    return _text.join(*_table(chunk, decimals))


def _table(
    chunk: Mapping[str, NDArray[Any] | Coded], decimals: Mapping[str, int]
) -> tuple[NDArray[np.float64], NDArray[np.int32], list[list[bytes] | None]]:
    values, names = zip(*map(_encode, chunk.values()), strict=True)
    places = np.array([decimals.get(name, -1) for name in chunk], np.int32)
    return np.array(values, np.float64), places, list(names)


def _encode(column: NDArray[Any] | Coded) -> tuple[NDArray[Any], list[bytes] | None]:
    if isinstance(column, Coded):
        return column.indexes, [_cell(name) for name in column.names]
    column = np.asarray(column)
    if column.dtype.kind not in "UOT":
        return column, None
    starts_run = run_starts(column)
    return np.cumsum(starts_run) - 1, [_cell(str(name)) for name in column[starts_run]]


@lru_cache(maxsize=256)  # Every chunk repeats the same few names.
def _cell(text: str) -> bytes:
    text = guarded(text)
    if any(letter in text for letter in ',"\r\n'):
        text = '"' + text.replace('"', '""') + '"'
    return text.encode(errors="replace")
