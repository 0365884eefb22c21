"""Taking the profile's file up again on SIGHUP."""

import signal
import threading
from collections import deque
from pathlib import Path

from gaitctl.base.errors import InputError
from gaitctl.config.profile import Profile, load_profile
from gaitctl.runtime.session import Session


class Reloader:
    """The file is read on a thread, since a disk may stall."""

    def __init__(self, session: Session, path: Path | None) -> None:
        self._session, self._path = session, path
        self._asked = False
        self._reader: threading.Thread | None = None
        self._results: deque[Profile | InputError] = deque()
        signal.signal(signal.SIGHUP, lambda *_: setattr(self, "_asked", True))

    def poll(self) -> None:
        if self._asked and not (self._reader and self._reader.is_alive()):
            self._asked = False
            self._reader = threading.Thread(target=self._read, daemon=True)
            self._reader.start()
        while self._results:
            try:
                if isinstance(result := self._results.popleft(), InputError):
                    raise result
                self._session.retune(result)
            except InputError as error:
                self._session.tell(f"the profile in force stays: {error.in_file(self._path)}", warning=True)

    def _read(self) -> None:
        try:
            if not self._path:
                raise InputError("there is no file to reload", remedy="Start the controller with --profile.")
            self._results.append(load_profile(self._path))
        except InputError as error:
            self._results.append(error)
