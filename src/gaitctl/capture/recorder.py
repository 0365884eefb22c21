"""Copies rows from a source to a CSV file, until the time is up or something ends the recording."""

import contextlib
import os
import signal
import stat
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from gaitctl.base.columns import TIME, Chunk
from gaitctl.base.errors import InputError
from gaitctl.base.files import write_error
from gaitctl.capture.markers import Markers
from gaitctl.recording.writer import csv_header, csv_rows


class Source(ABC):
    """What `record` reads from. Making one opens it."""

    columns: Sequence[str]  # without time_s

    @abstractmethod
    def read(self) -> Chunk | None:
        """The rows that have come, after a wait of some 50 ms at most. InputError ends the recording."""

    def rest(self) -> Chunk | None:
        """The rows still held back at the end."""
        return None

    def delay_s(self) -> float:
        """How long rows are held back."""
        return 0.0

    @abstractmethod
    def status(self) -> str:
        """A few words on losses, for the live view."""

    @abstractmethod
    def summary(self) -> list[str]:
        """Lines on losses, for the end."""

    @abstractmethod
    def why_empty(self) -> Exception:
        """The InputError for a recording with no row."""

    @abstractmethod
    def close(self) -> None: ...


class GrowingFile:
    """A CSV file that always ends in a whole row. An older file is kept until the first row arrives."""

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
            raise write_error(self.path, error) from error
        self._closing = threading.Event()
        self._saver = threading.Thread(target=self._save_each_second, daemon=True)
        self._saver.start()

    def add(self, chunk: Chunk) -> None:
        header = b"" if self._size else csv_header(chunk)
        data, done = header + csv_rows(chunk, {TIME: 6}), 0
        try:
            if header:
                self._truncate()
            while done < len(data):
                done += os.write(self._fd, data[done:])
        except OSError as error:
            whole = data.rfind(b"\n", 0, done) + 1
            self.failed = True
            self._size += whole
            self.rows += data.count(b"\n", len(header), whole)
            with contextlib.suppress(OSError):
                self._truncate()
            raise write_error(self.path, error) from error
        self._size += done
        self.rows += len(chunk[TIME])

    def close(self) -> None:
        self._closing.set()
        self._saver.join()
        os.close(self._fd)
        if self._is_new and not self.rows:
            self.path.unlink(missing_ok=True)

    def _truncate(self) -> None:
        if stat.S_ISREG(os.fstat(self._fd).st_mode):
            os.ftruncate(self._fd, self._size)

    def _save_each_second(self) -> None:
        """Runs in a thread, since an SD card can take longer to sync than a port's buffer takes to fill."""
        closing = False
        while not closing:
            closing = self._closing.wait(1)
            with contextlib.suppress(OSError):
                os.fsync(self._fd)


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Collects the signals that end a recording, so that none interrupts the writing of a row."""
    caught: list[int] = []
    wanted = [n for n in (signal.SIGTERM, signal.SIGHUP) if signal.getsignal(n) != signal.SIG_IGN]
    before = {n: signal.signal(n, lambda number, _: caught.append(number)) for n in (signal.SIGINT, *wanted)}
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


class Recorder:
    def __init__(self, source: Source, file: GrowingFile, markers: Markers | None) -> None:
        self.source, self.file, self.markers = source, file, markers
        self.latest: Chunk = {}
        self._first_s = self._last_s = 0.0

    @property
    def rate_hz(self) -> float:
        return (self.file.rows - 1) / self.span_s if self.span_s else 0.0

    @property
    def span_s(self) -> float:
        return self._last_s - self._first_s

    def run(self, seconds: float, show: Callable[[float], None]) -> None:
        """`show` is called often, with the elapsed seconds."""
        start_s = time.monotonic()
        with _stop_signals() as caught:
            try:
                while (elapsed_s := time.monotonic() - start_s) < seconds and not caught:
                    if self.markers:
                        self.markers.poll()
                        if self.markers.wants_stop:
                            break
                    self._save(self.source.read(), self.source.delay_s())
                    show(elapsed_s)
            finally:
                if not self.file.failed:
                    self._save(self.source.rest(), 0)

    def _save(self, chunk: Chunk | None, delay_s: float) -> None:
        if not chunk:
            return
        if not self.latest:
            self._first_s = chunk[TIME][0]
        self.latest, before = chunk, self.file.rows
        try:
            self.file.add(chunk | self.markers.columns(chunk, delay_s) if self.markers else chunk)
        finally:
            if self.file.rows > before:
                self._last_s = chunk[TIME][self.file.rows - before - 1]
