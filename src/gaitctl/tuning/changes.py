"""Edits that change the keys that they name and no others, and a list of what has changed."""

from collections.abc import Mapping
from typing import Any

from gaitctl.base.documents import Document, parse_toml
from gaitctl.base.errors import InputError
from gaitctl.base.names import MODES, plain_name
from gaitctl.base.schema import reference
from gaitctl.config.board import Board
from gaitctl.config.profile import DAMPERS, Profile, layered, profile_from, profile_path
from gaitctl.config.profile_document import nested
from gaitctl.config.profile_text import differences, leaves
from gaitctl.tuning.draft import edited, edited_to_give, profile_of, values_of
from gaitctl.tuning.leg import has_key

LEVEL_ONLY = "terrain.level."  # before a key, so that no terrain follows it
_DEFAULT = parse_toml(profile_path().read_text("utf-8"))
_OPTIONAL = {key for key, _, default in reference(Profile) if default is None}
_AT = {"progress_pct": "%", "knee_deg": "°", "cadence_spm": " steps/min"}


def _damper_beside(key: str) -> list[str]:
    """The key that, if a file gives it, stops this one from being inherited."""
    table, _, name = key.rpartition(".")
    return [f"{table}.{DAMPERS[0]}"] if name in DAMPERS[1:] else []


def _followers(text: str, key: str, values: Mapping[str, Any]) -> list[str]:
    """The terrains' keys that take their value from this one."""
    given = dict(leaves(layered(_DEFAULT, parse_toml(text))))
    return [
        inner
        for inner in (f"terrain.{mode}.{key}" for mode in MODES[1:])
        if not given.keys() & {inner, *_damper_beside(inner)}
        and values.keys() & {inner, *_damper_beside(inner)}
    ]


def _with_one(text: str, key: str, typed: str) -> str:
    level_only, key = key.startswith(LEVEL_ONLY), key.removeprefix(LEVEL_ONLY)
    wanted, result = values_of(profile_of(text)), edited(text, {key: typed})
    if key not in wanted and key not in _OPTIONAL and not wanted.keys() & _damper_beside(key):
        raise InputError("is not a known key", place=key, remedy="`gaitctl profile keys` lists them.")
    source = result if typed.strip() else edited(result, dict.fromkeys(_damper_beside(key), ""))
    value = values_of(profile_of(source)).get(key)
    for moved in [key] + ([] if level_only else _followers(text, key, wanted)):
        wanted[moved] = value
    given = {name: value for name, value in wanted.items() if value is not None}
    return edited_to_give(result, profile_from(nested(given)))


def changed(text: str, edits: Mapping[str, str]) -> str:
    """As `edited`, but whatever else would move is written into the text with the value that it had.

    A terrain that gives no value for a key still follows level ground, since that is the same key.
    An empty edit gives the key the value that it inherits.
    """
    profile_of(edited(text, {key.removeprefix(LEVEL_ONLY): typed for key, typed in edits.items()}))
    for key in sorted(edits, key=lambda key: key.startswith("terrain.")):
        text = _with_one(text, key, edits[key])
    return text


def _points(value: Any) -> list[str]:
    if isinstance(value, list):
        value = {"progress_pct": value}
    if isinstance(value, dict):
        ((over, points),) = value.items()
        return [f"{y:g} at {x:g}{_AT[over]}" for x, y in points]
    return ["not set" if value in (None, "") else value if isinstance(value, str) else f"{value:g}"]


def _in_words(old: Any, new: Any) -> Document:
    """Where points have only moved, those that have not are left out."""
    before, after = _points(old), _points(new)
    moved = [pair for pair in zip(before, after, strict=False) if pair[0] != pair[1]]
    if len(before) == len(after) and moved:
        before, after = map(list, zip(*moved, strict=True))
    return {"before": ", ".join(before), "after": ", ".join(after)}


def _consequence(key: str, old: Any, new: Any, board: Board) -> str:
    """What else the controller does with this key."""
    if key == "wearer.name" and plain_name(old) != plain_name(new):
        return "Each name has its own calibration and logs. With a new one, the leg may hold until it is calibrated."
    if key == "wearer.mass_kg" and board.knee:
        return "Stance support scales with it."
    if key.endswith(DAMPERS[1]) and None in (old, new):
        return (
            f"This turns the rate of yield and adaptive swing {'on' if old is None else 'off'} in this phase."
        )
    return ""


def listed(before: str, after: str, board: Board) -> list[Document]:
    """Each key of this board that differs, with the terrains that follow it."""
    profiles = profile_of(before), profile_of(after)
    old, new = map(values_of, profiles)
    found = []
    for key in differences(*profiles):
        pair = old.get(key), new.get(key)
        inner = {mode: f"terrain.{mode}.{key}" for mode in MODES[1:]}
        change = {"key": key} | _in_words(*pair)
        also = [mode for mode, name in inner.items() if (old.get(name), new.get(name)) == pair]
        if has_key(board, key):
            found.append(change | {"also_on": also, "note": _consequence(key, *pair, board)})
    return found
