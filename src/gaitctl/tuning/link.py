"""Reaching a running controller. gaitctl.runtime.control is the other end."""

import ctypes
import json
import os
import signal
import socket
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
from gaitctl.runtime.control import SERVICE_FOLDER, is_listening, is_private, own_folder

_TIMEOUT_S = 5.0
_PR_SET_PDEATHSIG = 1


class UnreachableError(InputError):
    """The controller has ended, or does not answer."""


def _listening_in(folder: Path) -> list[Path]:
    return sorted(path for path in folder.glob("controller-*.sock") if is_listening(path))


def find_controller() -> Path:
    """The one controller that this user, or the service, is running."""
    found = set(_listening_in(SERVICE_FOLDER))
    with suppress(OSError):
        found |= set(_listening_in(own_folder()) if is_private(own_folder()) else ())
    if not found:
        remedy = (
            "Start one with `gaitctl run`, or try the page with `gaitctl tune --board sim`. "
            "To reach the service, join the group gaitctl."
        )
        raise InputError("no controller is running", remedy=remedy)
    if len(found) > 1:
        remedy = f"Name one with --control: {', '.join(map(str, sorted(found)))}"
        raise InputError(f"{len(found)} controllers are running", remedy=remedy)
    return found.pop()


def _ask(path: Path, request: Document) -> Document:
    try:
        with socket.socket(socket.AF_UNIX) as link:
            link.settimeout(_TIMEOUT_S)
            link.connect(os.fspath(path))
            link.sendall(json.dumps(request).encode() + b"\n")
            with link.makefile("rb") as stream:
                reply: Document = json.loads(stream.readline())
    except (OSError, ValueError) as error:
        cause = f"the controller does not answer ({getattr(error, 'strerror', None) or 'no reply'})"
        raise UnreachableError(cause, file=path, remedy="Check that it runs, and as this user.") from error
    if "error" in reply:
        raise InputError(reply["error"])
    return reply


class Link:
    """A connection that survives a restart of the controller, if the board and profile file are the same."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self.description = _ask(path, {"do": "describe"})
        if self.description.get("core") != LAYOUT:
            remedy = "Restart the controller."
            raise InputError("belongs to another version of gaitctl", file=path, remedy=remedy)

    def ask(self, do: str, **details: Any) -> Document:
        try:
            return _ask(self._path, {"do": do, **details})
        except UnreachableError:
            if is_listening(self._path) or not self._find_successor():
                raise
            return _ask(self._path, {"do": do, **details})

    def _find_successor(self) -> bool:
        same = ("core", "board", "channels", "profile_file")
        for path in _listening_in(self._path.parent):
            with suppress(InputError):
                description = _ask(path, {"do": "describe"})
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
