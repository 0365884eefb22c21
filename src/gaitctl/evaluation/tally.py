"""Figures as sums and counts, so that recordings can be pooled and resampled."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray


def figure_from(name: str, total: ArrayLike, count: ArrayLike) -> NDArray[np.float64]:
    """A figure from its sum and count, by the unit in its name. NaN where nothing was counted."""
    with np.errstate(invalid="ignore", divide="ignore"):
        mean: NDArray[np.float64] = np.divide(total, count, dtype=np.float64)
    return (np.sqrt(mean) if "_rmse_" in name else mean) * (1000 if name.endswith("_ms") else 100)


@dataclass
class Tally:
    """Values are shares for a name that ends in _pct, seconds for _ms, and squares for _rmse_."""

    totals: dict[str, float] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)

    def add(self, name: str, values: ArrayLike) -> None:
        if size := np.size(values):
            self._accumulate(name, float(np.sum(values, dtype=np.float64)), size)

    def figures(self) -> dict[str, float]:
        return {name: float(figure_from(name, self.totals[name], n)) for name, n in self.counts.items()}

    def _accumulate(self, name: str, total: float, count: int) -> None:
        self.totals[name] = self.totals.get(name, 0.0) + total
        self.counts[name] = self.counts.get(name, 0) + count

    @classmethod
    def pooled(cls, parts: Iterable["Tally"]) -> "Tally":
        whole = cls()
        for part in parts:
            for name, count in part.counts.items():
                whole._accumulate(name, part.totals[name], count)
        return whole
