"""One end of a link, which moves packets without reading them and restarts after a failure."""

import errno
import os
from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any

from gaitctl import _link
from gaitctl.base.errors import InputError, import_extra

_RETRY_US = 250_000

_REMEDIES = {
    errno.ENOENT: "Plug it in, and look for its name with: python -m serial.tools.list_ports",
    errno.EACCES: "Join the group that owns it, usually dialout, and log in again.",
    errno.EAGAIN: "Close the program that has it open.",
    errno.EBUSY: "Close the program that has it open, such as a serial monitor.",
}

_MOST_QUEUED_BYTES = 256  # More would only arrive stale.


class DeviceError(Exception):
    """The device needs starting again. The message says why."""


class Device(ABC):
    """No method waits for the other end. Times are microseconds."""

    NOT_STARTED = "has not been started"

    poll_s: float
    """The longest time between two calls of `exchange`."""

    def __init__(self) -> None:
        self.problem = self.NOT_STARTED
        self._retry_us = 0

    @abstractmethod
    def start(self) -> None:
        """Raises InputError if it cannot."""

    @abstractmethod
    def _exchange(self, outgoing: list[bytes], now_us: int) -> list[bytes]: ...

    def files(self) -> list[int]:
        """The file descriptors that become readable when something arrives."""
        return []

    def exchange(self, outgoing: list[bytes], now_us: int) -> list[bytes]:
        """Send what it can of `outgoing`, and return what has arrived."""
        try:
            if not self.problem:
                return self._exchange(outgoing, now_us)
            if now_us >= self._retry_us:
                self._retry_us = now_us + _RETRY_US
                self.start()
        except DeviceError as error:
            self.problem = str(error)
        except InputError as error:
            self.problem = error.cause
        return []


def open_port(name: str, baud: int, timeout_s: float) -> Any:
    """A pyserial port, locked against other programs that lock it too."""
    serial = import_extra("serial", "radio")
    try:
        return serial.Serial(name, baud, timeout=timeout_s, exclusive=True)
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None) or 0
        cause = "it is in use" if number == errno.EAGAIN else os.strerror(number) if number else error
        remedy = _REMEDIES.get(number, "Give a serial port, such as /dev/ttyUSB0, and a rate that it takes.")
        raise InputError(f"cannot be opened as a serial port: {cause}", file=name, remedy=remedy) from error


class SerialDevice(Device):
    """A cable, a USB receiver or Bluetooth RFCOMM."""

    poll_s = 0.05

    def __init__(self, port: str, baud: int) -> None:
        super().__init__()
        self._name, self._baud = port, baud
        import_extra("serial", "radio")
        self._port: Any = None
        self._unframer = _link.Unframer()

    def start(self) -> None:
        self._port = open_port(self._name, self._baud, timeout_s=0)
        with suppress(OSError, ValueError):  # An FTDI adapter otherwise keeps bytes for 16 ms.
            self._port.set_low_latency_mode(True)
        self.problem = ""

    def files(self) -> list[int]:
        return [] if self.problem else [self._port.fileno()]

    def _exchange(self, outgoing: list[bytes], now_us: int) -> list[bytes]:
        try:
            if outgoing and self._port.out_waiting < _MOST_QUEUED_BYTES:
                with suppress(BlockingIOError):  # pyserial's own write would spin on a full port.
                    os.write(self._port.fileno(), b"".join(map(_link.framed, outgoing)))
            return self._unframer.packets(self._port.read(4096))
        except OSError:
            with suppress(OSError):
                self._port.close()
            raise DeviceError("was unplugged or closed") from None
