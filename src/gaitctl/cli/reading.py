"""The options with which every command reads other tools' recordings."""

import dataclasses
import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from gaitctl.base.errors import InputError
from gaitctl.base.files import refuse_to_overwrite
from gaitctl.recording import ColumnMapping, load_mapping
from gaitctl.recording.mapping import LEGS

_OPTIONS = (
    click.option(
        "--map",
        "reading_map",
        multiple=True,
        metavar="NAME=[-]COLUMN[:UNIT][*FACTOR]",
        help="Read gaitctl's column NAME from a column's name or number. Repeat for each.",
    ),
    click.option(
        "--columns", "reading_columns", metavar="A,B,...", help="Name the columns of a file with no header."
    ),
    click.option(
        "--rate", "reading_rate_hz", type=float, metavar="HZ", help="The sample rate of a file with no time."
    ),
    click.option(
        "--leg",
        "reading_leg",
        type=click.Choice(LEGS, case_sensitive=False),
        help="The leg to follow in a file with both.",
    ),
    click.option("--sheet", "reading_sheet", metavar="NAME", help="The sheet of a workbook."),
    click.option("--decimal-comma", "reading_decimal_comma", is_flag=True, help="Read 1,234 as 1.234."),
    click.option(
        "--allow-empty",
        "reading_allow_empty",
        is_flag=True,
        help="Treat a sensor as invalid where its cell is empty.",
    ),
    click.option(
        "--mapping",
        "reading_file",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="A TOML file with these reading options; those given here win.",
    ),
)


def reading_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the reading options to a command, which gets them as one argument, `mapping`."""

    @functools.wraps(command)
    def with_mapping(*arguments: Any, **options: Any) -> Any:
        given = {
            name.removeprefix("reading_"): options.pop(name)
            for name in list(options)
            if name.startswith("reading_")
        }
        if given["file"] and isinstance(options.get("out"), Path):
            refuse_to_overwrite(options["out"], [given["file"]])
        return command(*arguments, mapping=_mapping(**given), **options)

    for option in reversed(_OPTIONS):
        with_mapping = option(with_mapping)
    return with_mapping


def _mapping(file: Path | None, map: tuple[str, ...], columns: str | None, **settings: Any) -> ColumnMapping:
    base = load_mapping(file) if file else ColumnMapping()
    rules: dict[str, str] = {}
    for rule in map:
        name, equals, source = rule.partition("=")
        if not equals or name in rules:
            cause = f"{name} is mapped twice" if equals else "has no '='"
            raise InputError(cause, place=f"--map {rule}", remedy="Give one NAME=COLUMN for each name.")
        rules[name] = source
    changes = {name: value for name, value in settings.items() if value is not None and value is not False}
    if columns:
        changes["columns"] = [name.strip() for name in columns.split(",")]
    return dataclasses.replace(base, map={**base.map, **rules}, **changes)
