"""Packets over a serial port: a cable, a USB receiver or Bluetooth RFCOMM."""

import os
from contextlib import suppress
from typing import Any

from gaitctl import _link
from gaitctl.base.errors import import_extra
from gaitctl.nodes.device import Broken, Device
from gaitctl.nodes.port import open_port

_MOST_QUEUED_BYTES = 256  # More would only arrive stale.


class SerialDevice(Device):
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
        self.trouble = ""

    def files(self) -> list[int]:
        return [] if self.trouble else [self._port.fileno()]

    def _exchange(self, outgoing: list[bytes], now_us: int) -> list[bytes]:
        try:
            if outgoing and self._port.out_waiting < _MOST_QUEUED_BYTES:
                with suppress(BlockingIOError):  # pyserial's own write would spin on a full port.
                    os.write(self._port.fileno(), b"".join(map(_link.framed, outgoing)))
            return self._unframer.packets(self._port.read(4096))
        except OSError:
            with suppress(OSError):
                self._port.close()
            raise Broken("was unplugged or closed") from None
