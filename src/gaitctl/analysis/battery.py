"""The battery's voltage through a recording of any length, in a fixed number of points."""

import numpy as np

from gaitctl.base.arrays import Floats, ratio

_POINTS, _FIRST_STEP_S = 400, 0.25


class Voltage:
    """Means and minima over equal steps of time. When they run out, neighbours merge and the step doubles."""

    def __init__(self) -> None:
        self._start_s, self._step_s = np.nan, _FIRST_STEP_S
        self._sums, self._lowest = np.zeros((3, _POINTS)), np.full(_POINTS, np.inf)

    def add(self, times: Floats, volts: Floats) -> None:
        if np.isnan(self._start_s):
            self._start_s = float(times[0])
        while times.max() - self._start_s >= _POINTS * self._step_s:
            self._step_s *= 2
            self._sums = np.pad(self._sums.reshape(3, -1, 2).sum(axis=2), ((0, 0), (0, _POINTS // 2)))
            self._lowest = np.append(self._lowest.reshape(-1, 2).min(axis=1), np.full(_POINTS // 2, np.inf))
        known = np.isfinite(volts + times)
        times, volts = times[known], volts[known]
        steps = ((times - self._start_s) / self._step_s).astype(np.intp).clip(0, _POINTS - 1)
        self._sums += [np.bincount(steps, weights, _POINTS) for weights in (None, times, volts)]
        np.minimum.at(self._lowest, steps, volts)

    def table(self) -> dict[str, Floats]:
        """Empty if no reading was valid."""
        if not (read := self._sums[0] > 0).any():
            return {}
        time_s, mean = ratio(self._sums[1:], self._sums[0])[:, read]
        return {"time_s": time_s, "battery_v": mean, "lowest_v": self._lowest[read]}
