"""The running controller's state, as one line in the terminal."""

import os
import select
import sys
from typing import TextIO

import numpy as np

from gaitctl.base.faults import fault_names
from gaitctl.base.fixed import ONE
from gaitctl.base.names import HOLDS, MODES, PHASES

_BAR = 10


def _print(text: str, stream: TextIO) -> None:
    """A terminal that is paused or gone must not hold the controller up. A closed pipe ends it."""
    try:
        if select.select([], [stream], [], 0)[1]:
            os.write(stream.fileno(), text.encode(errors="replace"))
    except BrokenPipeError:
        raise
    except OSError:
        pass


def _width() -> int:
    try:
        return os.get_terminal_size().columns or 80
    except OSError:
        return 80


class LiveLine:
    """Rewrites its line on a terminal; elsewhere it prints one each second."""

    def __init__(self) -> None:
        self._on_terminal = sys.stdout.isatty()
        self._due_s = 0.0

    def is_due(self, time_s: float) -> bool:
        if time_s < self._due_s:
            return False
        self._due_s = time_s + 0.04 if self._on_terminal else int(time_s) + 1
        return True

    def write(self, line: str) -> None:
        if self._on_terminal:
            _print(f"\r{line[: _width() - 1]}\x1b[K", sys.stdout)
        else:
            _print(f"{line}\n", sys.stdout)

    def tell(self, text: str) -> None:
        self.close()
        _print(f"{text}\n", sys.stdout)

    def warn(self, text: str) -> None:
        self.close()
        _print(f"gaitctl: warning: {text}\n", sys.stderr)

    def close(self) -> None:
        if self._on_terminal:
            _print("\r\x1b[K", sys.stdout)


class LiveView(LiveLine):
    def show(self, time_s: float, output: np.void) -> None:
        if not self.is_due(time_s):
            return
        damper = output["damper"] / ONE
        cadence = f"{output['cadence'] / ONE:3.0f}" if output["cadence"] else "  -"
        knee = "held" if damper >= HOLDS else "free"
        line = (
            f"{time_s:6.1f} s {PHASES[output['phase']]:<16} {cadence}/min  knee {knee} "
            f"{'#' * round(damper * _BAR):.<{_BAR}} {damper:.2f}  ankle {output['ankle_deg'] / ONE:+5.1f} "
            f"{fault_names(int(output['faults'])) or MODES[output['mode']]}"
        )
        self.write(line)
