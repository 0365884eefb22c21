"""The recordings that shipped models may be fitted on: those with an open licence, and the walker."""

from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from gaitctl.base.errors import InputError
from gaitctl.recording import open_recording
from tools.shipped.simulated import Columns, prosthetic_walk, simulated_walk, slow_walk

CREDITS = {
    "bliss": "Ahmed, Mohanna, Martinez Hernandez, Awad, Mansour 2025, doi:10.15125/BATH-01425, CC BY 4.0",
    "gaitpdb": "Hausdorff and others, PhysioNet, doi:10.13026/C24H3N, ODC-By 1.0",
    "wang": "Wang, Basu, Durandau, Sartori, doi:10.5281/zenodo.6457662, CC BY",
}
OPEN_SETS = ("bliss", "bliss-impaired", "bliss-severe", "gaitpdb", "wang")
# How to make each simulated source, and of how many wearers.
SIMULATED = {
    "simulated": (simulated_walk, 210),
    "prosthetic": (prosthetic_walk, 300),
    "slow": (slow_walk, 40),
}


def person(recording: str) -> str:
    return recording.partition("_")[0]


def read_set(folder: Path) -> dict[str, Columns]:
    if not (paths := sorted(folder.glob("*.csv*"))):
        raise InputError(
            "holds no recordings", file=folder, remedy="docs/reference/model-card.md lists the sets."
        )
    return {recording.name: recording.read() for recording in map(open_recording, paths)}


@dataclass(frozen=True)
class Sources:
    recorded: dict[str, dict[str, Columns]]
    simulated: dict[str, list[Columns]]

    @classmethod
    def read(cls, data: Path) -> "Sources":
        recorded = {name: read_set(data / name) for name in OPEN_SETS}
        simulated = {name: list(map(make, range(count))) for name, (make, count) in SIMULATED.items()}
        return cls(recorded, simulated)

    def without(self, people: Collection[str]) -> "Sources":
        kept = {
            s: {n: w for n, w in walks.items() if person(n) not in people}
            for s, walks in self.recorded.items()
        }
        return Sources(kept, self.simulated)

    def walks(self, name: str) -> list[Columns]:
        return self.simulated[name] if name in self.simulated else list(self.recorded[name].values())

    @property
    def about(self) -> dict[str, object]:
        people = {name: sorted(set(map(person, walks))) for name, walks in self.recorded.items()}
        return {
            "credits": CREDITS,
            "people": people,
            "simulated_wearers": sum(map(len, self.simulated.values())),
        }
