"""A table's time column: reading clock stamps, and checking that time advances at a usable rate."""

import math
import re
from datetime import date

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.errors import InputError
from gaitctl.recording.mapping import HIGHEST_RATE_HZ, LOWEST_RATE_HZ, LOWEST_STATED_RATE_HZ

_STAMP = re.compile(
    r"(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})(?:T|,? +|_))?"
    r"(?:(?P<hour>\d{1,3}):)?(?P<minute>[0-5]?\d):(?P<second>[0-5]\d)(?:[.,](?P<fraction>\d{1,9}))?"
    r" ?(?P<half>[AP]M)? ?(?:Z|UTC|(?P<sign>[-+])(?P<zone_hour>\d\d):?(?P<zone_minute>\d\d)?)?",
    re.IGNORECASE | re.ASCII,
)
_HOUR, _DAY = 3600, 86400
# A clock that runs a tenth fast or slow still passes.
SHORTEST_STEP_S, LONGEST_STEP_S = 0.9 / HIGHEST_RATE_HZ, 1.1 / LOWEST_RATE_HZ
_GAP_S = 0.1
_JUDGED_ROWS = 1000  # The rate is judged over this many, so that a short stall passes.
_BURST_ROWS = 16  # Radios and USB deliver samples in bursts.


def is_stamp(text: str) -> bool:
    return _STAMP.fullmatch(text) is not None


class Clock:
    """Reads one file's stamps, in order."""

    def __init__(self) -> None:
        self._origin_ns: int | None = None
        self._last = (0, "")
        self._carried = 0

    def seconds(self, text: str) -> float:
        """Seconds since the first stamp, or infinity if the text is not a stamp."""
        stamp = _STAMP.fullmatch(text)
        if not stamp:
            return math.inf
        hour = int(stamp["hour"] or 0)
        if stamp["half"]:
            hour = hour % 12 + 12 * (stamp["half"].upper() == "PM")
        whole = hour * _HOUR + int(stamp["minute"]) * 60 + int(stamp["second"])
        day = stamp["date"] or ""
        if day[:4].isdigit():
            try:
                whole += date(*map(int, re.split(r"\D", day))).toordinal() * _DAY
            except ValueError:
                return math.inf
        elif self._origin_ns is not None:
            # 01/02/2024 is ambiguous, so such a date is not parsed. Only the wrap at midnight is followed.
            period = _DAY if stamp["hour"] else _HOUR
            if self._last[0] - whole > period * 23 / 24:
                self._carried += period
            elif day != self._last[1]:
                return math.inf
        self._last = (whole, day)
        if stamp["sign"]:
            ahead = int(stamp["zone_hour"]) * _HOUR + int(stamp["zone_minute"] or 0) * 60
            whole -= ahead if stamp["sign"] == "+" else -ahead
        now_ns = (whole + self._carried) * 10**9 + int((stamp["fraction"] or "").ljust(9, "0"))
        if self._origin_ns is None:
            self._origin_ns = now_ns
        return (now_ns - self._origin_ns) / 1e9


class Timing:
    """Checks each chunk's times, and counts the gaps."""

    def __init__(self, heading: str, rate_is_stated: bool) -> None:
        self._heading, self._rate_is_stated = heading, rate_is_stated
        self._last: float | None = None
        self._unjudged = np.empty(0)
        self._unjudged_line = 0
        self._judged = False
        self._gaps = 0
        self._longest_gap = (0.0, 0)

    def add(self, time: NDArray[np.float64], lines: NDArray[np.int64]) -> None:
        if self._last is not None:
            time = np.concatenate(([self._last], time))
        steps = np.diff(time)
        lines = lines[len(lines) - len(steps) :]
        self._last = time[-1]
        if not len(steps):
            return
        if steps.min() <= 0:
            row = (steps <= 0).argmax()
            before, now = time[row : row + 2]
            backward = f"time goes back from {before:.15g} s to {now:.15g} s"
            raise InputError(
                f"time repeats {now:.15g} s" if now == before else backward,
                place=f"line {lines[row]}, column {self._heading}",
                remedy="Remove that row or split the file there. If the rows are evenly spaced, --rate HZ "
                "replaces their times.",
            )
        self._gaps += int((steps > _GAP_S + 1e-6).sum())
        self._longest_gap = max(self._longest_gap, (float(steps.max()), int(lines[steps.argmax()])))
        if not len(self._unjudged):
            self._unjudged_line = int(lines[0])
        self._unjudged = np.concatenate((self._unjudged, steps))
        if len(self._unjudged) >= _JUDGED_ROWS:
            self._judge_rate()

    def finish(self) -> list[str]:
        """Judge a short file's rate, and return the warnings."""
        if len(self._unjudged) and not self._judged:
            self._judge_rate()
        if not self._gaps:
            return []
        seconds, line = self._longest_gap
        count = "a gap" if self._gaps == 1 else f"{self._gaps} gaps"
        return [f"time has {count} of over {_GAP_S} s; the longest, {seconds:.3g} s, ends at line {line}"]

    def _judge_rate(self) -> None:
        steps, self._unjudged, self._judged = self._unjudged, np.empty(0), True
        step = np.sort(steps)[(len(steps) - 1) // 2]
        if step < SHORTEST_STEP_S and len(steps) >= _BURST_ROWS:
            bursts = steps[: len(steps) // _BURST_ROWS * _BURST_ROWS].reshape(-1, _BURST_ROWS).mean(axis=1)
            step = min(np.sort(bursts)[len(bursts) // 2], LONGEST_STEP_S)
        if not (self._rate_is_stated or SHORTEST_STEP_S <= step <= LONGEST_STEP_S):
            raise InputError(
                f"rows are typically {step:.3g} s apart, which is not "
                f"{LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz",
                place=f"line {self._unjudged_line}, column {self._heading}",
                remedy="If time is in another unit, state it, as in --map time_s=COLUMN:ms. Otherwise "
                f"resample it, or state a slow rate, down to {LOWEST_STATED_RATE_HZ} Hz, with --rate HZ.",
            )
