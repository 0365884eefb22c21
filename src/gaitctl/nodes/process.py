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
from typing import Any

from gaitctl.base.errors import InputError
from gaitctl.nodes.device import Device

_START_S = 30.0  # Python takes seconds to start on a busy Pi Zero.
_SILENCE_S = 3.0
_RESTART_S = 1.0
_PRIORITY = 60  # below the tick's


class LinkProcess:
    """`device` is the dotted name of what makes the Device from `arguments`. `socket` outlives restarts.

    Unless `must_start`, a device that is absent at first is waited for.
    """

    def __init__(
        self,
        name: str,
        device: str,
        arguments: Mapping[str, Any],
        *,
        must_start: bool = True,
        environment: Mapping[str, str] | None = None,
    ) -> None:
        self.name, self.trouble, self._environment = name, "", environment
        self.socket, self._far_end = socket.socketpair(socket.AF_UNIX, socket.SOCK_SEQPACKET)
        self._orders = {
            "device": device,
            "arguments": arguments,
            "socket": self._far_end.fileno(),
            "priority": _PRIORITY,
            "must_start": must_start,
        }
        self._process: subprocess.Popen[bytes] | None = None
        self._due_s, self._unread = 0.0, b""

    def start(self) -> None:
        """Returns once the process has spoken."""
        self._spawn()
        self._orders["must_start"] = False
        states = self._states(_START_S)
        if not states:
            raise InputError("its process did not start", place=self.name, remedy="See the lines above.")
        if error := states[0].get("error"):
            raise InputError(**error)

    def tend(self) -> list[str]:
        """Returns news."""
        news, now_s = [], time.monotonic()
        troubles = [state.get("trouble", "cannot start") for state in self._states(0)]
        if troubles:
            self._due_s = now_s + _SILENCE_S
        if not self._process:
            if now_s >= self._due_s:
                self._spawn()
        elif self._process.poll() is not None or now_s >= self._due_s:
            self._end()
            self._due_s = now_s + _RESTART_S
            troubles.append("lost its process")
        for trouble in troubles:
            if trouble != self.trouble and trouble != Device.NOT_STARTED:
                self.trouble = trouble
                news.append(
                    f"{self.name} {trouble}; trying again." if trouble else f"{self.name} works again."
                )
        return news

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
        with suppress(BrokenPipeError), self._process.stdin as orders:
            orders.write(json.dumps(self._orders).encode() + b"\n")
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
