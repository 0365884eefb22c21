"""The command that prints the summary of each day."""

import itertools
import json
from collections.abc import Iterable
from pathlib import Path

import click

from gaitctl.base.errors import InputError
from gaitctl.base.names import MODES, plain_name
from gaitctl.base.schema import to_data
from gaitctl.cli.options import FILE, flag, option
from gaitctl.cli.terminal import TERMINAL
from gaitctl.config.profile_text import printable, whose
from gaitctl.hardware.units import DAYS
from gaitctl.runtime.days import Day, day_files, load_day

_TIMES = {mode: mode.replace("_ascent", " up").replace("_descent", " down") for mode in MODES}
_TIMES |= {"stand": "standing", "sit": "sitting"}
_TITLES = ("steps", "stumbles", *_TIMES.values())


def _duration(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02d}:{rest:02d}" if seconds else "-"


def _row(date: str, cells: Iterable[object], faults: str) -> str:
    padded = (f"{cell:>{max(len(title), 7) + 2}}" for title, cell in zip(_TITLES, cells, strict=True))
    return printable(f"{date:<10}{''.join(padded)}  {faults}")


def _table(wearer: str, own: Iterable[Day]) -> str:
    lines = [f"The days of {whose(wearer)}", _row("date", _TITLES, "faults")]
    for day in own:
        times = (_duration(day.time_s.get(name, 0)) for name in _TIMES)
        faults = (f"{name} {day.faults.get(name, 0)} ({_duration(s)})" for name, s in day.fault_s.items())
        lines.append(_row(day.date, (day.steps, day.stumbles, *times), ", ".join(faults) or "none"))
    return "\n".join(lines)


@click.command()
@click.argument("folder", metavar="[DIR]", type=FILE, default=DAYS)
@option("--wearer", "Only this wearer's.", metavar="NAME")
@flag("--json", "Print a list of the days as JSON.", to="as_json")
def days(folder: Path, wearer: str | None, as_json: bool) -> None:
    """Print each day's steps, stumbles, faults and time on each terrain.

    DIR is the folder that `run --days` was given. The default is the service's.
    """
    found: list[Day] = []
    for file in day_files(folder):
        try:
            found.append(load_day(file))
        except InputError as error:
            TERMINAL.warn(f"left out {error}")
    if not found:
        remedy = "Give the folder that `gaitctl run --days` wrote. The first summary comes after a minute."
        raise InputError("holds no day's summary", file=folder, remedy=remedy)
    chosen = [day for day in found if wearer is None or plain_name(day.wearer) == plain_name(wearer)]
    if not chosen:
        remedy = f"It has those of {', '.join(dict.fromkeys(whose(day.wearer) for day in found))}."
        raise InputError(f"holds no day of {whose(wearer or '')}", file=folder, remedy=remedy)
    if as_json:
        click.echo(json.dumps(to_data(chosen)))
    else:
        by_wearer = itertools.groupby(chosen, lambda day: plain_name(day.wearer))
        click.echo("\n\n".join(_table(name, own) for name, own in by_wearer))
