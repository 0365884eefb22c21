"""A CSV file that ends in a whole row, whenever and however the writing stops."""

import contextlib
import os
import stat
import threading
from pathlib import Path

from gaitctl.base.columns import TIME, Chunk
from gaitctl.base.errors import InputError
from gaitctl.recording.writer import csv_header, csv_rows


class GrowingFile:
    """The name is claimed at once, but an older file stays as it is until the first row comes."""

    def __init__(self, path: Path, overwrite: bool) -> None:
        if path.suffix.lower() in (".gz", ".xlsx", ".xls", ".mcap"):
            raise InputError("record writes only plain CSV", file=path, remedy="End the name in .csv.")
        self.path, self.rows, self.failed, self._size = path, 0, False, 0
        self._is_new = not os.path.lexists(path)
        if not (self._is_new or overwrite):
            raise InputError("exists already", file=path, remedy="Choose another name, or add --overwrite.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._fd = os.open(path, os.O_WRONLY | os.O_CREAT | (os.O_EXCL if self._is_new else 0), 0o666)
        except OSError as error:
            raise self._refusal(error) from error
        self._closing = threading.Event()
        self._saver = threading.Thread(target=self._save_each_second, daemon=True)
        self._saver.start()

    def add(self, chunk: Chunk) -> None:
        header = b"" if self._size else csv_header(chunk)
        data, done = header + csv_rows(chunk, {TIME: 6}), 0
        try:
            if header:
                self._cut()
            while done < len(data):
                done += os.write(self._fd, data[done:])
        except OSError as error:
            whole = data.rfind(b"\n", 0, done) + 1
            self.failed = True
            self._size += whole
            self.rows += data.count(b"\n", len(header), whole)
            with contextlib.suppress(OSError):
                self._cut()
            raise self._refusal(error) from error
        self._size += done
        self.rows += len(chunk[TIME])

    def close(self) -> None:
        self._closing.set()
        self._saver.join()
        os.close(self._fd)
        if self._is_new and not self.rows:
            self.path.unlink(missing_ok=True)

    def _cut(self) -> None:
        if stat.S_ISREG(os.fstat(self._fd).st_mode):
            os.ftruncate(self._fd, self._size)

    def _save_each_second(self) -> None:
        """In a thread, since an SD card can take longer over this than a port's buffer lasts."""
        closing = False
        while not closing:
            closing = self._closing.wait(1)
            with contextlib.suppress(OSError):
                os.fsync(self._fd)

    def _refusal(self, error: OSError) -> InputError:
        remedy = "Check the folder and its free space."
        return InputError(f"cannot be written: {error.strerror}", file=self.path, remedy=remedy)
