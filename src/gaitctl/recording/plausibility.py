"""Warnings for signals that are valid numbers but look like another unit or a sensor worn upside down."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.base.columns import TIME, Chunk, is_sensor
from gaitctl.recording.mapping import Rule

_LARGEST = {"dps": 4000, "g": 200, "deg": 360, "n": 20_000}  # Beyond any sensor worn on a leg.
_WALKING_DPS = 30  # The standard deviation of the shank's rate in the slowest walk.
_MOVING_G = 0.1
_WHOLE_STRIDES_S = 2


class _Moments:
    def __init__(self) -> None:
        self._sums, self.peak = np.zeros(4), 0.0

    def add(self, values: Floats) -> None:
        if math.isnan(total := values.sum()):
            values = values[~np.isnan(values)]
            total = values.sum()
        squares = values * values
        self._sums += np.array([len(values), total, values.dot(values), squares.dot(values)])
        if len(values):
            self.peak = max(self.peak, math.sqrt(squares[squares.argmax()]))  # max() is slower to call.

    def mean_spread_skew(self) -> tuple[float, float, float]:
        _, mean, square, cube = self._sums / max(self._sums[0], 1)
        spread = max(square - mean**2, 0) ** 0.5
        return mean, spread, (cube - 3 * mean * spread**2 - mean**3) / max(spread**3, 1e-9)


class Plausibility:
    def __init__(
        self, columns: tuple[str, ...], units: Mapping[str, str | None], rules: Mapping[str, Rule]
    ) -> None:
        """`units` are those that the columns were read in. What a rule already says is never advised."""
        self._units, self._rules = units, rules
        self._moments = {
            column: _Moments()
            for column in columns
            if is_sensor(column) and column.rpartition("_")[2] in _LARGEST and "emg_" not in column
        }
        self._times: list[float] = []

    def add(self, chunk: Chunk) -> None:
        self._times = [*(self._times[:1] or chunk[TIME][:1]), *chunk[TIME][-1:]]
        for column, moments in self._moments.items():
            moments.add(chunk[column])

    def warnings(self) -> Iterator[str]:
        for column, moments in self._moments.items():
            mean, rule = moments.mean_spread_skew()[0], self._rules.get(column)
            if moments.peak > _LARGEST[column.rpartition("_")[2]]:
                advice = f"if these are raw counts, scale them with --map {column}=COLUMN*FACTOR"
                advice = "check its factor" if rule and rule.states_scale else advice
                yield f"{column} reaches {moments.peak:.3g}, which is not physical; {advice}"
            elif column.endswith("_acc_y_g") and abs(mean) > 5:
                if self._has_scale(column, "m/s2"):
                    yield f"{column} averages {mean:.3g} g, where gravity gives 1; check its unit and factor"
                else:
                    yield f"{column} looks like m/s2, not g; if so, add --map {column}=COLUMN:m/s2 for each axis"
            elif column.endswith("_acc_y_g") and mean < -0.5:
                yield (
                    f"{column} averages {mean:.2f} g, so the sensor looks upside down; y points up along the "
                    f"segment, so {self._turning(column)}"
                )
            elif column.endswith("_gyro_z_dps") and "waist" not in column:
                yield from self._gyro_warnings(column, moments)

    def _has_scale(self, column: str, unit: str) -> bool:
        """Whether the column is already read in the suspected unit, or with a factor of the user's."""
        rule = self._rules.get(column)
        return self._units.get(column) == unit or bool(rule and rule.states_scale)

    def _turning(self, column: str) -> str:
        rule = self._rules.get(column)
        return "leave out its minus sign" if rule and rule.factor < 0 else f"add --map {column}=-COLUMN"

    def _gyro_warnings(self, column: str, moments: _Moments) -> Iterator[str]:
        _, spread, skew = moments.mean_spread_skew()
        prefix = column.replace("gyro_z_dps", "acc_")
        shaking = [
            acc.mean_spread_skew()[1] for name, acc in self._moments.items() if name.startswith(prefix)
        ]
        moving = max(shaking, default=1) > _MOVING_G
        radians = moments.peak < 20 and np.degrees(spread) > _WALKING_DPS and moving
        if radians := radians and not self._has_scale(column, "rad/s"):
            yield (
                f"{column} never passes {moments.peak:.1f}, so if the wearer walks it looks like rad/s; "
                f"add --map {column}=COLUMN:rad/s"
            )
        # The shank swings forward fast and briefly, and rolls back slowly over the whole stance.
        walking = (radians or spread > _WALKING_DPS) and self._times[-1] - self._times[0] >= _WHOLE_STRIDES_S
        if walking and "shank" in column and skew < -0.3:
            yield (
                f"{column} looks upside down, since forward swing should be positive; "
                f"if so, {self._turning(column)}"
            )
