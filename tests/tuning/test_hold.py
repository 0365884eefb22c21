"""A hold is answered while everyone else is still waiting."""

import json
import os
import signal
import socket
import subprocess
import sys
from contextlib import ExitStack, closing, contextmanager
from http.client import HTTPConnection
from pathlib import Path
from types import SimpleNamespace
from urllib.parse import parse_qs, urlsplit

import pytest
from loop_support import line_with, session, started, until
from tuning.page_support import damper_reaches, opened

from gaitctl.runtime.control import ControlServer
from gaitctl.runtime.reloader import Reloader
from gaitctl.tuning.front import CONNECTIONS

HOLD = json.dumps({"held": True})


@contextmanager
def stalled(tune):
    """None of the server's threads runs, which is the worst that previews or a slow card can do."""
    tune.send_signal(signal.SIGSTOP)
    os.waitpid(tune.pid, os.WUNTRACED)
    try:
        yield
    finally:
        tune.send_signal(signal.SIGCONT)


@pytest.fixture
def served(leg):
    with started("tune", "--port", 0) as tune, ExitStack() as exits:
        url = urlsplit(line_with(tune, "Open ").split()[1])
        token = parse_qs(url.query)["token"][0]

        def call(sent=""):
            caller = exits.enter_context(socket.create_connection((url.hostname, url.port), 60))
            caller.sendall(sent.encode())
            return caller

        def hold(body=HOLD, **headers):
            with closing(HTTPConnection(url.netloc, timeout=20)) as connection:
                usual = {"X-Token": token, "Content-Type": "application/json"}
                connection.request("POST", "/api/hold", body, usual | headers)
                return connection.getresponse().status

        head = f"HTTP/1.1\r\nHost: {url.netloc}\r\nX-Token: {token}\r\n"
        yield SimpleNamespace(call=call, hold=hold, head=head, tune=tune, address=(url.hostname, url.port))


def is_waiting(caller):
    caller.setblocking(False)
    try:
        caller.recv(1, socket.MSG_PEEK)
    except BlockingIOError:
        return True
    except OSError:
        pass
    return False


def test_behind_hundreds_of_idle_and_half_sent_connections(leg, served):
    halves = ["", "GET / HT", f"POST /api/hold {served.head}Content-Length: 14\r\n\r\n{{"]
    callers = [served.call(halves[number % 3]) for number in range(3 * CONNECTIONS)]
    assert served.hold() == 200 and all(map(is_waiting, callers[-100:]))
    damper_reaches(leg, 0.8)
    assert b" 200 " in served.call(f"GET /api/profile {served.head}\r\n").recv(20)


def test_while_every_thread_is_stuck_and_more_requests_queue(leg, served):
    with stalled(served.tune):
        callers = [served.call(f"GET /api/logs {served.head}\r\n") for _ in range(CONNECTIONS + 50)]
        assert served.hold() == 200 and all(map(is_waiting, callers[-100:]))
        damper_reaches(leg, 0.8)
    callers[-1].settimeout(60)
    assert callers[-1].recv(12) == b"HTTP/1.1 200"


def test_the_front_keeps_the_guards_and_ends_with_the_server(leg, served):
    assert {
        served.hold(**bad) for bad in ({"X-Token": "x"}, {"Origin": "null"}, {"Host": "other.example"})
    } == {403}
    assert served.hold("{}") == served.hold("held") == 400
    for sent, status in (
        ("hello\r\n\r\n", 400),
        (f"POST /api/hold {served.head}Content-Length: 99999\r\n\r\n", 413),
    ):
        assert served.call(sent).recv(12) == b"HTTP/1.1 %d" % status
    damper_reaches(leg, 0.6)
    assert served.hold(iter([b'{"held"', b": true}"])) == 200  # in chunks
    served.tune.kill()

    def refuses():
        with socket.socket() as probe:
            return probe.connect_ex(served.address)

    until(refuses)


def test_the_controller_takes_it_in_the_next_batch_whoever_called_first(folder):
    running = session()
    with (
        running,
        ControlServer(running, folder / "c.sock", Reloader(None)) as server,
        ExitStack() as exits,
    ):
        first = [b"", b'{"do": "sta', b'{"do": "describe"}\n', b'{"do": "reload"}\n'] * 100
        for sent in (*first, b'{"do": "hold", "held": true}\n'):
            caller = exits.enter_context(socket.socket(socket.AF_UNIX))
            caller.settimeout(10)
            caller.connect(str(folder / "c.sock"))
            caller.sendall(sent)
        server.serve(next(running.batches()))
        assert running.held and caller.recv(9) == b"{}\n"


def test_in_a_browser_whose_six_connections_are_taken(leg, phone):
    page, expect = phone
    with opened(page) as tune, stalled(tune):
        page.evaluate("""() => {  // as other tabs would
          window.answers = 0;
          for (let i = 0; i < 12; i++) fetch(`api/logs?token=${token}&n=${i}`).then(() => window.answers++);
        }""")
        expect(page.locator("#fault")).to_contain_text("No contact")
        page.click("#hold")
        expect(page.locator("#hold")).to_have_text("Held. Let go")
        damper_reaches(leg, 0.8)
        assert page.evaluate("window.answers") == 0


def answer_to(caller):
    with caller.makefile("rb") as stream:
        head, _, body = stream.read().partition(b"\r\n\r\n")
    return int(head.split()[1]), body


def test_a_request_that_is_too_long_is_told_why(served):
    for rest, status, remedy in (
        ("Content-Length: 300000\r\n\r\n" + " " * 300_000, 413, "fewer edits"),
        (f"Cookie: {'a' * 300_000}\r\n\r\n", 431, "cookies"),
    ):
        answer = answer_to(served.call(f"POST /api/apply {served.head}{rest}"))
        assert answer[0] == status and remedy in json.loads(answer[1])["error"]


def test_the_front_reads_headers_as_the_server_does(served):
    own = f"Origin: http://{served.address[0]}:{served.address[1]}\r\n"
    for head in (served.head.replace("X-Token", "X_Token"), f"{served.head}Origin: null\r\n{own}"):
        statuses = [answer_to(served.call(f"POST /api/{route} {head}\r\n"))[0] for route in ("hold", "mode")]
        assert statuses == [403, 403]


def test_if_the_front_is_killed_the_command_ends_and_says_why(served):
    assert served.hold() == 200
    pid = served.tune.pid
    os.kill(int(Path(f"/proc/{pid}/task/{pid}/children").read_text()), signal.SIGKILL)
    assert "start `gaitctl tune` again" in served.tune.communicate(timeout=60)[0] and served.tune.returncode


def test_the_first_hold_pays_for_no_start_and_no_collection_of_the_servers_objects():
    script = """if True:
        import gc, itertools, socket, urllib.request, flask
        from gaitctl.tuning.front import front_of
        app, calls = flask.Flask("app"), itertools.count()
        app.post("/api/hold")(lambda: f"{next(calls)} {gc.get_freeze_count() > len(gc.get_objects())}")
        with socket.create_server(("127.0.0.1", 0)) as listener, front_of(app, listener):
            url = f"http://127.0.0.1:{listener.getsockname()[1]}/api/hold"
            print(urllib.request.build_opener(urllib.request.ProxyHandler({})).open(url, b"").read().decode())
    """
    assert subprocess.check_output([sys.executable, "-c", script], text=True, timeout=120) == "1 True\n"
