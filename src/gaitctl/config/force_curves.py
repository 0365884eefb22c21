"""Each FSR's curve from counts to newtons, as `calibrate --weights` saves it."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.base.documents import Document, check_format, naming, read_toml
from gaitctl.base.errors import InputError
from gaitctl.base.schema import build, key

FORMAT = 1


@dataclass(frozen=True)
class ForceCurve:
    """force = (offset_n + n_per_count * counts) / (1 - bend_per_count * counts). With no bend it is a line."""

    offset_n: float = key("The force at a reading of zero.")
    n_per_count: float = key("The slope.")
    bend_per_count: float = key("One over the reading that no force can reach, as behind a divider.", 0.0)
    counts: tuple[float, ...] = key("The readings that were fitted.", ())
    loads_n: tuple[float, ...] = key("The load at each of those readings.", ())

    def __post_init__(self) -> None:
        if len(self.counts) != len(self.loads_n):
            remedy = "Give one load for each reading."
            raise InputError("is not as long as counts", place="loads_n", remedy=remedy)
        if self.bend_per_count and max((self.bend_per_count * c for c in self.counts), default=1) >= 1:
            cause = "needs counts, all short of the reading that no force can reach"
            raise InputError(cause, place="bend_per_count", remedy="Calibrate again.")

    def newtons(self, counts: Floats) -> Floats:
        """Beyond the fitted readings it extrapolates linearly, so that a saturated sensor stays finite."""
        within = counts.clip(min(self.counts), max(self.counts)) if self.counts else counts
        below = 1 - self.bend_per_count * within
        slope = (self.n_per_count + self.offset_n * self.bend_per_count) / below**2
        return np.asarray((self.offset_n + self.n_per_count * within) / below + slope * (counts - within))


@dataclass(frozen=True)
class ForceCurves:
    format: int = key("The file format's number.")
    sensor: dict[str, ForceCurve] = key("A curve for each column of counts, such as fsr_heel.")

    def __post_init__(self) -> None:
        for name in self.sensor:
            if not is_counts(name):
                remedy = "Name it as in the recordings: fsr_heel, or other_fsr_heel."
                raise InputError("is not an FSR's column of counts", place=f"sensor.{name}", remedy=remedy)


def is_counts(column: str) -> bool:
    return column.removeprefix("other_").startswith("fsr_") and not column.endswith("_n")


def force_curves_from(document: Document) -> ForceCurves:
    check_format(document, FORMAT)
    return build(ForceCurves, document)


def load_force_curves(path: Path) -> ForceCurves:
    with naming(path):
        return force_curves_from(read_toml(path))
