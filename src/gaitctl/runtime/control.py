"""The socket through which `tune` and `reload` reach a controller: one line of JSON each way, then it closes.

It is served between batches and never waits. The loop's thread knows nothing of it.
A hold is answered in the batch in which it arrives, however many others have called.
"""

import binascii
import contextlib
import json
import os
import select
import socket
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any, Self

from gaitctl.base.documents import Document
from gaitctl.base.errors import InputError
from gaitctl.base.names import WEARER_MODES
from gaitctl.base.schema import to_data
from gaitctl.config.profile import profile_from
from gaitctl.core.structs import LAYOUT, Records
from gaitctl.runtime.control_socket import RELOAD_S, is_listening, is_private, own_folder
from gaitctl.runtime.reloader import Reloader
from gaitctl.runtime.session import Session

_CLIENTS = 64
_BACKLOG = 1024
_ANSWERING_S = 0.02  # of each batch, after which only a hold is answered
_TIMEOUT_S = 2.0
_LONGEST_REQUEST = 1 << 18
_KEPT_BATCHES = 40


@dataclass
class _Client:
    link: socket.socket
    since_s: float = field(default_factory=time.monotonic)
    received: bytes = b""
    request: Any = None  # once it is whole
    reply: bytes | None = None
    awaits_verdict: bool = False

    def answer(self, reply: Document) -> None:
        self.reply, self.since_s = json.dumps(reply).encode() + b"\n", time.monotonic()

    def read(self) -> None:
        while self.request is None:
            data = self.link.recv(_LONGEST_REQUEST)
            self.received += data
            if not data or len(self.received) > _LONGEST_REQUEST:
                raise ConnectionError
            if data.endswith(b"\n"):
                try:
                    self.request = json.loads(self.received) or {}
                except (ValueError, RecursionError):
                    self.request = {}

    @property
    def is_urgent(self) -> bool:
        return isinstance(self.request, dict) and self.request.get("do") == "hold"


