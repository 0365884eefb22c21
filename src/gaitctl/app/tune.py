"""Serving the tuning page."""

import importlib.util
import logging
import os
import secrets
import socket
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from gaitctl.app import scenarios
from gaitctl.app.choices import Choices
from gaitctl.app.feedback import QUIET, Feedback, require, require_within
from gaitctl.base.errors import InputError, import_extra
from gaitctl.config.board import Board
from gaitctl.config.profile import Profile

PORTS = (0, 65535)
_NICENESS = 10
_THREADS = 8
_BACKLOG = 1024
_WEARERS = 2  # in each scenario, so that a check takes a few seconds


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except (OSError, TypeError, UnicodeError) as error:
        cause = f"cannot listen on {host}, port {port}: {getattr(error, 'strerror', None) or error}"
        remedy = "Choose another --port, or an address of this machine as --host."
        raise InputError(cause, remedy=remedy) from error


def _falls(name: str, board: Board, profile: Profile, columns: Sequence[str]) -> int:
    """How many of a scenario's wearers fall. It raises InputError if the test bed cannot try this leg."""
    settings = scenarios.settings_for(Choices(board, profile))
    traces = scenarios.traces(name, settings, scenarios.Run(wearers=_WEARERS), columns)
    return sum(bool(trace.fall) for trace in traces)


def tune(
    choices: Choices,
    control: Path | None = None,
    out: Path | None = None,
    logs: Path | None = None,
    host: str = "127.0.0.1",
    port: int = 8470,
    feedback: Feedback = QUIET,
) -> None:
    """Serve the page until interrupted, for a running controller or for one started on a simulated board."""
    require_within(port, "--port", *PORTS)
    for module in ("flask", "tomlkit", "waitress"):
        import_extra(module, "tune")
    from waitress.server import create_server

    from gaitctl.runtime.control_socket import find_controller
    from gaitctl.tuning.access import is_loopback
    from gaitctl.tuning.front import front_of
    from gaitctl.tuning.link import Link, simulated_controller
    from gaitctl.tuning.server import create_app
    from gaitctl.tuning.workbench import Workbench

    simulated = choices.settings.board.simulation
    cause = "a running controller has its own board, profile and detector"
    remedy = "Give `gaitctl run` these options and `tune` none of them, or use --board sim without --control."
    require(not choices.given or (simulated and not control), "", cause, remedy)
    if logs and not logs.is_dir():
        raise InputError("is not a folder", file=logs, remedy="Give --logs the folder that holds the logs.")
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with ExitStack() as exits:
        listener = exits.enter_context(_listen(host, port))
        if simulated:
            options = [f"--{name.replace('_', '-')}={value}" for name, value in choices.given.items()]
            control = exits.enter_context(simulated_controller(options))
        link = Link(control or find_controller())
        workbench, token = Workbench(link, out), secrets.token_urlsafe(16)
        falls = _falls if importlib.util.find_spec("mujoco") else None
        page = create_app(link, workbench, logs, token, host, falls)
        behind = exits.enter_context(front_of(page, listener))
        os.nice(_NICENESS)  # after the front has started, since a hold must not wait for a preview
        server = create_server(page, sockets=[behind], threads=_THREADS, ident="gaitctl")
        if not is_loopback(host):
            risk = "the page is not encrypted, and whoever has its address can change the leg"
            feedback.warn(f"{risk}. Use a network of your own.")
        everywhere = host in ("", "0.0.0.0", "::")
        name = f"{socket.gethostname()}.local" if everywhere else f"[{host}]" if ":" in host else host
        feedback.tell(f"Open http://{name}:{listener.getsockname()[1]}/?token={token}")
        server.run()
        if workbench.can_undo and not workbench.saved:
            feedback.warn(
                "the last changes were not saved. A running controller keeps them until it reloads or ends."
            )
