from pathlib import Path

import click

from gaitctl.base.errors import InputError
from gaitctl.cli.emulating import emulate_option
from gaitctl.config.board import load_board
from gaitctl.hardware.actuators import safe_outputs
from gaitctl.hardware.panel import Panel


@click.command()
@click.option("--board", required=True, metavar="FILE", help="A board file, or a shipped board's name.")
@emulate_option
def hold(board: str, emulate: Path | None) -> None:
    """Hold the knee and cut the ankle, and leave them so. The service runs this after any exit."""
    wiring = load_board(board)
    if not wiring.wired:
        raise InputError("has no real parts", place="--board", remedy="Name a real board, such as pi-zero.")
    root, latch = Path("/"), lambda: None
    if emulate:
        from gaitctl.hardware.emulation.chips import Chips

        chips = Chips(wiring, emulate)
        chips.power_on()
        root, latch = emulate.resolve(), chips.latch
    with safe_outputs(wiring, root):
        Panel(wiring.pins, latch).show({"red"})
    click.echo("The board is in its safe state.")