class ControlServer:
    """A context manager. If it cannot listen, it warns, and the controller continues without it."""

    def __init__(self, session: Session, path: Path | None, reloader: Reloader) -> None:
        self._session, self._path, self._reloader = session, path, reloader
        self._profile_file = reloader.path and str(reloader.path)
        self._listener: socket.socket | None = None
        self._callers = select.poll()  # far cheaper than an accept that fails
        self._clients: list[_Client] = []
        self._recent: deque[Records] = deque(maxlen=_KEPT_BATCHES)

    def __enter__(self) -> Self:
        listener = socket.socket(socket.AF_UNIX)
        try:
            self._path = self._free_path()
            os.fchmod(listener.fileno(), 0o660)  # Linux gives the socket's file this mode, less the umask.
            listener.bind(os.fspath(self._path))
            listener.listen(_BACKLOG)
            listener.setblocking(False)
            self._callers.register(listener, select.POLLIN)
            self._listener = listener
        except OSError as error:
            listener.close()
            cause = f"{self._path or own_folder()}: {error.strerror or error}"
            remedy = "Name another place with --control."
            self._session.tell(f"`tune` cannot attach: {cause}. {remedy}", warning=True)
        return self

    def __exit__(self, *_: object) -> None:
        for client in self._clients:
            client.link.close()
        if self._listener and self._path:
            self._listener.close()
            with contextlib.suppress(OSError):
                self._path.unlink()

    def _free_path(self) -> Path:
        if not self._path:
            own_folder().mkdir(0o700, exist_ok=True)
            if not is_private(own_folder()):
                raise OSError("others can write there")
        for left in [self._path] if self._path else own_folder().glob("controller-*.sock"):
            if left.is_socket() and not is_listening(left):
                left.unlink(missing_ok=True)
        return self._path or own_folder() / f"controller-{os.getpid()}.sock"

    def serve(self, rows: Records) -> None:
        if not self._listener:
            return
        self._recent.append(rows)
        if not (self._clients or self._callers.poll(0)):
            return
        waiting, self._clients = self._clients, []
        for client in chain(waiting, self._accepted()):
            self._serve_client(client, may_answer=False)
        waiting, self._clients = self._clients, []
        deadline_s = time.monotonic() + _ANSWERING_S
        for client in waiting:
            self._serve_client(client, may_answer=time.monotonic() < deadline_s)

    def _accepted(self) -> Iterator[_Client]:
        assert self._listener
        with contextlib.suppress(OSError):
            for _ in range(_BACKLOG):
                link = self._listener.accept()[0]
                link.setblocking(False)
                yield _Client(link)

    def _serve_client(self, client: _Client, *, may_answer: bool) -> None:
        """Keeps the client if it needs more. When there is no room, the one that has been silent longest goes."""
        if not self._stays(client, may_answer):
            client.link.close()
            return
        self._clients.append(client)
        if len(self._clients) > _CLIENTS:
            idlest = min(self._clients, key=lambda one: (one.request is not None, one.awaits_verdict))
            self._clients.remove(idlest)
            idlest.link.close()

    def _stays(self, client: _Client, may_answer: bool) -> bool:
        try:
            client.read()
            due = client.reply is None and not client.awaits_verdict and (may_answer or client.is_urgent)
            if due and (reply := self._reply(client)) is not None:
                client.answer(reply)
            if client.reply is None:
                return time.monotonic() - client.since_s < RELOAD_S
            while client.reply:
                client.reply = client.reply[client.link.send(client.reply) :]
        except BlockingIOError:
            return time.monotonic() - client.since_s < _TIMEOUT_S
        except OSError:
            pass
        return False

    def _reply(self, client: _Client) -> Document | None:
        """None if the answer comes later."""
        try:
            match client.request:
                case {"do": "reload"}:
                    client.awaits_verdict, accepted = True, {"profile_file": self._profile_file}
                    self._reloader.ask(lambda no: client.answer({"error": str(no)} if no else accepted))
                    return None
                case {"do": "describe"}:
                    return self._description()
                case {"do": "status", "after": int(after)}:
                    return self._status(after)
                case {"do": "apply", "profile": dict(document)}:
                    self._session.retune(profile_from(document))
                    return self._identity()
                case {"do": "hold", "held": bool(held)}:
                    self._session.hold(held)
                    joint = "knee" if self._session.controller.settings.board.knee else "ankle"
                    self._session.tell(f"The tuning page {'holds' if held else 'has let go of'} the {joint}.")
                    return {}
                case {"do": "mode", "mode": str(mode)} if mode in WEARER_MODES:
                    self._session.modes.ask(mode, "the tuning page")
                    return self._modes()
            return {"error": "the controller does not know this request"}
        except Exception as error:  # No request may end the controller.
            return {"error": str(error) if isinstance(error, InputError) else repr(error)}

    def _identity(self) -> Document:
        return {"process": os.getpid(), "profile_number": self._session.newest_number}

    def _modes(self) -> Document:
        shown = ("in_force", "wanted", "outcome", "message", "unavailable")
        return {name: getattr(self._session.modes, name) for name in shown}

    def _description(self) -> Document:
        controller = self._session.newest
        return self._identity() | {
            "core": LAYOUT,
            "detector": controller.settings.detector.name,
            "channels": controller.channels.of_column,
            "board": to_data(controller.settings.board),
            "profile": to_data(controller.settings.profile),
            "profile_file": self._profile_file,
            "log": (log := self._session.log_path) and str(log.absolute()),
        }

    def _status(self, after: int) -> Document:
        rows = b"".join(batch[batch["tick"] > after].tobytes() for batch in self._recent)
        return self._identity() | {
            "rows": binascii.b2a_base64(rows, newline=False).decode(),
            "held": self._session.held,
            "wearer_mode": self._modes(),
            "pending": self._session.pending,
            "battery": str(self._session.charge or ""),
            "news": list(self._session.messages),
        }
