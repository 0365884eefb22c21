"""From a source to a file, until time is up or something ends it."""

import signal
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gaitctl.base.columns import TIME, Chunk
from gaitctl.capture.growing import GrowingFile
from gaitctl.capture.markers import Markers
from gaitctl.capture.source import Source


@contextmanager
def _stop_signals() -> Iterator[list[int]]:
    """Collects them, so that none lands in the middle of a row."""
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
        """`show` is called often, with the seconds gone."""
        start_s = time.monotonic()
        with _stop_signals() as caught:
            try:
                while (gone_s := time.monotonic() - start_s) < seconds and not caught:
                    if self.markers:
                        self.markers.poll()
                        if self.markers.wants_stop:
                            break
                    self._save(self.source.read(), self.source.delay_s())
                    show(gone_s)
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
