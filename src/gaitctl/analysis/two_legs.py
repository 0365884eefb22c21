"""Step time, double support and symmetry, from two legs that were recorded on one clock."""

import re

import numpy as np

from gaitctl.base.arrays import Floats, mean
from gaitctl.report.tables import Row, Table

SYMMETRY_MEASURES = ("step_s", "stance_s", "swing_s", "max_force", "stance_impulse")
_SIDE = re.compile(r"(?<![a-z])(left|right)(?![a-z])|(?<![a-z0-9])([lr])(?![a-z0-9])", re.IGNORECASE)


def side_in(name: str) -> tuple[str, str | None]:
    """A name such as anna_left without its side, and the side."""
    found = list(_SIDE.finditer(name))
    if not found:
        return name, None
    last = found[-1]
    rest = (name[: last.start()] + name[last.end() :].lstrip("_- ")).strip("_- ")
    return rest, "left" if last[0][0] in "lL" else "right"


def against(own: Table, other: Table) -> dict[str, Floats]:
    """For each stride: the step that ended in its landing, and its time with both feet down.

    NaN unless the other foot lands exactly once within the stride.
    """
    start, toe_off = own["start_s"], own["start_s"] + own["stance_s"]
    rows = np.searchsorted(other["start_s"], start) - 1
    other_start = np.where(rows >= 0, other["start_s"][rows], np.nan)
    other_off, other_end = other_start + other["stance_s"][rows], other_start + other["stride_s"][rows]
    known = np.where((other_end > start) & (other_end < start + own["stride_s"]), 1.0, np.nan)
    first = known * (np.minimum(other_off, toe_off) - start).clip(0)
    second = known * (toe_off - other_end).clip(0)
    return {
        "step_s": known * (start - other_start),
        "initial_double_support_s": first,
        "terminal_double_support_s": second,
        "double_support_pct": 100 * (first + second) / own["stride_s"],
    }


def alternate(own: Table, other: Table) -> bool:
    """Whether two files' feet take turns, as they do only if the files share a clock."""
    share = against(own, other)["step_s"] / own["stride_s"]
    return bool(np.mean((share > 0.3) & (share < 0.7)) > 0.6)


def symmetry(first: Table, second: Table) -> list[Row]:
    """A row for each terrain. The index is the difference as a percentage of the two legs' mean."""
    rows = []
    for terrain in dict.fromkeys(first["terrain"]):
        legs = [{name: leg[name][leg["terrain"] == terrain] for name in leg} for leg in (first, second)]
        if not len(legs[1]["terrain"]):
            continue
        support = np.concatenate([leg["double_support_pct"] for leg in legs])
        row: Row = {"terrain": terrain, "double_support_pct": mean(support)}
        same_unit = len({unit for leg in legs for unit in leg.get("force_unit", [""])}) == 1
        for name in SYMMETRY_MEASURES:
            if all(name in leg for leg in legs) and (same_unit or name.endswith("_s")):
                one, two = (mean(leg[name]) for leg in legs)
                index = 200 * (one - two) / (one + two) if one + two else np.nan
                row |= {f"first_{name}": one, f"second_{name}": two}
                row[f"{name.removesuffix('_s')}_symmetry_pct"] = index
        rows.append(row)
    return rows
