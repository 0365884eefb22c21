"""Terrain and notes, typed while recording."""

import os
import select
import sys
import termios
import time
import tty
from collections import deque

import numpy as np

from gaitctl.base.columns import TIME, Chunk
from gaitctl.base.names import MODES

COLUMNS = ("truth_mode", "truth_note")
HELP = f"Keys: {', '.join(f'{key} {mode}' for key, mode in enumerate(MODES, 1))}, 0 unknown, n note, q stop."

_KEYS = {str(key): mode for key, mode in enumerate(("", *MODES))}
_LONGEST_NOTE = 400


def at_keyboard() -> bool:
    """A job in the background would be stopped for reading the terminal."""
    try:
        return os.tcgetpgrp(0) == os.getpgrp() and sys.stdout.isatty()
    except OSError:
        return False


class Markers:
    """Single keys on a terminal. Elsewhere, each line of standard input is a terrain's name or a note."""

    def __init__(self, mode: str, listen: bool) -> None:
        self.mode, self.wants_stop = mode, False
        self.typing: bytes | None = None
        self._listening, self._saved_mode = listen, mode
        self._marks: deque[tuple[float, str, str]] = deque()
        self._terminal = termios.tcgetattr(0) if listen and os.isatty(0) else None
        if self._terminal:
            tty.setcbreak(0)

    def poll(self) -> None:
        try:
            if not (self._listening and select.select([0], [], [], 0)[0]):
                return
            data = os.read(0, 4096)
        except OSError:
            data = b""
        self._listening = bool(data)
        for byte in data or b"\n":
            self._press(bytes([byte]))

    def _press(self, key: bytes) -> None:
        if self.typing is None and self._terminal:
            self.wants_stop |= key == b"q"
            self.typing = b"" if key == b"n" else None
            if (mode := _KEYS.get(key.decode("latin-1"))) is not None:
                self._mark(mode, "")
        elif key in b"\r\n":
            text, self.typing = " ".join((self.typing or b"").decode(errors="ignore").split()), None
            if text:
                self._mark(*((text, "") if text in MODES else (self.mode, text)))
        elif key in b"\x7f\b":
            self.typing = (self.typing or b"").decode(errors="ignore")[:-1].encode()
        elif key >= b" ":
            self.typing = ((self.typing or b"") + key)[:_LONGEST_NOTE]

    def _mark(self, mode: str, note: str) -> None:
        self.mode = mode
        self._marks.append((time.monotonic(), mode, note))

    def columns(self, chunk: Chunk, delay_s: float) -> Chunk:
        """For rows that were measured `delay_s` ago. A row takes one marker at most."""
        count = len(chunk[TIME])
        modes, notes = np.full(count, self._saved_mode, object), np.full(count, "", object)
        for row in range(count):
            if not self._marks or self._marks[0][0] > time.monotonic() - delay_s:
                break
            _, self._saved_mode, notes[row] = self._marks.popleft()
            modes[row:] = self._saved_mode
        return dict(zip(COLUMNS, (modes, notes), strict=True))

    def close(self) -> None:
        if self._terminal and os.isatty(0):
            termios.tcsetattr(0, termios.TCSAFLUSH, self._terminal)
