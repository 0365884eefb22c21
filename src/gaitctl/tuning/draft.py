"""Changing a profile's text, with its comments, its layout and the digits that were typed kept."""

import functools
import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from gaitctl.base.documents import Document, parse_toml
from gaitctl.base.errors import InputError
from gaitctl.base.schema import to_data
from gaitctl.config.profile import Profile, profile_from
from gaitctl.config.profile_document import next_edits
from gaitctl.config.profile_text import as_toml, leaves

EMPTY = "format = 1\n"
_KEY = re.compile(r"[a-z0-9_]+(\.[a-z0-9_]+){1,4}")
_QUOTED = re.compile(r'"([^"\\\n\r]|\\.)*"')
_LOOSE_NUMBER = re.compile(r"([+-]?)([0-9]*)[.,]([0-9]+)")


@functools.lru_cache(16)  # One request reads the same few texts many times.
def profile_of(text: str) -> Profile:
    return profile_from(parse_toml(text))


def written(text: str) -> dict[str, tuple[str, str]]:
    """Each key that the text gives: its value as spelt there, and the comment on its line."""
    found = {}
    for key, item in leaves(tomlkit.parse(text)):
        one_line = isinstance(item, tomlkit.items.Item) and not isinstance(item, tomlkit.items.Table)
        raw = item.as_string().strip() if one_line else ""
        comment = item.trivia.comment.lstrip("# ") if one_line else ""
        found[key] = (raw if raw and "\n" not in raw else as_toml(item.unwrap()), comment)
    return found


def _normalised(key: str, typed: str) -> str:
    """Phones type a decimal comma, or a typographic minus."""
    if not _QUOTED.fullmatch(typed := typed.strip()):
        typed = typed.replace("\N{MINUS SIGN}", "-")
    if match := _LOOSE_NUMBER.fullmatch(typed):
        typed = f"{match[1]}{match[2] or 0}.{match[3]}"
    try:
        if re.search(r"[\n\r#]", typed) and not _QUOTED.fullmatch(typed):
            raise ValueError
        tomllib.loads(f"value = {typed}")
    except (ValueError, RecursionError):
        remedy = "Give a number such as 0.25, or a curve such as [[0, 0.1], [100, 0.3]]."
        raise InputError(f"is {typed!r:.60}", place=key, remedy=remedy) from None
    return typed


def _put(table: Any, names: list[str], value: Any, new_table: Any) -> None:
    """None removes the key."""
    for depth, name in enumerate(names[:-1]):
        if name not in table:
            if value is not None:
                table[name] = new_table(table, names[depth + 1 :], value)
            return
        table = table[name]
    if value is None:
        table.pop(names[-1], None)
    else:
        table[names[-1]] = value


def _plain_table(_: Any, names: list[str], value: Any) -> Document:
    return {names[0]: _plain_table(_, names[1:], value) if names[1:] else value}


def _toml_table(parent: Any, names: list[str], value: Any) -> Any:
    inline = isinstance(parent, tomlkit.items.InlineTable)
    table = tomlkit.inline_table() if inline else tomlkit.table(is_super_table=len(names) > 1)
    table[names[0]] = _toml_table(table, names[1:], value) if names[1:] else value
    return table


def _in_place(text: str, names: list[str], raw: str) -> str:
    document = tomlkit.parse(text)
    _put(document, names, tomlkit.value(raw) if raw else None, _toml_table)
    return document.as_string()


def _as_dotted_keys(text: str, names: list[str], raw: str) -> Iterator[str]:
    """Where a file builds a table from dotted keys, a new key must be one more of them."""
    lines = text.splitlines(keepends=True)
    for at in range(len(lines), 0, -1):
        for depth in range(len(names) - 1):
            if lines[at - 1].lstrip().startswith(f"{names[depth]}."):
                yield "".join([*lines[:at], f"{'.'.join(names[depth:])} = {raw}\n", *lines[at:]])


def _with_key(text: str, key: str, raw: str) -> str:
    names, wanted = key.split("."), parse_toml(text)
    try:
        _put(wanted, names, tomllib.loads(f"value = {raw}")["value"] if raw else None, _plain_table)
    except (TypeError, AttributeError):
        raise InputError("is not a known key", place=key) from None
    candidates = list(_as_dotted_keys(text, names, raw)) if raw else []
    try:
        candidates.append(_in_place(text, names, raw))
    except (TOMLKitError, ValueError, TypeError):
        candidates.append("")
    for candidate in candidates:
        try:
            # Compared as text, since NaN does not equal itself.
            if sorted(map(repr, leaves(tomllib.loads(candidate)))) == sorted(map(repr, leaves(wanted))):
                return candidate
        except ValueError:
            continue
    remedy = "Edit the file, then load it."
    raise InputError("cannot be changed in this file's layout", place=key, remedy=remedy)


def edited(text: str, edits: Mapping[str, str]) -> str:
    """`edits` maps dotted keys to what was typed. An empty text removes the key, so that it is inherited."""
    for key, typed in edits.items():
        if not _KEY.fullmatch(key):
            raise InputError(f"{key!r:.60} is not a known key")
        text = _with_key(text.removesuffix("\n") + "\n", key, typed.strip() and _normalised(key, typed))
    return text


def values_of(profile: Profile) -> dict[str, Any]:
    """The value of each dotted key that has one, inherited or not."""
    return dict(leaves(to_data(profile)))


def edited_to_give(text: str, profile: Profile) -> str:
    """The text, changed as little as possible so that it gives that profile."""
    for _ in range(8):
        if not (edits := next_edits(profile_of(text), profile)):
            return text
        text = edited(text, {key: "" if value is None else as_toml(value) for key, value in edits.items()})
    raise InputError("cannot be brought to the profile in force", remedy="Send the controller SIGHUP.")
