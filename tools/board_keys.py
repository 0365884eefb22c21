"""Prints the reference of board keys: python -m tools.board_keys > docs/reference/board-keys.md"""

import dataclasses
import json
import math

from gaitctl.base.schema import Rule, reference
from gaitctl.config.board import Board

_OPENING = """# Board keys

These are the keys of a board file. [The hardware guide](../guide/hardware.md) describes the parts that they name.
A required key is needed only if its table is given. `python -m tools.board_keys` generates this page.

| Key | Default | Allowed | Meaning |
|---|---|---|---|
"""


def _allowed(rule: Rule) -> str:
    if rule.choices is not None:
        return ", ".join(f"`{json.dumps(choice)}`" for choice in rule.choices)
    return f"{rule.low:,.10g} to {rule.high:,.10g}" if math.isfinite(rule.low + rule.high) else ""


def _default(value: object) -> str:
    if value is dataclasses.MISSING:
        return "required"
    return "" if value is None else f"`{json.dumps(value)}`"


def text() -> str:
    rows = (
        f"| `{name}` | {_default(value)} | {_allowed(rule)} | {rule.help} |\n"
        for name, rule, value in reference(Board)
    )
    return _OPENING + "".join(rows)


if __name__ == "__main__":
    print(text(), end="")
