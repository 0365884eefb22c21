"""From a whole profile back to the few keys that give it."""

from collections.abc import Mapping
from typing import Any

from gaitctl.base.documents import Document
from gaitctl.base.schema import to_data
from gaitctl.config.profile import DAMPERS, FORMAT, Profile, profile_from
from gaitctl.config.profile_text import leaves


def nested(values: Mapping[str, Any]) -> Document:
    """From dotted keys."""
    document: Document = {}
    for dotted, value in values.items():
        *tables, name = dotted.split(".")
        table = document
        for part in tables:
            table = table.setdefault(part, {})
        table[name] = value
    return document


def next_edits(have: Profile, wanted: Profile) -> dict[str, Any]:
    """Keys to write, or with None to remove, in a file that gives `have`. Repeat until there are none.

    A change can alter what other keys inherit, so level ground is corrected before the terrains.
    """
    now, then = (dict(leaves(to_data(profile))) for profile in (have, wanted))
    wrong = [key for key in now | then if now.get(key) != then.get(key)]
    edits = {}
    for key in [key for key in wrong if not key.startswith("terrain.")] or wrong:
        edits[key] = then.get(key)
        table, _, name = key.rpartition(".")
        if key not in then and name in DAMPERS:  # Only a `damper` beside it stops it from being inherited.
            edits[f"{table}.{DAMPERS[0]}"] = then[f"{table}.{DAMPERS[0]}"]
    return edits


def document_of(profile: Profile) -> Document:
    """What a file must give. The terrains inherit all that they can, so that later edits reach them."""
    values: dict[str, Any] = {"format": FORMAT}
    while edits := next_edits(profile_from(nested(values)), profile):
        values = {key: value for key, value in (values | edits).items() if value is not None}
    order = [key for key, _ in leaves(to_data(profile))]
    return nested(
        dict(
            sorted(values.items(), key=lambda pair: (not pair[0].startswith("wearer."), order.index(pair[0])))
        )
    )
