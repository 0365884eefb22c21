"""The commands that run on the leg."""

import sys
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gaitctl.app import run as app
from gaitctl.app.choices import Choices
from gaitctl.app.feedback import ignore
from gaitctl.base.faults import PLAUSIBILITY, fault_names, of_concern
from gaitctl.base.fixed import ONE
from gaitctl.base.names import HOLDS, MODES, PHASES, WEARER_MODES
from gaitctl.cli import resume_collector
from gaitctl.cli.options import EMULATE, FAULTS, SECONDS, board_option, choices_options, flag, option, path
from gaitctl.cli.terminal import LiveLine
from gaitctl.config.board import Board, load_board
from gaitctl.config.link import KEY_FILE
from gaitctl.core.structs import Records

if TYPE_CHECKING:
    from gaitctl.runtime.charge import Charge

_BAR = 10
_QUIET = flag("--quiet", "Print only messages and warnings while it runs.")
_LAST_GOOD = path(
    "--last-good", "DIR", "Keep copies of working settings here, and start on them if a file is broken."
)


def _end(ending: app.Ending) -> None:
    click.echo(ending.summary)
    if ending.status:
        sys.exit(ending.status)


@click.command()
@choices_options(
    board_option("A board file, or a shipped board's name, such as sim.", required=True), law=True
)
@SECONDS
@path("--log", "F.mcap", "Log every tick. An earlier log there gets a number.")
@option("--log-cap-mb", "Delete the oldest numbered logs beyond this.", type=float, default=1000)
@flag("--log-by-wearer", "Put a named wearer's logs in their own folder, beside --log.")
@path("--days", "DIR", "Keep a summary of each day here, for `gaitctl days`.")
@EMULATE
@path("--source", "REC", "Play this recording to the emulated chips.")
@FAULTS
@path("--control", "SOCKET", "Listen for `tune` and `reload` here, not in the usual folder.")
@_LAST_GOOD
@flag("--fast", "Run a simulated board on a virtual clock, as fast as it can.")
@_QUIET
def run(quiet: bool, **options: Any) -> None:
    """Run the controller.

    Ctrl-C and SIGTERM end it in the safe state. SIGHUP and `gaitctl reload` reload the profile.
    """

    left, has_knee, shown_faults = "", True, 0

    def begin(board: Board) -> None:
        nonlocal has_knee, shown_faults
        has_knee, shown_faults = bool(board.knee), of_concern(bool(board.knee))

    def note(charge: "Charge") -> None:
        nonlocal left
        left = "" if charge.left_h is None else f"{charge.left_h:4.1f} h left"

    def show(rows: Records) -> None:
        if line.is_due(time_s := rows["time_us"][-1] / 1e6):
            output = rows["output"][-1]
            damper = output["damper"] / ONE
            cadence = f"{output['cadence'] / ONE:3.0f}" if output["cadence"] else "  -"
            bar = "" if left else f"{'#' * round(damper * _BAR):.<{_BAR}} "  # 80 columns have room for one
            knee = f"knee {'held' if damper >= HOLDS else 'free'} {bar}{damper:.2f}{left and ' '}" * has_knee
            chosen = f"{WEARER_MODES[output['wearer_mode']].upper()} MODE" if output["wearer_mode"] else ""
            line.write(
                f"{time_s:6.1f} s {PHASES[output['phase']]:<16} {cadence}/min  "
                f"{knee}{left}{(knee or left) and '  '}ankle {output['ankle_deg'] / ONE:+5.1f} "
                f"{fault_names(int(output['faults']) & shown_faults) or chosen or MODES[output['mode']]}"
            )

    resume_collector()
    with closing(LiveLine(quiet)) as line:
        on_rows = ignore if quiet else show
        ending = app.run(**options, feedback=line.feedback, on_rows=on_rows, on_charge=note, on_start=begin)
    _end(ending)


@click.command()
@choices_options(board_option("A board file with a [link.send] table."))
@SECONDS
@EMULATE
@_LAST_GOOD
@flag("--pair", "Make the pairing's key if there is none, show it, and stop.")
@_QUIET
def node(
    choices: Choices, seconds: float, emulate: Path | None, last_good: Path | None, pair: bool, quiet: bool
) -> None:
    """Be a sensor node: send samples, or the detected phase, to a receiver."""
    if pair:
        _pair(link.key_file if (link := choices.settings.board.link) else KEY_FILE)
        return

    def show(rows: Records, sent: int, detects: bool) -> None:
        if line.is_due(time_s := rows["time_us"][-1] / 1e6):
            output = rows["output"][-1]
            phase = PHASES[output["phase"]] if detects else ""
            implausible = int(output["faults"]) & PLAUSIBILITY if detects else 0
            faults = fault_names(int(rows["sample"]["faults"][-1]) | implausible)
            line.write(f"{time_s:6.1f} s {sent} sent  {faults or 'connected'}  {phase}")

    with closing(LiveLine(quiet)) as line:
        ending = app.node(choices, seconds, emulate, line.feedback, show, last_good)
    _end(ending)


def _pair(key_file: str) -> None:
    from gaitctl.nodes.pairing import load_key, make_key

    made = make_key(key_file)
    numbers = ", ".join(f"0x{byte:02x}" for byte in load_key(key_file))
    click.echo(f"{'Made' if made else 'Kept'} the key in {key_file}. Copy that file to each Pi of this leg.")
    click.echo(f"For a sketch, save this line as key.h:\nconst uint8_t KEY[] = {{{numbers}}};")


@click.command()
@board_option(required=True)
@EMULATE
def hold(board: str, emulate: Path | None) -> None:
    """Hold the knee and cut the ankle, and leave them so."""
    app.hold(load_board(board), emulate)
    click.echo("The board is in its safe state.")
