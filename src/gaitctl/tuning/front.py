"""The process that takes the page's connections, so that nothing can make a hold wait.

It answers a hold itself, and passes every other request to the server behind it. So a hold shares no
thread, interpreter lock or connection limit with previews, logs or idle callers.
"""

import asyncio
import contextlib
import gc
import io
import json
import multiprocessing
import os
import signal
import socket
import sys
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from http import HTTPStatus
from urllib.parse import unquote

from flask import Flask, Response

from gaitctl.base.errors import InputError

CONNECTIONS = 256  # Each takes two descriptors at most, and a process may have only 1024.
_PASSED_ON = 64  # within waitress's limit of connections
_LONGEST_HEAD, _LONGEST_BODY = 1 << 14, 1 << 16
_SILENCE_S, _LINGER_S = 30.0, 2.0
_CHUNK = 1 << 16
_NOT_PASSED_ON = ("connection", "content-length", "expect", "keep-alive", "transfer-encoding")
_REFUSALS = {
    400: "The request is not valid HTTP. Send it with an HTTP client, such as curl.",
    413: f"The request is over {_LONGEST_BODY} bytes long. Send fewer edits at a time.",
    431: f"The headers are over {_LONGEST_HEAD} bytes long. Clear the browser's cookies for this address.",
}


@dataclass(frozen=True)
class _Request:
    method: str
    target: str
    version: str
    headers: list[tuple[str, str]]
    body: bytes

    @property
    def is_hold(self) -> bool:
        return (self.method, self.target.partition("?")[0]) == ("POST", "/api/hold")

    def passed_on(self) -> bytes:
        """A connection carries one request, since the next might be a hold."""
        lines = [f"{self.method} {self.target} {self.version}", *map(": ".join, self.headers)]
        lines += [f"Content-Length: {len(self.body)}", "Connection: close", "", ""]
        return "\r\n".join(lines).encode("latin-1") + self.body

    def answered_by(self, app: Flask) -> bytes:
        path, _, query = self.target.partition("?")
        environ: dict[str, str] = {}
        for name, value in self.headers:
            if "_" not in name:  # As in waitress, so that the app's guard sees the same in both.
                key = f"HTTP_{name.upper().replace('-', '_')}"
                environ[key] = f"{environ[key]}, {value}" if key in environ else value
        environ |= {"REQUEST_METHOD": self.method, "PATH_INFO": unquote(path), "QUERY_STRING": query}
        environ |= {
            "CONTENT_TYPE": environ.get("HTTP_CONTENT_TYPE", ""),
            "CONTENT_LENGTH": str(len(self.body)),
        }
        environ |= {"SERVER_NAME": "localhost", "SERVER_PORT": "80", "wsgi.url_scheme": "http"}
        streams = {"wsgi.input": io.BytesIO(self.body), "wsgi.errors": sys.stderr}
        response = Response.from_app(app, environ | streams, buffered=True)
        return _head(response.status_code, *map(": ".join, response.headers)) + response.get_data()


def _head(status: int, *headers: str) -> bytes:
    lines = [f"HTTP/1.1 {status} {HTTPStatus(status).phrase}", *headers, "Connection: close", "", ""]
    return "\r\n".join(lines).encode("latin-1")


def _refusal(status: int) -> bytes:
    body = json.dumps({"error": _REFUSALS[status]}).encode()
    return _head(status, "Content-Type: application/json", f"Content-Length: {len(body)}") + body


class _RefusedError(Exception):
    """Its argument is the status."""


