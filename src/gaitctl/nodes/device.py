"""One end of a link. It moves packets without reading them, and mends itself."""

from abc import ABC, abstractmethod

from gaitctl.base.errors import InputError

_RETRY_US = 250_000


class Broken(Exception):
    """The device needs starting again. The message says why."""


class Device(ABC):
    """No method waits for the other end. Times are microseconds."""

    NOT_STARTED = "has not been started"

    poll_s: float
    """The longest that it may go unattended."""

    def __init__(self) -> None:
        self.trouble = self.NOT_STARTED
        self._retry_us = 0

    @abstractmethod
    def start(self) -> None:
        """Raises InputError if it cannot."""

    @abstractmethod
    def _exchange(self, outgoing: list[bytes], now_us: int) -> list[bytes]: ...

    def files(self) -> list[int]:
        """Those that become readable when something arrives."""
        return []

    def exchange(self, outgoing: list[bytes], now_us: int) -> list[bytes]:
        """Send what it can of `outgoing`, and return what has arrived."""
        try:
            if not self.trouble:
                return self._exchange(outgoing, now_us)
            if now_us >= self._retry_us:
                self._retry_us = now_us + _RETRY_US
                self.start()
        except Broken as error:
            self.trouble = str(error)
        except InputError as error:
            self.trouble = error.cause
        return []
