"""groups.json: what is needed to place a new recording in a study's groups."""

import json
from dataclasses import dataclass
from pathlib import Path

from gaitctl.base.documents import Document, check_format, naming, read_json
from gaitctl.base.errors import InputError
from gaitctl.base.files import replacing
from gaitctl.base.schema import build, key, to_data

FORMAT = 1
HARMONICS = 8
FEATURES = (
    "fourier_mean",
    *(f"fourier_{part}{n}" for n in range(1, HARMONICS + 1) for part in ("cos", "sin")),
)
_REGROUP = "Group the study again."
_WRONG_FILE = "Give the groups.json that `analyze` wrote for a study."


@dataclass(frozen=True)
class Group:
    recordings: int = key("How many members the group had.", low=1, high=1e9)
    centre: tuple[float, ...] = key("A recording joins the nearest centre.", low=-1e6, high=1e6)
    mean: tuple[float, ...] = key("Its members' mean Fourier coefficients.", low=-10, high=10)
    reach: float = key("How far from that mean its furthest member was.", low=0, high=10)

    def __post_init__(self) -> None:
        for name in ("centre", "mean"):
            if len(getattr(self, name)) != len(FEATURES):
                raise InputError(f"does not have {len(FEATURES)} numbers", place=name, remedy=_REGROUP)


@dataclass(frozen=True)
class SavedGroups:
    format: int = key("The file format's number.")
    groups: tuple[Group, ...] = key("Group 1 comes first.")

    def __post_init__(self) -> None:
        if not self.groups:
            raise InputError("is empty", place="groups", remedy=_REGROUP)


def groups_from(document: Document) -> SavedGroups:
    if "groups" not in document:
        raise InputError("holds no groups", remedy=_WRONG_FILE)
    check_format(document, FORMAT)
    return build(SavedGroups, document)


def load_groups(path: Path) -> SavedGroups:
    with naming(path):
        return groups_from(read_json(path, _WRONG_FILE))


def save_groups(path: Path, groups: SavedGroups) -> None:
    with replacing(path) as file:
        file.write(json.dumps(to_data(groups), indent=1).encode() + b"\n")
