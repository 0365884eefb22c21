"""Starting a link's process, and starting it again if it dies or hangs."""

import json
import os
import select
import socket
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from gaitctl import _link
from gaitctl.base.abi import GC
from gaitctl.base.errors import InputError
from gaitctl.base.schema import to_data
from gaitctl.config.link import Link, Station
from gaitctl.hardware.emulation.preload import environment
from gaitctl.nodes.device import Device

_START_S = 30.0  # Python takes seconds to start on a busy Pi Zero.
_SILENCE_S = 3.0
_RESTART_S = 1.0


class LinkProcess:
    """`device` is the dotted name of what makes the Device from `arguments`. `socket` outlives restarts.

    If `must_start` is false, it waits for a device that is absent at first. With `emulate`, the process
    has the emulator preloaded, in that folder.
    """

    def __init__(
        self,
        name: str,
        device: str,
        arguments: Mapping[str, Any],
        *,
        must_start: bool = True,
        emulate: Path | None = None,
    ) -> None:
        self.name, self.problem, self._environment = name, "", environment(emulate) if emulate else None
        self.socket, self._far_end = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._settings = {"device": device, "arguments": arguments, "must_start": must_start}
        self._process: subprocess.Popen[bytes] | None = None
        self._due_s, self._unread = 0.0, b""

    def start(self) -> None:
        """Returns once the process has reported its state."""
        self._spawn()
        self._settings["must_start"] = False
        states = self._states(_START_S)
        if not states:
            raise InputError("its process did not start", place=self.name, remedy="See the lines above.")
        if error := states[0].get("error"):
            raise InputError(**error)

    def service(self) -> list[str]:
        """Restarts a process that has died or fallen silent. Returns messages for the user."""
        messages, now_s = [], time.monotonic()
        problems = [state.get("problem", "cannot start") for state in self._states(0)]
        if problems:
            self._due_s = now_s + _SILENCE_S
        if not self._process:
            if now_s >= self._due_s:
                self._spawn()
        elif self._process.poll() is not None or now_s >= self._due_s:
            self._end()
            self._due_s = now_s + _RESTART_S
            problems.append("lost its process")
        for problem in problems:
            if problem != self.problem and problem != Device.NOT_STARTED:
                self.problem = problem
                messages.append(
                    f"{self.name} {problem}; trying again." if problem else f"{self.name} works again."
                )
        return messages

    def close(self) -> None:
        self._end()
        self.socket.close()
        self._far_end.close()

    def _spawn(self) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "gaitctl.nodes.relay"],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            pass_fds=[self._far_end.fileno()],
            env=self._environment,
            start_new_session=True,
        )
        assert self._process.stdin
        with suppress(BrokenPipeError), self._process.stdin as settings:
            settings.write(json.dumps(self._settings | {"socket": self._far_end.fileno()}).encode() + b"\n")
        self._due_s, self._unread = time.monotonic() + _START_S, b""

    def _states(self, wait_s: float) -> list[dict[str, Any]]:
        pipe = self._process.stdout if self._process else None
        if pipe and select.select([pipe], [], [], wait_s)[0]:
            self._unread += os.read(pipe.fileno(), 65536)
        *lines, self._unread = self._unread.split(b"\n")
        return [json.loads(line) for line in lines if line.startswith(b"{")]

    def _end(self) -> None:
        if self._process:
            assert self._process.stdout
            self._process.kill()
            with suppress(subprocess.TimeoutExpired):  # A driver can hold even a killed process.
                self._process.wait(1)
            self._process.stdout.close()
            self._process = None


def addresses(key: bytes) -> list[str]:
    return [_link.radio_address(key, number).hex() for number in range(1, GC.MAX_NODES + 1)]


def link_process(
    link: Link, key: bytes, station: Station, emulate: Path | None = None, more: Any = None
) -> LinkProcess:
    """A serial port is never emulated. `more` has further arguments for an emulated radio."""
    if station.serial:  # A Bluetooth port opens only once its node is switched on.
        port = {"port": station.serial, "baud": station.baud}
        return LinkProcess(station.serial, "gaitctl.nodes.device.SerialDevice", port, must_start=False)
    arguments = {"settings": to_data(link.radio), "addresses": addresses(key)}
    arguments |= {"number": station.number} if link.send else {}
    if emulate:
        device = "emulated.LoneNode" if link.send else "emulated.EmulatedReceiver"
        arguments |= {"folder": str(emulate)} | (more or {})
    else:
        device = "radio.RadioNode" if link.send else "radio.RadioReceiver"
    return LinkProcess("The radio", f"gaitctl.nodes.{device}", arguments, emulate=emulate)
