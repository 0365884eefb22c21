"""Profiles as text: every key's value, what differs between two, and the reference of keys."""

import json
import re
from collections.abc import Iterator
from typing import Any

from gaitctl.base.documents import Document
from gaitctl.base.names import MODES, PHASES
from gaitctl.base.schema import reference, to_data, within
from gaitctl.config.profile import Profile, load_profile
from gaitctl.config.profile_curve import INPUTS

_UNSET = "unset"
_JOINERS = "\u200c\u200d"  # Persian and Indic names are spelt with them.
_KNEE_KEY = re.compile(r"damper|(^|\.)(stance|sitting|standing)\.|swing\.(target_flexion|adapt|release)")
_LONGEST_NAME, _LONGEST_VALUE, _LONGEST_CHANGES = 60, 70, 240
# A key's unit is the first of these that ends its name. A key with none of them is a fraction.
_UNITS = {
    "_per_deg": "1/°",
    "_per_100dps": "1/(100°/s)",
    "_dps": "°/s",
    "_deg": "°",
    "_pct": "%",
    "_mm": "mm",
    "_m": "m",
    "_kg": "kg",
    "_s": "s",
    ".name": "text",
}


def as_toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{name} = {as_toml(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(as_toml, value))}]"
    if isinstance(value, str):  # JSON's surrogate pairs are not TOML.
        escaped = (c if (c.isprintable() or c in _JOINERS) and c not in '"\\' else _escaped(c) for c in value)
        return f'"{"".join(escaped)}"'
    return json.dumps(value).removesuffix(".0")


def _escaped(character: str) -> str:
    if 0xD800 <= (code := ord(character)) <= 0xDFFF:
        return "\ufffd"
    return json.dumps(character)[1:-1] if code != 0x7F and code <= 0xFFFF else f"\\U{code:08x}"


def leaves(table: dict[str, Any], place: str = "") -> Iterator[tuple[str, Any]]:
    """Each value under its dotted key. A curve is one value."""
    for name, value in table.items():
        if isinstance(value, dict) and not value.keys() & INPUTS.keys():
            yield from leaves(value, within(place, name))
        else:
            yield within(place, name), value


def _leaves(table: dict[str, Any]) -> Iterator[tuple[str, str]]:
    return ((key, as_toml(value)) for key, value in leaves(table))


def _values(profile: Profile) -> dict[str, str]:
    """Each dotted key and its value in TOML, inherited ones too."""
    return dict(_leaves(to_data(profile)))


def document_text(document: Document) -> str:
    """A profile's checked document as TOML, with a heading for each table."""
    tables: dict[str, list[str]] = {"": []}
    for dotted, value in _leaves(document):
        table, _, name = dotted.rpartition(".")
        tables.setdefault(table, [f"\n[{table}]\n"]).append(f"{name} = {value}\n")
    return "".join(line for lines in tables.values() for line in lines)


def _order(dotted: str) -> tuple[bool, list[int], str]:
    """Level ground first, and phases as they are walked."""
    parts = dotted.split(".")
    return parts[0] == "terrain", [(MODES + PHASES).index(p) for p in parts if p in MODES + PHASES], dotted


def differences(first: Profile, second: Profile) -> dict[str, tuple[str, str]]:
    """The keys that differ. One that a terrain merely inherits is given once, for level ground."""
    a, b = _values(first), _values(second)
    pairs = {name: (a.get(name, _UNSET), b.get(name, _UNSET)) for name in sorted(a | b, key=_order)}
    return {
        name: pair
        for name, pair in pairs.items()
        if pair[0] != pair[1]
        and not (name.startswith("terrain.") and pairs.get(name.split(".", 2)[2]) == pair)
    }


def needs_a_knee(key: str) -> bool:
    """Whether a dotted key has no effect on a leg that has only an ankle."""
    return bool(_KNEE_KEY.search(key))


def printable(text: str) -> str:
    """A note may come from anyone who can reach the tuning page."""
    return "".join(c if c.isprintable() else as_toml(c)[1:-1] for c in text)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most - 3]}..."


def whose(name: str) -> str:
    """A wearer's name, fit for a terminal."""
    return as_toml(_cut(name, _LONGEST_NAME)) if name.strip() else "a wearer with no name"


def changes_text(first: Profile, second: Profile, knee: bool = True) -> str:
    """One short sentence, however many keys differ. Without a `knee`, its keys are only counted."""
    every = differences(first, second)
    keys = [key for key in every if knee or not needs_a_knee(key)]
    parts: list[str] = []
    for key in sorted(keys, key=lambda key: not key.startswith("wearer.")):
        old, new = (_cut(value, _LONGEST_VALUE) for value in every[key])
        part = f"{key} {old} -> {new}"
        if parts and len("; ".join([*parts, part])) > _LONGEST_CHANGES:
            parts.append(f"and {len(keys) - len(parts)} more")
            break
        parts.append(part)
    if unused := len(every) - len(keys):
        parts.append(f"{unused} setting{'s' * (unused > 1)} that this leg does not use")
    return f"{'; '.join(parts) or 'no setting differs'}."


def _table(head: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (head, ["---"] * len(head), *rows))


def key_reference() -> str:
    """In Markdown, as docs/reference/profile-keys.md has it."""
    default = load_profile()
    defaults, rows = _values(default), []
    for name, rule, _ in reference(Profile):
        if name == "format" or name.startswith("terrain."):
            continue
        unit = next((unit for ending, unit in _UNITS.items() if name.endswith(ending)), "share")
        usual = {defaults.get(name.replace("<name>", phase), _UNSET) for phase in PHASES}
        shown = usual.pop() if len(usual) == 1 else "see below"
        span = "any" if unit == "text" else f"{rule.low:g} to {rule.high:g}"
        rows.append([f"`{name}`", unit, span, shown, rule.help])
    varying = [row[0].strip("`") for row in rows if row[3] == "see below"]
    by_phase = [
        [phase, *(defaults.get(name.replace("<name>", phase), _UNSET) for name in varying)]
        for phase in PHASES
    ]
    by_terrain = [
        [f"`{name}`", own] for name, (_, own) in differences(default.only("level"), default).items()
    ]
    return "\n\n".join(
        [
            "# Profile keys",
            "`gaitctl profile keys` prints this page from the schema. "
            "[Profiles](../guide/profiles.md) explains the file.",
            "`<name>` is a phase. A key under `phase`, `push_off`, `stance` or `swing` "
            "may also follow `terrain.<terrain>.`",
            _table(["Key", "Unit", "Range", "Default", "Meaning"], rows),
            "## Defaults by phase",
            _table(["Phase", *(f"`{name.rpartition('.')[2]}`" for name in varying)], by_phase),
            "## Defaults that differ by terrain",
            _table(["Key", "Default"], by_terrain),
        ]
    )
