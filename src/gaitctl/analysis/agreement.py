"""How closely an insole's curves follow a force plate's."""

import math

import numpy as np

from gaitctl.base.arrays import Band, Floats


class Agreement:
    """Gathers pairs of curves of the same stances, in flat memory."""

    def __init__(self) -> None:
        self.insole, self.plate = Band(), Band()
        self._sums = np.zeros(3)
        self._within = 0.0

    def add(self, insole: Floats, plate: Floats) -> None:
        pairs = np.stack([insole, plate])
        pairs = pairs[:, np.isfinite(pairs).all(axis=(0, 2))]
        if not pairs.size:
            return
        self.insole.add(pairs[0])
        self.plate.add(pairs[1])
        self._sums += (pairs[0] ** 2).sum(), (pairs[1] ** 2).sum(), (pairs[0] * pairs[1]).sum()
        self._within += float(((pairs - pairs.mean(axis=(0, 2), keepdims=True)) ** 2).sum())

    def figures(self) -> dict[str, float]:
        """The coefficient of multiple correlation is the one between protocols (Ferrari and others, 2010).

        It is NaN where the curves differ by more than they vary.
        """
        stances, points = self.insole.count, len(self.insole.mean)
        insole_square, plate_square, product = self._sums / (stances * points)
        insole, plate = self.insole.mean.mean(), self.plate.mean.mean()
        square_error = max(insole_square + plate_square - 2 * product, 0)
        spreads = (insole_square - insole**2) * (plate_square - plate**2)
        variance = self._within / (stances * (2 * points - 1))
        unexplained = square_error / 2 / variance if variance else math.inf
        return {
            "rmse": math.sqrt(square_error),
            "pearson_r": (product - insole * plate) / math.sqrt(spreads) if spreads > 0 else math.nan,
            "cmc": math.sqrt(1 - unexplained) if unexplained <= 1 else math.nan,
        }


def of_shapes(insole: Floats, plate: Floats) -> Agreement:
    """Of two mean curves, each over its peak, as in the paper. It holds for raw counts too."""
    agreement = Agreement()
    agreement.add(insole[None] / insole.max(), plate[None] / plate.max())
    return agreement
