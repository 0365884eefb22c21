"""Checks on the walker's arguments."""

from collections.abc import Collection
from numbers import Integral, Real

from gaitctl.base.errors import InputError, suggest


def check_name(place: str, name: object, known: Collection[str]) -> None:
    if not isinstance(name, str) or name not in known:
        raise InputError(f"{name!r} is unknown", place=place, remedy=suggest(str(name), known))


def check_number(place: str, value: object, low: float, high: float) -> None:
    if not isinstance(value, Real) or not low <= float(value) <= high:
        remedy = f"Give a number from {low:g} to {high:g}."
        raise InputError(f"{value!r} is out of range", place=place, remedy=remedy)


def check_seed(place: str, seed: object) -> None:
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"{seed!r} is not a seed", place=place, remedy="Give a whole number, 0 or more.")
