"""Starts the guard (ext/guard), and replaces it when it is lost."""

import os
import select
import socket
import subprocess
from contextlib import suppress
from pathlib import Path

from gaitctl import _drivers
from gaitctl.base.errors import InputError
from gaitctl.config.wiring import Pins
from gaitctl.hardware.pwm import Outputs

PROGRAM = Path(__file__).with_name("gaitctl-guard")
_START_S = 5.0


class Guard:
    """`fd` is where the tick sends its beats. It keeps its number when the guard is replaced."""

    def __init__(self, outputs: Outputs, chip_fd: int, pins: Pins) -> None:
        signals = [-1 if pin is None else pin for pin in (pins.green, pins.orange, pins.red, pins.buzzer)]
        self._arguments = [outputs.damper.fd, outputs.damper.safe_ns, outputs.ankle.fd, chip_fd, *signals]
        # It keeps the board's lock, so that no new controller starts while it may still write.
        self._files = [
            fd for fd in (outputs.lock_fd, outputs.damper.fd, outputs.ankle.fd, chip_fd) if fd >= 0
        ]
        self._socket = self._start()
        self.fd = self._socket.fileno()

    def _start(self) -> socket.socket:
        ours, theirs = socket.socketpair()
        try:
            with theirs:
                self._process = subprocess.Popen(
                    [PROGRAM, *map(str, (os.getpid(), theirs.fileno(), *self._arguments))],
                    stdin=subprocess.DEVNULL,
                    stdout=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno(), *self._files],
                    start_new_session=True,  # Ctrl-Z stops the whole of the controller's group.
                )
            if not (select.select([ours], [], [], _START_S)[0] and ours.recv(1)):
                self._end()
                raise OSError(0, "it did not answer")
        except OSError as error:
            ours.close()
            remedy = "Check the free memory, or install gaitctl again."
            raise InputError(f"cannot be started: {error.strerror}", file=PROGRAM, remedy=remedy) from error
        return ours

    def _end(self) -> None:
        self._process.kill()
        self._process.wait()

    def replace(self) -> None:
        self._end()
        with self._start() as fresh:
            os.dup2(fresh.fileno(), self.fd, inheritable=False)

    def close(self) -> None:
        """A guard that is not bidden farewell takes the controller for dead, and makes sure."""
        with suppress(OSError, subprocess.TimeoutExpired):
            self._socket.send(_drivers.FAREWELL, socket.MSG_DONTWAIT | socket.MSG_NOSIGNAL)
            self._process.wait(0.5)
        self._end()
        self._socket.close()
