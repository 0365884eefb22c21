import math
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING

import click
import numpy as np

from gaitctl.app.rigs import rigs_for
from gaitctl.base.errors import InputError
from gaitctl.base.faults import DISK_FAULTS, PLAUSIBILITY, FaultMessages
from gaitctl.cli.emulating import emulate_option, fault_option, parse_fault
from gaitctl.cli.live import LiveView
from gaitctl.cli.options import FILE, settings_options
from gaitctl.config import profile
from gaitctl.core.structs import Records
from gaitctl.hardware.sensor_sets import knee_shortfall
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.reload import Reloader
from gaitctl.runtime.rig import Emulation
from gaitctl.runtime.session import BATCH_S, Session
from gaitctl.runtime.summary import Summary
from gaitctl.runtime.timing import Timing

if TYPE_CHECKING:
    from gaitctl.runtime.log_writer import LogPlan

Faults = tuple[tuple[str, float], ...]
_FAST_BATCH_S = 1.0


def _require(holds: object, option: str, cause: str, remedy: str) -> None:
    if not holds:
        raise InputError(cause, place=option, remedy=remedy)


def _emulation(
    settings: Settings, folder: Path | None, source: Path | None, faults: Faults
) -> Emulation | None:
    own = tuple(fault for fault in faults if fault[0] not in DISK_FAULTS)
    if folder:
        remedy = "Leave it out, or name a real board, such as pi-zero."
        _require(not settings.board.simulation, "--emulate", "a simulated board has no chips", remedy)
        return Emulation(folder, source, own)
    remedy = "Give a real board, and add --emulate DIR."
    _require(not source, "--source", "feeds emulated chips", remedy)
    _require(not (own if settings.board.simulation else faults), "--fault", "needs emulated chips", remedy)
    return None


def _log_plan(path: Path | None, cap_mb: float, faults: Faults) -> "LogPlan | None":
    _require(1 <= cap_mb < 1e9, "--log-cap-mb", f"is {cap_mb:g}", "Give a number of 1 or more.")
    own = tuple(fault for fault in faults if fault[0] in DISK_FAULTS)
    if not path:
        _require(not own, "--fault", "a disk fault strikes only the log", "Add --log F.mcap.")
        return None
    from gaitctl.runtime.log_writer import LogPlan

    return LogPlan(path, round(cap_mb * 1e6), own)


def _advise(session: Session, advice: FaultMessages, rows: Records) -> None:
    """For a board with no real parts. One that has them gives its advice itself, with its LEDs."""
    seen = int(np.bitwise_or.reduce(rows["output"]["faults"])) & PLAUSIBILITY
    for text in advice.follow(seen, rows["time_us"][-1] / 1e6):
        session.tell(text)


def _do_without_openssl() -> None:
    """NumPy's generators import hashlib, which would map 4 MB of OpenSSL. Python has its own hashes too."""
    sys.modules.setdefault("_hashlib", None)  # type: ignore[arg-type]


@click.command()
@click.option(
    "--board", required=True, metavar="FILE", help="A board file, or a shipped board's name, such as sim."
)
@settings_options
@click.option(
    "--seconds", type=float, default=math.inf, help="Stop after this long. The default is at Ctrl-C."
)
@click.option(
    "--log", type=FILE, metavar="F.mcap", help="Log every tick. An earlier log there gets a number."
)
@click.option(
    "--log-cap-mb",
    type=float,
    default=1000,
    help="Delete the oldest numbered logs beyond this. The default is 1000.",
)
@emulate_option
@click.option("--source", type=FILE, metavar="REC", help="Play this recording to the emulated chips.")
@fault_option
@click.option(
    "--control", type=FILE, metavar="SOCKET", help="Listen for `tune` here, not in the usual folder."
)
@click.option("--fast", is_flag=True, help="Run a simulated board on a virtual clock, as fast as it can.")
@click.option("--quiet", is_flag=True, help="Print only messages and warnings while it runs.")
def run(
    settings: Settings,
    seconds: float,
    log: Path | None,
    log_cap_mb: float,
    emulate: Path | None,
    source: Path | None,
    fault: tuple[str, ...],
    control: Path | None,
    fast: bool,
    quiet: bool,
) -> None:
    """Run the controller.

    Ctrl-C and SIGTERM end it in the safe state. SIGHUP reloads the profile.
    """
    board, faults = settings.board, tuple(map(parse_fault, fault))
    _require(seconds > 0, "--seconds", f"is {seconds}", "Give a number above 0.")
    _require(board.simulation or not fast, "--fast", "real chips cannot be hurried", "Use --board sim.")
    if board.wired and not emulate and settings.detector.model:
        from gaitctl.detectors.budget import require_time_for

        require_time_for(settings.detector.model, board)
    _do_without_openssl()
    _require(board.knee or board.ankle, "--board", "has no actuator", "Add a [knee] or an [ankle] table.")
    sends = board.link and board.link.send
    _require(not sends, "--board", "is a node's", "Run it with `gaitctl node`.")
    plan = _log_plan(log, log_cap_mb, faults)
    rigs = rigs_for(board, _emulation(settings, emulate, source, faults))
    named = click.get_current_context().params["profile"]
    profile_path = profile.profile_path(named).absolute() if named else None
    summary, timing, view, advice = Summary(board.rate_hz), Timing(), LiveView(), FaultMessages()
    session = Session(
        settings, rigs, seconds=seconds, virtual=fast, log=plan, on_message=view.tell, on_warning=view.warn
    )
    with ExitStack() as exits:
        exits.callback(view.close)
        reloader = Reloader(session, profile_path)
        exits.enter_context(session)
        # Imported once the loop is ticking.
        from gaitctl.runtime.control import ControlServer

        server = exits.enter_context(ControlServer(session, control, profile_path, log))
        if shortfall := knee_shortfall(board):
            session.tell(str(shortfall), warning=True)
        for rows in session.batches(_FAST_BATCH_S if fast else BATCH_S):
            reloader.poll()
            if not board.wired:
                _advise(session, advice, rows)
            server.serve(rows)
            summary.add(rows)
            timing.add(rows)
            if not quiet:
                view.show(rows["time_us"][-1] / 1e6, rows["output"][-1])
    click.echo(summary)
    for line in (line for rig in rigs for line in rig.summary()):
        click.echo(line)
    if not fast:
        click.echo(f"Loop: {session.overruns} overruns; {timing}")
    if log:
        click.echo(
            f"Log: {session.ticks - session.dropped} ticks written to {log}, {session.dropped} dropped"
        )
