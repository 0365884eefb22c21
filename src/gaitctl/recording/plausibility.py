"""Warnings for signals that are valid numbers but look like another unit or a sensor worn upside down."""

from collections.abc import Iterator

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.base.columns import TIME, Chunk, is_sensor

_LARGEST = {"dps": 4000, "g": 200, "deg": 360, "n": 20_000}  # Beyond any sensor worn on a leg.
_WALKING_DPS = 30  # The standard deviation of the shank's rate in the slowest walk.
_MOVING_G = 0.1
_WHOLE_STRIDES_S = 2


class _Moments:
    def __init__(self) -> None:
        self._sums, self.peak = np.zeros(4), 0.0

    def add(self, values: Floats) -> None:
        squares = values * values
        self._sums += (len(values), values.sum(), squares.sum(), (squares * values).sum())
        self.peak = max(self.peak, squares.max(initial=0) ** 0.5)

    def mean_spread_skew(self) -> tuple[float, float, float]:
        _, mean, square, cube = self._sums / max(self._sums[0], 1)
        spread = max(square - mean**2, 0) ** 0.5
        return mean, spread, (cube - 3 * mean * spread**2 - mean**3) / max(spread**3, 1e-9)


class Plausibility:
    def __init__(self, columns: tuple[str, ...]) -> None:
        self._moments = {
            column: _Moments()
            for column in columns
            if is_sensor(column) and column.rpartition("_")[2] in _LARGEST and "emg_" not in column
        }
        self._times: list[float] = []

    def add(self, chunk: Chunk) -> None:
        self._times = [*(self._times[:1] or chunk[TIME][:1]), *chunk[TIME][-1:]]
        for column, moments in self._moments.items():
            moments.add(chunk[column][~np.isnan(chunk[column])])

    def warnings(self) -> Iterator[str]:
        for column, moments in self._moments.items():
            mean = moments.mean_spread_skew()[0]
            if moments.peak > _LARGEST[column.rpartition("_")[2]]:
                yield (
                    f"{column} reaches {moments.peak:.3g}, which is not physical; if these are raw counts, "
                    f"scale them with --map {column}=COLUMN*FACTOR"
                )
            elif column.endswith("_acc_y_g") and abs(mean) > 5:
                yield f"{column} looks like m/s2, not g; if so, add --map {column}=COLUMN:m/s2 for each axis"
            elif column.endswith("_acc_y_g") and mean < -0.5:
                yield (
                    f"{column} averages {mean:.2f} g, so the sensor looks upside down; y points up along the "
                    "segment, and --map NAME=-COLUMN turns an axis round"
                )
            elif column.endswith("_gyro_z_dps") and "waist" not in column:
                yield from self._gyro_warnings(column, moments)

    def _gyro_warnings(self, column: str, moments: _Moments) -> Iterator[str]:
        _, spread, skew = moments.mean_spread_skew()
        prefix = column.replace("gyro_z_dps", "acc_")
        shaking = [
            acc.mean_spread_skew()[1] for name, acc in self._moments.items() if name.startswith(prefix)
        ]
        moving = max(shaking, default=1) > _MOVING_G
        if radians := moments.peak < 20 and np.degrees(spread) > _WALKING_DPS and moving:
            yield (
                f"{column} never passes {moments.peak:.1f}, so if the wearer walks it looks like rad/s; "
                f"add --map {column}=COLUMN:rad/s"
            )
        # The shank swings forward fast and briefly, and rolls back slowly over the whole stance.
        walking = (radians or spread > _WALKING_DPS) and self._times[-1] - self._times[0] >= _WHOLE_STRIDES_S
        if walking and "shank" in column and skew < -0.3:
            yield (
                f"{column} looks upside down, since forward swing should be positive; "
                f"if so, add --map {column}=-COLUMN"
            )
