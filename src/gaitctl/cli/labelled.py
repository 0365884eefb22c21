"""What the commands that read labelled recordings share."""

import dataclasses
import tomllib
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import click

from gaitctl.base.errors import InputError
from gaitctl.base.schemes import SCHEMES
from gaitctl.cli.progress import progress, warn
from gaitctl.config.board import load_board
from gaitctl.detectors.training.data import LEG_INPUTS, TrainingData, read_walk
from gaitctl.evaluation.folds import PERSON, UNITS
from gaitctl.recording import ColumnMapping, open_recording

Command = Callable[..., Any]


def _options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


fitting_options = _options(
    click.option(
        "--inputs",
        metavar="A,B",
        help=f"Prefixes of the columns to use. The default is {','.join(LEG_INPUTS)}.",
    ),
    click.option("--paper", is_flag=True, help="Start from the set-up in the method's paper."),
    click.option(
        "--set", "changes", multiple=True, metavar="NAME=VALUE", help="Change a detector's setting."
    ),
    click.option("--board", metavar="FILE", help="Take FSR sites from this board."),
    click.option("--align", is_flag=True, help="Have the model find how each IMU is mounted, as lstm does."),
)

holding_options = _options(
    click.option(
        "--by",
        type=click.Choice(list(UNITS)),
        help="What to hold out. By default, the first there are two of.",
    ),
    click.option(
        "--folds", type=click.IntRange(2, 1000), default=5, show_default=True, help="The most folds."
    ),
    click.option(
        "--person",
        default=PERSON,
        metavar="REGEX",
        help="Finds the person in a recording's name. By default, all before the first _, - or space.",
    ),
    click.option("--seed", type=click.IntRange(0), default=0, help="Deals the folds and the resamples."),
    click.option(
        "--classes", type=click.Choice(list(SCHEMES)), help="Compare in this scheme, not the labels' own."
    ),
    click.option(
        "--labels-from", metavar="A,B", help="Prefixes of the columns from which the labels were made."
    ),
    click.option("--profile", metavar="FILE", help="The wearer's profile, or a shipped one's name."),
)


def listed(text: str | None) -> list[str]:
    return [word.strip().lower() for word in (text or "").split(",") if word.strip()]


def parse_value(text: str) -> Any:
    """As in TOML, or a bare word."""
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError):
        return text.strip()


def parse_settings(changes: Iterable[str]) -> dict[str, Any]:
    settings = {}
    for text in changes:
        name, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"'{text}' has no '='", place="--set", remedy="Write it like --set k=5.")
        settings[name.strip()] = parse_value(value)
    return settings


def read_data(
    files: Sequence[Path],
    mapping: ColumnMapping,
    inputs: str | None,
    board: str | None,
    truth: str = "truth_phase",
    *,
    align: bool = False,
) -> TrainingData:
    sites, walks = load_board(board), []
    with progress("Reading") as report:
        for done, path in enumerate(files, 1):
            recording = open_recording(path, mapping)
            walks.append(read_walk(recording, listed(inputs), truth))
            for warning in recording.warnings:
                warn(warning)
            report(done / len(files))
    names = [walk.name for walk in walks]
    for number, path in enumerate(files):
        if names.count(names[number]) > 1:
            walks[number] = dataclasses.replace(walks[number], name=f"{names[number]} ({path})")
    data = TrainingData(walks, sites, align)
    if dropped := sorted({name for walk in walks for name in walk.columns} - {"time_s", *data.columns}):
        warn(f"{', '.join(dropped)} left out: not every recording has them")
    return data


def refuse_copies(files: Sequence[Path], data: TrainingData) -> None:
    """A recording given twice could be fitted and held out at once."""
    first: dict[str, int] = {}
    for number, walk in enumerate(data.walks):
        if (other := first.setdefault(walk.digest, number)) != number:
            raise InputError(
                f"has the same rows as {files[other]}", file=files[number], remedy="Give it once."
            )
