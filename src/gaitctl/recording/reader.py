"""A recording of any format, read a chunk at a time."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, cast

import numpy as np

from gaitctl.base.columns import Chunk
from gaitctl.base.errors import InputError
from gaitctl.recording.formats import open_source
from gaitctl.recording.mapping import ColumnMapping
from gaitctl.recording.plausibility import Plausibility

if TYPE_CHECKING:
    from gaitctl.recording.log import Log

_SUFFIXES = re.compile(r"(?<=.)(\.(csv|tsv|tab|txt|dat|log|mot|sto|xlsx|xlsm|mcap))?(\.gz)?$", re.IGNORECASE)


def name_of(file_name: str) -> str:
    return _SUFFIXES.sub("", file_name, count=1)


class Recording:
    """An opened recording. It can be read any number of times, and holds no file open in between."""

    def __init__(self, path: Path, mapping: ColumnMapping) -> None:
        self.path = path
        self.name = name_of(path.name)
        with self._naming_the_file():
            status = path.stat()
            if stat.S_ISDIR(status.st_mode):
                raise InputError("is a folder", remedy=f"Name the recordings in it, as in {path / '*.csv'}.")
            if not stat.S_ISREG(status.st_mode):
                raise InputError("is a pipe or a device", remedy="Save its data to a file first.")
            self._source = open_source(path, mapping)
        self.size_bytes = status.st_size
        self.columns = self._source.columns
        self.warnings = list(self._source.warnings)  # Complete once the last row has been read.
        self.fraction_read = 0.0

    @property
    def log(self) -> "Log | None":
        """The file as a controller's log, if it is one."""
        return cast("Log", self._source) if hasattr(self._source, "heading") else None

    def chunks(self) -> Iterator[Chunk]:
        """Up to a few thousand rows at a time. NaN means that a sensor is invalid or a truth unknown."""
        plausibility = Plausibility(self.columns)
        with self._naming_the_file():
            for chunk in self._source.chunks():
                plausibility.add(chunk)
                self.fraction_read = self._source.fraction_read
                yield chunk
        self.fraction_read = 1.0
        self.warnings = self._source.warnings + plausibility.warnings()

    def read(self) -> Chunk:
        """Every row at once."""
        chunks = list(self.chunks())
        return {column: np.concatenate([chunk.pop(column) for chunk in chunks]) for column in self.columns}

    @contextmanager
    def _naming_the_file(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise error.in_file(self.path) from error
        except OSError as error:
            raise InputError(
                f"cannot be read: {error.strerror}", file=self.path, remedy="Check the path."
            ) from error


def open_recording(path: str | os.PathLike[str], mapping: ColumnMapping | None = None) -> Recording:
    """Open a recording and settle its columns. Bad input raises InputError, here or as rows are read."""
    return Recording(Path(path), mapping or ColumnMapping())