class _Caller:
    def __init__(self, link: socket.socket) -> None:
        self.link, self._unread = link, b""
        self.request: _Request | None = None

    async def send(self, data: bytes) -> None:
        async with asyncio.timeout(_SILENCE_S):
            await asyncio.get_running_loop().sock_sendall(self.link, data)

    async def read_request(self) -> _Request:
        first, *lines = (await self._until(b"\r\n\r\n")).decode("latin-1").split("\r\n")
        method, target, version = first.split(" ")
        headers = [(name, value.strip()) for name, value in (line.split(":", 1) for line in lines)]
        given = {name.lower(): value.lower() for name, value in headers}
        if given.get("expect") == "100-continue":
            await self.send(b"HTTP/1.1 100 Continue\r\n\r\n")
        body = b""
        if given.get("transfer-encoding") == "chunked":
            while size := int((await self._until(b"\r\n")).partition(b";")[0], 16):
                body += await self._exactly(size, _LONGEST_BODY - len(body))
                await self._until(b"\r\n")
            await self._until(b"\r\n")
        else:
            body = await self._exactly(int(given.get("content-length", 0)), _LONGEST_BODY)
        kept = [header for header in headers if header[0].lower() not in _NOT_PASSED_ON]
        self.request = _Request(method, target, version, kept, body)
        return self.request

    async def linger(self) -> None:
        """To close with bytes unread would reset the connection, and the caller could lose the answer."""
        self.request = None
        self.link.shutdown(socket.SHUT_WR)
        async with asyncio.timeout(_LINGER_S):
            while True:
                self._unread = b""
                await self._more()

    async def _more(self) -> None:
        await asyncio.sleep(0)  # A fast sender must not keep the others waiting.
        if not (data := await asyncio.get_running_loop().sock_recv(self.link, _CHUNK)):
            raise ConnectionError
        self._unread += data

    async def _until(self, end: bytes) -> bytes:
        while end not in self._unread[:_LONGEST_HEAD]:
            if len(self._unread) > _LONGEST_HEAD:
                raise _RefusedError(HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE)
            await self._more()
        taken, _, self._unread = self._unread.partition(end)
        return taken

    async def _exactly(self, size: int, most: int) -> bytes:
        if not 0 <= size <= most:
            raise _RefusedError(HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
        while len(self._unread) < size:
            await self._more()
        taken, self._unread = self._unread[:size], self._unread[size:]
        return taken


class _Front:
    def __init__(self, app: Flask, behind: bytes) -> None:
        self._app, self._behind = app, behind
        self._callers: dict[_Caller, asyncio.Task[None]] = {}  # oldest first
        self._turns = asyncio.Semaphore(_PASSED_ON)

    async def run(self, listener: socket.socket, parent: int) -> None:
        """`parent` is a descriptor that becomes readable when the server has gone."""
        loop = asyncio.get_running_loop()
        loop.add_reader(parent, os._exit, 0)
        listener.setblocking(False)
        # The first request takes seven times as long as the rest. This one has no token, so it is refused.
        await asyncio.to_thread(_Request("POST", "/api/hold", "HTTP/1.1", [], b"").answered_by, self._app)
        while True:
            try:
                caller = _Caller((await loop.sock_accept(listener))[0])
            except OSError:  # The descriptors have run out.
                self._drop_idlest()
                await asyncio.sleep(0.001)
                continue
            if len(self._callers) >= CONNECTIONS:
                self._drop_idlest()
            self._callers[caller] = asyncio.create_task(self._serve(caller))
            await asyncio.sleep(0)

    def _drop_idlest(self) -> None:
        """The oldest that has not made its request, or else the oldest that is not a hold."""
        callers = list(self._callers)
        older = callers[: len(callers) // 2]  # The newest have hardly had time to speak.
        silent = (one for one in older if not one.request)
        others = (one for one in callers if not (one.request and one.request.is_hold))
        if idlest := next(silent, None) or next(others, None) or next(iter(callers), None):
            self._callers.pop(idlest).cancel()

    async def _serve(self, caller: _Caller) -> None:
        with caller.link, contextlib.suppress(OSError):
            try:
                caller.link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                await self._answer(caller)
                await caller.linger()
            finally:
                self._callers.pop(caller, None)

    async def _answer(self, caller: _Caller) -> None:
        try:
            async with asyncio.timeout(_SILENCE_S):
                request = await caller.read_request()
            if request.is_hold:
                await caller.send(await asyncio.to_thread(request.answered_by, self._app))
            else:
                await self._pass_on(request, caller)
        except _RefusedError as error:
            await caller.send(_refusal(error.args[0]))
        except ValueError:
            await caller.send(_refusal(HTTPStatus.BAD_REQUEST))

    async def _pass_on(self, request: _Request, caller: _Caller) -> None:
        loop = asyncio.get_running_loop()
        async with self._turns:
            with socket.socket(socket.AF_UNIX) as server:
                server.setblocking(False)
                await loop.sock_connect(server, self._behind)
                await loop.sock_sendall(server, request.passed_on())
                while data := await loop.sock_recv(server, _CHUNK):
                    await caller.send(data)


def _run(app: Flask, listener: socket.socket, behind: socket.socket) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    front, parent = _Front(app, behind.getsockname()), multiprocessing.parent_process()
    behind.close()
    assert parent
    asyncio.run(front.run(listener, parent.sentinel))


@contextlib.contextmanager
def front_of(app: Flask, listener: socket.socket) -> Iterator[socket.socket]:
    """Takes the listener's connections, and yields the socket on which the app must be served.

    It forks, which spares a Pi a second start of Python, so call it before any thread has started.
    """
    with socket.socket(socket.AF_UNIX) as behind:
        behind.bind("")  # Linux picks a name that is no file, so a kill leaves nothing behind.
        behind.listen(CONNECTIONS)
        process = multiprocessing.get_context("fork").Process(target=_run, args=(app, listener, behind))
        gc.freeze()  # Collecting these objects would stall a hold, and copy the memory that both processes share.
        process.start()
        ending = threading.Event()

        def end_with_it() -> None:
            process.join()
            if not ending.is_set():
                os.kill(os.getpid(), signal.SIGTERM)

        (watcher := threading.Thread(target=end_with_it, daemon=True)).start()
        try:
            yield behind
        finally:
            ending.set()
            process.terminate()
            watcher.join()
            if process.exitcode != -signal.SIGTERM:
                cause = f"the process that answers a hold ended with status {process.exitcode}, so the page has closed"
                raise InputError(
                    cause, remedy="Check that memory has not run out, and start `gaitctl tune` again."
                )
