"""The kinds of file that hold a recording, told apart by their first bytes."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Protocol

from gaitctl.base.columns import Chunk
from gaitctl.base.errors import InputError
from gaitctl.recording.lines import text_blocks
from gaitctl.recording.mapping import ColumnMapping
from gaitctl.recording.table import Table
from gaitctl.recording.workbook import sheet_blocks


class Source(Protocol):
    """One file's rows, checked. Its errors need not name the file, which it closes between readings."""

    @property
    def columns(self) -> tuple[str, ...]: ...
    @property
    def warnings(self) -> list[str]: ...
    @property
    def fraction_read(self) -> float: ...
    def chunks(self) -> Iterator[Chunk]: ...


def _text(path: Path, mapping: ColumnMapping) -> Source:
    return Table(lambda: text_blocks(path), mapping)


def _workbook(path: Path, mapping: ColumnMapping) -> Source:
    return Table(lambda: sheet_blocks(path, mapping.sheet), mapping, sheet=True)


def _old_workbook(path: Path, mapping: ColumnMapping) -> Source:
    raise InputError("is an .xls or password-protected workbook", remedy="Save it as plain .xlsx or CSV.")


def _log(path: Path, mapping: ColumnMapping) -> Source:
    from gaitctl.recording.log import Log

    return Log(path, ignores_options=mapping != ColumnMapping())


# To add a format, add its magic bytes here. Anything else is text, plain or gzipped.
FORMATS: dict[bytes, Callable[[Path, ColumnMapping], Source]] = {
    b"\x89MCAP": _log,
    b"PK\x03\x04": _workbook,
    b"\xd0\xcf\x11\xe0": _old_workbook,
}


def open_source(path: Path, mapping: ColumnMapping) -> Source:
    with path.open("rb") as file:
        start = file.read(max(map(len, FORMATS)))
    opener = next((opener for magic, opener in FORMATS.items() if start.startswith(magic)), _text)
    return opener(path, mapping)
