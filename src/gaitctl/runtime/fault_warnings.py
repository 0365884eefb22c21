"""Warnings for the faults that the tick raises in a replay, with causes measured from the recording."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.base.faults import FAULTS, PLAUSIBILITY_FAULTS
from gaitctl.base.fixed import MISSING, ONE
from gaitctl.core.signals import FIXED_CHANNELS
from gaitctl.core.structs import Records
from gaitctl.recording.mapping import Rule
from gaitctl.runtime.controller import Controller

_CHANNELS = [FIXED_CHANNELS[f"shank_{axis}"] for axis in ("gyro_z_dps", "acc_x_g", "acc_y_g", "acc_z_g")]
_TIME, _RATE, _UP, _FORCE = 0, 1, 3, slice(2, 5)  # the columns of the rows kept here
_SLOW_DPS = 30  # a shank this slow feels little but gravity
_GRAVITY_ROWS = 2000
_NEAR_G = 0.25
_SWEEP_S = 5  # holds the slowest stride
_WIDE_DEG = 120  # above any real swing, and below the core's GC_MAX_SWEEP_DEG

# The reader's warnings that already give a fault's cause and remedy.
_EXPLAINED_BY = {
    "imu-gravity": r"shank_acc_",
    "imu-reversed": r"shank_\w+ .*upside down",
    "gyro-scale": r"shank_gyro_z_dps (reaches|never passes)|shank_acc_y_g (reaches|looks like m/s2)",
}
_FIXED_TEXT = {
    "imu-reversed": "the shank swings backward, so its IMU is withheld. Unless the wearer stepped backward, "
    "it is worn back to front: turn it round",
    "load-stuck": "an insole or load cell felt none of the shank's last strides, so it may start no release. "
    "Check that it lies under the foot, is wired, and is on the same leg as the IMU",
    "no-release": "the wearer took stride after stride on a held knee. Unless it was held on purpose, check "
    "the sensors' places and units with --plot, and then raise swing.release_readiness",
}
_MAPPING = {
    "imu-gravity": "--map NAME=COLUMN*FACTOR scales an axis, or turns it round",
    "imu-reversed": "--map NAME=-COLUMN turns each x and z axis round",
    "gyro-scale": "--map shank_gyro_z_dps=COLUMN*FACTOR scales it",
}


def _given(rules: Mapping[str, Rule]) -> set[str]:
    """The faults whose advice in `_MAPPING` the user has taken."""
    gyro = rules.get("shank_gyro_z_dps")
    taken = {
        "imu-gravity": any(
            rule.states_scale for name, rule in rules.items() if name.startswith("shank_acc_")
        ),
        "imu-reversed": gyro and gyro.factor < 0,
        "gyro-scale": gyro and gyro.states_scale,
    }
    return {name for name, is_taken in taken.items() if is_taken}


def unused_fsr_warnings(controller: Controller) -> list[str]:
    unused = ", ".join(controller.channels.unused_fsrs)
    why = "a site needs a place, which a board file can give, and all FSRs need one unit"
    return [f"{unused} left out: {why}"] if unused else []


class FaultWarnings:
    """Watches one recording's ticks. Its memory is bounded, however long that is."""

    def __init__(self, *, can_be_mapped: bool = True, rules: Mapping[str, Rule] | None = None) -> None:
        """What the recording's `rules` already do is not advised."""
        given = _given(rules or {})
        self._mapping = {name: text for name, text in _MAPPING.items() if can_be_mapped and name not in given}
        self._first_s: dict[str, float] = {}
        self._before: dict[str, Floats] = {}  # the last seconds up to each fault
        self._recent = self._slow = np.empty((0, 1 + len(_CHANNELS)))

    def add(self, times: Floats, samples: Records, outputs: Records) -> None:
        if not len(times):
            return
        seen = int(np.bitwise_or.reduce(outputs["faults"]))
        names = [name for name in PLAUSIBILITY_FAULTS if seen >> FAULTS.index(name) & 1]
        if not names:  # Only the last seconds can still matter.
            first = (times >= times[-1] - _SWEEP_S).argmax()
            times, samples = times[first:], samples[first:]
        values = samples["value"][:, _CHANNELS]
        rows = np.column_stack([times, np.where(values == MISSING, np.nan, values / ONE)])
        recent = np.concatenate([self._recent, rows])
        for name in names:
            raised = outputs["faults"] >> FAULTS.index(name) & 1 == 1
            if name not in self._first_s:
                self._first_s[name] = float(times[raised.argmax()])
                self._before[name] = _last_seconds(recent[: len(self._recent) + raised.argmax() + 1])
            if name == "imu-gravity":
                slow = rows[raised & (np.abs(rows[:, _RATE]) < _SLOW_DPS) & ~np.isnan(rows[:, _UP])]
                self._slow = np.concatenate([self._slow, slow])[:_GRAVITY_ROWS]
        self._recent = _last_seconds(recent)

    def joined_to(self, warnings: Sequence[str]) -> list[str]:
        """The reader's warnings and one for each fault. A cause is given only once."""
        joined, own = list(warnings), []
        for name, time_s in sorted(self._first_s.items(), key=lambda item: item[1]):
            fault, pattern = f"{name} at {time_s:.2f} s", _EXPLAINED_BY.get(name)
            known = [index for index, text in enumerate(warnings) if pattern and re.match(pattern, text)]
            if known:
                joined[known[0]] = f"{fault}: {joined[known[0]]}"
            else:
                mapping = f"; {self._mapping[name]}" if name in self._mapping else ""
                own.append(f"{fault}: {self._text(name)}{mapping}")
        return joined + own

    def _text(self, name: str) -> str:
        if name == "imu-gravity":
            return _gravity_text(self._slow, self._before[name][-1:])
        return _gyro_text(self._before[name]) if name == "gyro-scale" else _FIXED_TEXT[name]


def _last_seconds(rows: Floats) -> Floats:
    kept: Floats = rows[rows[:, _TIME] >= rows[-1, _TIME] - _SWEEP_S]
    return kept


def _gravity_text(slow: Floats, at_onset: Floats) -> str:
    """A fault stays active after a brief bad reading, so the row at its onset is tried as well."""
    withheld = "so its accelerometer is withheld. Check its"
    for rows in filter(len, (slow, at_onset)):
        gravity = float(np.median(np.linalg.norm(np.nan_to_num(rows[:, _FORCE]), axis=1)))
        if abs(gravity - 1) > _NEAR_G:
            figure = f"{gravity:.1f}".removesuffix(".0") if gravity > 0.95 else f"{gravity:.2g}"
            return f"gravity reads about {figure} g on the shank, not 1 g, {withheld} range and unit"
        if np.median(rows[:, _UP]) < 0:
            return f"gravity reads upside down on the shank, {withheld} axes: y points up along the shank"
    return f"gravity does not read a steady 1 g on the shank, {withheld} range and its fixing"


def _gyro_text(rows: Floats) -> str:
    rates = np.nan_to_num(rows[:, _RATE])
    turned = rates * np.diff(rows[:, _TIME], prepend=rows[0, _TIME])
    sweeps = np.bincount(np.cumsum(np.diff(rates > 0, prepend=False)), turned)
    widest = float(np.abs(sweeps).max())
    return (
        f"the gyro's swing is too {'large' if widest > _WIDE_DEG else 'small'} for the accelerometer's: "
        f"it turns the shank by at most {widest:.0f} degrees, so it is withheld. "
        "Check its range and unit"
    )
