"""Shows a dataclass's fields in the API reference with the help, range and default that `schema.key` declares."""

import dataclasses
import math
import pkgutil
from typing import Any

import griffe

from gaitctl.base.schema import Rule, declared


def _described(rule: Rule) -> str:
    if rule.choices is not None:
        return f"{rule.help} One of {', '.join(f'`{choice}`' for choice in rule.choices)}."
    if math.isfinite(rule.low):
        return f"{rule.help} From {rule.low:g} {f'to {rule.high:g}' if math.isfinite(rule.high) else 'up'}."
    return rule.help


class DeclaredKeys(griffe.Extension):
    def on_class_members(self, *, cls: griffe.Class, **_: Any) -> None:
        for attribute in cls.members.values():
            if isinstance(attribute, griffe.Attribute) and str(attribute.value).startswith("key("):
                _, rule, default = declared(pkgutil.resolve_name(cls.path))[attribute.name]
                attribute.value = None if default is dataclasses.MISSING else repr(default)
                attribute.docstring = griffe.Docstring(_described(rule), parent=attribute)
