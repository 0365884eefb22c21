import importlib.util
import logging
import os
import secrets
import signal
import socket
import sys
from contextlib import ExitStack
from pathlib import Path

import click

from gaitctl.base.errors import InputError, import_extra
from gaitctl.cli.options import FILE, chosen_settings, settings_options
from gaitctl.cli.progress import warn
from gaitctl.runtime.controller import Settings

_NICENESS = 10
_THREADS = 8  # more than a browser's connections, so that "hold" never queues


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError, UnicodeError) as error:
        cause = f"cannot listen on {host}, port {port}: {getattr(error, 'strerror', None) or error}"
        raise InputError(
            cause, remedy="Choose another --port, or an address of this machine as --host."
        ) from error


def _run_options() -> list[str]:
    given = click.get_current_context().params
    return [
        f"--{name.removesuffix('_model')}={given[name]}"
        for name in ("board", "profile", "detector", "model", "scheme", "terrain_model")
        if given[name]
    ]


@click.command()
@click.option("--attach", type=FILE, metavar="SOCKET", help="The controller to tune, if several are running.")
@click.option("--board", metavar="FILE", help="Start a controller on this simulated board, such as sim.")
@settings_options
@click.option("--save-as", type=FILE, metavar="FILE", help="Save to this new file, not the controller's own.")
@click.option(
    "--logs", type=FILE, metavar="DIR", help="Show the logs in DIR, not those beside the controller's."
)
@click.option("--host", default="127.0.0.1", show_default=True, help="Listen here. 0.0.0.0 lets a phone in.")
@click.option(
    "--port", type=click.IntRange(0, 65535), default=8470, show_default=True, help="0 takes a free one."
)
def tune(
    attach: Path | None, settings: Settings, save_as: Path | None, logs: Path | None, host: str, port: int
) -> None:
    """Serve a page that tunes the running controller, or a simulated one."""
    for module in ("flask", "tomlkit", "waitress", *["plotly"] * (not importlib.util.find_spec("plotly"))):
        import_extra(module, "lab")
    from waitress.server import create_server

    from gaitctl.tuning.link import Link, find_controller, simulated_controller
    from gaitctl.tuning.server import create_app, is_loopback
    from gaitctl.tuning.workbench import Workbench

    if chosen_settings() and (attach or not settings.board.simulation):
        remedy = (
            "Give `gaitctl run` these options and `tune` none of them, or use --board sim without --attach."
        )
        raise InputError("a running controller has its own board, profile and detector", remedy=remedy)
    if logs and not logs.is_dir():
        raise InputError("is not a folder", file=logs, remedy="Give --logs the folder that holds the logs.")
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    with ExitStack() as exits:
        listener = exits.enter_context(_listen(host, port))
        if settings.board.simulation:
            attach = exits.enter_context(simulated_controller(_run_options()))
        os.nice(_NICENESS)
        link = Link(attach or find_controller())
        workbench, token = Workbench(link, save_as), secrets.token_urlsafe(16)
        logs = logs or (Path(log).parent if (log := link.description["log"]) else None)
        server = create_server(
            create_app(link, workbench, logs, token, host),
            sockets=[listener],
            threads=_THREADS,
            ident="gaitctl",
        )
        if not is_loopback(host):
            warn(
                "the page is not encrypted, and whoever has its address can change the leg. Use a network of your own."
            )
        everywhere = host in ("", "0.0.0.0", "::")
        name = f"{socket.gethostname()}.local" if everywhere else f"[{host}]" if ":" in host else host
        click.echo(f"Open http://{name}:{listener.getsockname()[1]}/?token={token}")
        server.run()
        if workbench.can_undo and not workbench.saved:
            warn("the last changes were not saved. A running controller keeps them until it reloads or ends.")
