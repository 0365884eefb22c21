"""The commands that check, show, export, time and tune settings."""

import json
import signal
import sys
from pathlib import Path
from typing import Any

import click

from gaitctl.app import settings_files
from gaitctl.app import tune as tuning
from gaitctl.cli.options import FILE, board_option, choices_options, flag, option, path, words
from gaitctl.cli.terminal import TERMINAL, show_error, show_shipped
from gaitctl.config import board as boards


@click.command()
@click.argument("files", nargs=-1, required=True, type=FILE)
@board_option("Judge models and wearers against this board too: a file, or a shipped one's name.")
def check(files: tuple[Path, ...], board: str | None) -> None:
    """Validate profiles, boards, models, force curves and saved groups.

    A shipped board or profile may be given by its name.
    A model is refused if it is too slow for the rate of a board that is given with it.
    A board whose sensors cannot be made safe for its knee gets a warning.
    So does a damper that is too stiff to swing, or does not suit the wearer of a profile given with it.
    """
    if not settings_files.check(files, board, TERMINAL, show_error):
        sys.exit(2)


@click.group()
def board() -> None:
    """List and show boards."""


@board.command("list")
def list_boards() -> None:
    """Name the shipped boards."""
    show_shipped(boards.SHIPPED)


@board.command()
@click.argument("name")
def show(name: str) -> None:
    """Print a board, by its name or its file, to read or to start your own from."""
    click.echo(settings_files.board_text(name), nl=False)


@click.command()
@path("--out", "F.h", "The header to write.", required=True)
@option("--name", "Begins each C identifier.", default="leg")
@words("--columns", "Name the sensors' columns. The default is those a model was trained on.")
@path("--source", "REC", "Take the sensors from this recording.", old="--recording")
@choices_options()
def header(**options: Any) -> None:
    """Export a model, or any detector, with its profile as a C header."""
    settings_files.header(**options, feedback=TERMINAL)


@click.command()
@flag("--json", "Write JSON, with each row's histogram.", to="as_json")
@option("--row-seconds", "The time for each row.", old="--seconds", default=0.5)
@option("--loop-seconds", "For the loop, the link and the reaction; 0 leaves them out.", default=2.0)
@path("--plot-file", "F.png", "Draw the histograms, as .png, .svg or .pdf.", old="--plot")
@path("--standalone", "FILE", "Write a program that needs no Python instead.")
@path("--source", "REC", "Tick on this recording, not on a simulated walk.", old="--recording")
@choices_options()
def bench(as_json: bool, **options: Any) -> None:
    """Time each kernel, the whole tick and the loop, in C, on this machine. It drives no actuator."""
    from gaitctl.app.bench import bench
    from gaitctl.benchmark.report import table

    if figures := bench(**options, feedback=TERMINAL):
        click.echo(json.dumps(figures) if as_json else table(figures))


@click.command()
@path("--control", "SOCKET", "The controller to tune, if several are running.", old="--attach")
@choices_options(board_option("Start a controller on this simulated board, such as sim."))
@path("--out", "FILE", "Save the profile to this new file, not the controller's own.", old="--save-as")
@path("--logs", "DIR", "Show the logs in DIR, not those beside the controller's.")
@option("--host", "Listen here. 0.0.0.0 lets a phone in.", default="127.0.0.1")
@option("--port", "0 takes a free one.", type=click.IntRange(*tuning.PORTS), default=8470)
def tune(**options: Any) -> None:
    """Serve a page that tunes the running controller, or a simulated one."""
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    tuning.tune(**options, feedback=TERMINAL)
