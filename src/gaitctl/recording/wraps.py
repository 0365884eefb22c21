"""Following a counter of milliseconds or microseconds through its overflows, signed or not."""

import math

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.arrays import Floats
from gaitctl.recording.chunks import Lines

_COUNTER_BITS = (16, 24, 31, 32)
_LONGEST_WRAP_S = 1.0  # A longer step across a wrap cannot be told from a restart.
_PAUSE_SHARE = 1 / 64  # Of a period, which a logger may pause for between two files.


class Wraps:
    def __init__(self, per_second: float) -> None:
        # A sketch may also divide micros() or millis() before it prints them.
        periods = {2.0**32 * per_second / clock for clock in (1e3, 1e6) if clock > per_second}
        self._periods = sorted(periods | {2.0**bits for bits in _COUNTER_BITS if per_second > 1})
        self._per_second = per_second
        self._last, self._carried, self._rows = math.nan, 0.0, 0
        self._leap = (
            -2,
            0.0,
            0,
        )  # The last step of about a period: its row, that period signed, and its line.
        self._lines = Lines()

    def unwrapped(self, counts: Floats, lines: NDArray[np.int64]) -> Floats:
        """A leap that the very next row takes back is a garbled count, and no wrap."""
        before = np.concatenate(([self._last], counts[:-1]))
        leaps = np.flatnonzero(np.abs(counts - before) > self._periods[0] / 2).tolist()
        carried = np.zeros(len(counts) if leaps else 1)
        for row in leaps:
            if not (period := self._period(before[row], counts[row])):
                continue
            if self._leap[:2] == (self._rows + row - 1, -period):
                carried[row], self._leap = min(period, 0), (-2, 0.0, 0)
            else:
                self._settle()
                carried[row], self._leap = max(period, 0), (self._rows + row, period, int(lines[row]))
        total: Floats = self._carried + np.cumsum(carried)
        self._last, self._carried, self._rows = counts[-1], total[-1], self._rows + len(counts)
        return counts + total

    def lines(self) -> Lines:
        """Where it wrapped, once every row has been read."""
        self._settle()
        return self._lines

    def carried_to(self, first_s: float) -> float:
        """The seconds to add to the next file's times, if its first count soon follows the last one here."""
        count = first_s * self._per_second
        period = max(self._period(self._last, count, _PAUSE_SHARE), 0)
        longest = max(_LONGEST_WRAP_S * self._per_second, _PAUSE_SHARE * self._carried)
        return (
            (self._carried + period) / self._per_second if period or 0 <= count - self._last < longest else 0
        )

    def _period(self, before: float, now: float, share: float = 0) -> float:
        """The period that a step falls by, negative if it rises by one, or else 0."""
        for period in self._periods:
            longest = min(max(_LONGEST_WRAP_S * self._per_second, share * period), period / 2)
            if 0 < period - abs(now - before) < longest and max(abs(now), abs(before)) <= period:
                return math.copysign(period, before - now)
        return 0

    def _settle(self) -> None:
        if self._leap[1] > 0:
            self._lines.add([self._leap[2]])
        self._leap = (-2, 0.0, 0)
