"""What a user says about a file that does not explain itself."""

import math
import os
import re
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import NamedTuple

from gaitctl.base.columns import is_known, is_text, nearest, plain, unit_named, units_of
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.files import read_text

LOWEST_RATE_HZ, HIGHEST_RATE_HZ = 40, 1000
LOWEST_STATED_RATE_HZ = 10  # Slow loggers open if the user states their rate.
LEGS = ("left", "right")


class Rule(NamedTuple):
    """One parsed `[-]SOURCE[:UNIT][*FACTOR]`."""

    source: str
    unit: str | None
    factor: float
    states_scale: bool


@dataclass(frozen=True, kw_only=True)
class ColumnMapping:
    """The reading options. Each field is also a key of a mapping file."""

    map: Mapping[str, str] = field(default_factory=dict)
    columns: Sequence[str] = ()
    labels: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    rate_hz: float | None = None
    leg: str | None = None
    sheet: str | None = None
    decimal_comma: bool = False
    allow_empty: bool = False

    def __post_init__(self) -> None:
        rate = self.rate_hz
        _require(
            rate is None
            or (isinstance(rate, int | float) and LOWEST_STATED_RATE_HZ <= rate <= HIGHEST_RATE_HZ),
            "rate_hz (--rate)",
            f"a number from {LOWEST_STATED_RATE_HZ} to {HIGHEST_RATE_HZ}",
        )
        _require(self.leg is None or self.leg in LEGS, "leg", '"left" or "right"')
        _require(isinstance(self.sheet, str | None), "sheet", "a name in quotes")
        _require(isinstance(self.decimal_comma, bool), "decimal_comma", "true or false")
        _require(isinstance(self.allow_empty, bool), "allow_empty", "true or false")
        _require(
            isinstance(self.columns, list | tuple) and all(isinstance(name, str) for name in self.columns),
            "columns",
            "a list of names",
        )
        _require(_is_text_table(self.map), "map", 'a table of lines such as fsr_heel = "A0"')
        _require(
            isinstance(self.labels, Mapping)
            and all(is_text(name) and _is_text_table(table) for name, table in self.labels.items()),
            "labels",
            'tables such as [labels.truth_phase], with lines such as 0 = "stand"',
        )
        self.rules()

    def rules(self) -> dict[str, Rule]:
        return {plain(column): _parse_rule(plain(column), text) for column, text in self.map.items()}


def load_mapping(path: str | os.PathLike[str]) -> ColumnMapping:
    """Read a mapping file."""
    text = read_text(Path(path))
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:  # An overlong integer is no TOMLDecodeError.
        raise InputError(f"is not valid TOML: {error}", file=path, remedy="Correct that line.") from error
    if table.pop("format", None) != 1:
        raise InputError(
            "is not a mapping file of format 1", file=path, remedy="Start it with the line: format = 1"
        )
    keys = [item.name for item in fields(ColumnMapping)]
    for key in table:
        if key not in keys:
            remedy = "Move it under [map]." if is_known(key) else suggest(key, keys)
            raise InputError("is not a known key", file=path, place=key, remedy=remedy)
    try:
        return ColumnMapping(**table)
    except InputError as error:
        raise error.in_file(path) from error


def _require(holds: bool, key: str, wanted: str) -> None:
    if not holds:
        raise InputError("cannot have this value", place=key, remedy=f"Give {wanted}.")


def _is_text_table(table: object) -> bool:
    return isinstance(table, Mapping) and all(isinstance(value, str) for value in table.values())


def _parse_rule(column: str, text: str) -> Rule:
    place = f"map {column}={text}"
    if not is_known(column):
        close = nearest(column, cutoff=0.5)
        remedy = f"Did you mean '{close}'?" if close else "Write NAME=SOURCE, with gaitctl's name first."
        raise InputError(f"'{column}' is not a column of gaitctl's", place=place, remedy=remedy)
    source, star, scale = text.strip().partition("*")
    try:
        factor = float(scale) if star else 1.0
    except ValueError:
        factor = math.nan
    if not math.isfinite(factor) or factor == 0:
        raise InputError(f"'{scale}' is not a factor", place=place, remedy="Give a number, as in *0.01.")
    if source.startswith("-"):
        source, factor = source[1:], -factor
    unit = None
    if stated := re.fullmatch(r"(.*[^:]):([^:]+)", source):
        unit = unit_named(stated[2])
        if unit and unit not in units_of(column):
            raise InputError(
                f"{column} cannot be read from {unit}",
                place=place,
                remedy=f"Use one of: {', '.join(units_of(column)) or 'no unit'}.",
            )
        source = stated[1] if unit else source
    return Rule(source.strip(), unit, factor, bool(star))
