"""Reaching a running controller. gaitctl.runtime.control is the other end."""

import ctypes
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gaitctl.base.documents import Document
from gaitctl.base.errors import InputError
from gaitctl.core.structs import LAYOUT
from gaitctl.runtime.control_socket import UnreachableError, ask, is_listening, listening_in

_PR_SET_PDEATHSIG = 1
_HOLD_RETRIES = 20


class Link:
    """A connection that survives a restart of the controller, if the board and profile file are the same."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.description = ask(path, {"do": "describe"})
        if self.description.get("core") != LAYOUT:
            remedy = "Restart the controller."
            raise InputError("belongs to another version of gaitctl", file=path, remedy=remedy)

    def ask(self, do: str, **details: Any) -> Document:
        try:
            return ask(self._path, {"do": do, **details})
        except UnreachableError:
            if is_listening(self._path) or not self._find_successor():
                raise
            return ask(self._path, {"do": do, **details})

    def hold(self, held: bool) -> Document:
        """A crowded controller may turn a caller away before it has spoken, and asking twice does no harm."""
        for _ in range(_HOLD_RETRIES):
            began_s = time.monotonic()
            try:
                return self.ask("hold", held=held)
            except UnreachableError:
                if time.monotonic() - began_s > 1:  # It is stuck, not crowded.
                    raise
                time.sleep(0.01)
        return self.ask("hold", held=held)

    def _find_successor(self) -> bool:
        same = ("core", "board", "channels", "profile_file")
        for path in listening_in(self._path.parent):
            with suppress(InputError):
                description = ask(path, {"do": "describe"})
                if all(description[name] == self.description[name] for name in same):
                    self._path = path
                    return True
        return False


@contextmanager
def simulated_controller(options: Sequence[str]) -> Iterator[Path]:
    """Runs `gaitctl run` with these options for as long as this process needs it, and yields its socket."""
    prctl = ctypes.CDLL(None).prctl
    with tempfile.TemporaryDirectory(prefix="gaitctl-") as folder:
        path = Path(folder, "controller.sock")
        command = [sys.executable, "-P", "-m", "gaitctl", "run", "--quiet", "--control", str(path)]
        with subprocess.Popen(
            [*command, "--log", f"{folder}/sim.mcap", "--log-cap-mb", "100", *options],
            stdout=subprocess.DEVNULL,
            start_new_session=True,
            preexec_fn=lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
        ) as process:
            try:
                while not is_listening(path):
                    if process.poll() is not None:
                        remedy = "See its message above."
                        raise InputError("the simulated controller did not start", remedy=remedy)
                    time.sleep(0.05)
                yield path
            finally:
                process.terminate()
