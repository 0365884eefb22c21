"""`gaitctl.Controller`: the tick, one row at a time, for a program that owns the loop."""

import functools
import math
import numbers
import operator
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gaitctl.base.abi import GC
from gaitctl.base.columns import is_known, nearest
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.faults import fault_names
from gaitctl.base.fixed import MISSING, ONE
from gaitctl.base.names import EVENTS, MODES, PHASES
from gaitctl.config.board import load_board
from gaitctl.config.profile import load_profile
from gaitctl.core.structs import OUTPUT, SAMPLE, as_int32
from gaitctl.detectors.choice import choose_detector
from gaitctl.runtime import controller

NameOrPath = str | os.PathLike[str]

_LIMIT = GC.READING_LIMIT / ONE
_LONGEST_STEP_US = 2**30


def _index(struct: np.dtype[np.void], field: str) -> int:
    """A field's place among a struct's 32-bit integers."""
    assert struct.fields is not None
    return struct.fields[field][1] // 4


_DT, _FIRST_CHANNEL = _index(SAMPLE, "dt_us"), _index(SAMPLE, "value")
_FIELDS = ("phase", "label", "event", "stride_pct", "mode", "damper", "ankle_deg", "faults", "cadence")
_pick_fields = operator.itemgetter(*(_index(OUTPUT, field) for field in _FIELDS))
_fault_names = functools.lru_cache(maxsize=256)(fault_names)


class Output(NamedTuple):
    """One row of the columns that `replay` writes, before rounding. An empty cell is "" or NaN."""

    time_s: float
    phase: str
    label: str
    event: str
    stride_pct: float
    mode: str
    damper: float
    ankle_deg: float
    fault: str
    cadence_spm: float


class Controller:
    """The controller for the sensors in `columns`. Settings are names or paths, as on the command line."""

    def __init__(
        self,
        columns: Iterable[str],
        profile: NameOrPath | None = None,
        detector: str | None = None,
        *,
        model: NameOrPath | None = None,
        board: NameOrPath | None = None,
        terrain: NameOrPath | None = None,
        scheme: str | None = None,
    ) -> None:
        self.columns = _checked_columns(columns)
        settings = controller.Settings(
            choose_detector(detector, _path(model), scheme, _path(terrain)),
            load_profile(None if profile is None else os.fspath(profile)),
            load_board(None if board is None else os.fspath(board)),
        )
        self._controller = controller.Controller(self.columns, settings)
        channels = self._controller.channels
        if channels.unused_fsrs:
            warnings.warn(
                f"{', '.join(channels.unused_fsrs)} left out: a site needs a place, which a board file can "
                "give, and all FSRs need one unit",
                stacklevel=2,
            )
        self._labels = ("", *self._controller.labels)
        # None marks a column that the tick does not read.
        self._places: dict[str, int | None] = dict.fromkeys(self.columns)
        self._places |= {name: _FIRST_CHANNEL + channel for name, channel in channels.of_column.items()}
        all_missing = dict.fromkeys(self.columns, np.full(1, np.nan)) | {"time_s": np.zeros(1)}
        self._sample = as_int32(channels.samples(all_missing))
        # NumPy's cost per call would exceed the tick's, so a step fills the sample through a memoryview.
        self._cells = self._sample[0].data
        self._blank = self._sample[0].copy().data
        self._last_s: float | None = None

    def reset(self) -> None:
        """Return to the state before the first step. Time may then start again."""
        self._controller.reset()
        self._last_s = None

    def step(self, time_s: float, readings: Mapping[str, float | None]) -> Output:
        """Run one tick. A reading that is None, NaN or left out is missing. An error changes no state."""
        if type(time_s) is not float:
            time_s = _number(time_s, "time_s")
        cells, places = self._cells, self._places
        cells[:] = self._blank
        cells[_DT] = self._elapsed_us(time_s)
        try:
            items = readings.items()
        except AttributeError:
            cause = f"is a {type(readings).__name__}"
            raise InputError(cause, place="readings", remedy="Give a dict of numbers by column.") from None
        for name, value in items:
            try:
                place = places[name]
            except KeyError:
                cause = f"'{name}' is not one of this controller's columns"
                raise InputError(cause, place="readings", remedy=suggest(str(name), self.columns)) from None
            if place is None or value is None:
                continue
            if type(value) is not float:
                value = _number(value, name)
            if -_LIMIT <= value <= _LIMIT:
                cells[place] = round(value * ONE)
            elif math.isinf(value):
                raise InputError("is infinite", place=name, remedy="Give None for a missing reading.")
            elif not math.isnan(value):
                cells[place] = round(math.copysign(_LIMIT, value) * ONE)
        self._last_s = time_s
        (row,) = self._controller.core.run(self._sample).tolist()
        phase, label, event, stride_pct, mode, damper, ankle_deg, faults, cadence = _pick_fields(row)
        return Output(
            time_s,
            PHASES[phase],
            self._labels[label + 1],
            EVENTS[event],
            math.nan if stride_pct == MISSING else stride_pct / ONE,
            MODES[mode],
            damper / ONE,
            ankle_deg / ONE,
            _fault_names(faults),
            cadence / ONE if cadence > 0 else math.nan,
        )

    def _elapsed_us(self, time_s: float) -> int:
        now_us, last_s = time_s * 1e6, self._last_s
        if not math.isfinite(now_us):
            raise InputError(f"{time_s} is not a finite time", place="time_s", remedy="Give it in seconds.")
        if last_s is None:
            return 0
        if time_s <= last_s:
            raise InputError(
                f"time repeats {time_s:.15g} s"
                if time_s == last_s
                else f"time goes back from {last_s:.15g} s to {time_s:.15g} s",
                place="time_s",
                remedy="Give a later time, or call reset() to start again.",
            )
        return min(round(now_us) - round(last_s * 1e6), _LONGEST_STEP_US)


def _path(name: NameOrPath | None) -> Path | None:
    return None if name is None else Path(name)


def _number(value: object, column: str) -> float:
    if not isinstance(value, int | float | numbers.Real):  # The abstract class alone is slow.
        raise InputError(f"{value!r} is not a number", place=column, remedy="Give an int or a float.")
    try:
        return float(value)
    except OverflowError:
        raise InputError("is too large for a float", place=column, remedy="Check its unit.") from None


def _checked_columns(columns: Iterable[str]) -> tuple[str, ...]:
    if isinstance(columns, str):
        raise InputError("is one string", place="columns", remedy="Give a list of names.")
    names = tuple(dict.fromkeys(columns))
    for name in names:
        if not (isinstance(name, str) and is_known(name)):
            meant = nearest(str(name), cutoff=0.6)
            remedy = (
                f"Did you mean '{meant}'?" if meant else "Use names such as fsr_heel or shank_gyro_z_dps."
            )
            raise InputError(f"'{name}' is not a known column", place="columns", remedy=remedy)
    return names
