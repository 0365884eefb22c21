"""The options that run a command on emulated chips."""

import math
from pathlib import Path

import click

from gaitctl.base.errors import InputError
from gaitctl.cli.options import FILE


def _restart(context: click.Context, option: click.Parameter, folder: Path | None) -> Path | None:
    """At once, before any file is read: a pipe can be read only once."""
    if folder:
        from gaitctl.hardware.emulation.preload import restart_with_emulator

        restart_with_emulator(folder)
    return folder


emulate_option = click.option(
    "--emulate",
    type=FILE,
    metavar="DIR",
    callback=_restart,
    help="Run a real board's drivers on emulated chips, in DIR.",
)
fault_option = click.option(
    "--fault", multiple=True, metavar="NAME@SECONDS", help="Emulate a fault. May be repeated."
)


def parse_fault(text: str) -> tuple[str, float]:
    name, _, when = text.partition("@")
    try:
        seconds = float(when)
    except ValueError:
        seconds = math.nan
    if not 0 <= seconds < math.inf:
        raise InputError(f"is '{text}'", place="--fault", remedy="Give NAME@SECONDS, such as imu-nack@7.5.")
    return name, seconds
