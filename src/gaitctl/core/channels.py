"""Which column goes into which of the core's channels."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl import _tick
from gaitctl.base.abi import GC, Fields
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import MISSING, q12, q12_fields
from gaitctl.base.names import FSR_SITES
from gaitctl.core.signals import FIXED_CHANNELS, INSOLE, LOAD, MIDFOOT, SIGNAL_NUMBERS, lacking
from gaitctl.core.structs import SAMPLE, Records, as_int32

HEEL_ENDS, FOREFOOT_BEGINS = GC.HEEL_ENDS_SHARE, GC.FOREFOOT_BEGINS_SHARE
# The share of peak load that is contact. A divider's counts rise steeply at small forces.
_CONTACT_IN_NEWTONS, _CONTACT_IN_COUNTS = 0.06, 0.14
_MIN_PEAK = 30


class Channels:
    """Binds sensor columns to channels. `wanted` signals with no channel of their own get a spare one."""

    def __init__(
        self, columns: Iterable[str], sites: Mapping[str, float] = FSR_SITES, wanted: Iterable[str] = ()
    ) -> None:
        names = list(columns)
        # Counts and newtons cannot be summed, so the insole is the larger group; newtons win a tie.
        groups = ({s: f"fsr_{s}{unit}" for s in sites if f"fsr_{s}{unit}" in names} for unit in ("_n", ""))
        self.fsrs = max(groups, key=len)
        if len(self.fsrs) > GC.MAX_FSRS:
            raise InputError(f"has {len(self.fsrs)} FSRs", remedy=f"Use at most {GC.MAX_FSRS}.")
        self.places = [q12(sites[site]) for site in self.fsrs]
        self.unused_fsrs = [
            name
            for name in names
            if name.startswith("fsr_") and name[4:] not in self.fsrs and name[4:-2] not in self.fsrs
        ]
        self.of_column = {name: GC.FSR + index for index, name in enumerate(self.fsrs.values())}
        self.of_column |= {name: FIXED_CHANNELS[name] for name in names if name in FIXED_CHANNELS}
        extras = [n for n in dict.fromkeys(wanted) if n in names and n not in self.of_column]
        extras = [name for name in extras if not name.startswith("fsr_")]
        if len(extras) > GC.CHANNELS - GC.EXTRA:
            raise InputError(f"needs {len(extras)} spare channels", remedy="Train on fewer columns.")
        self.of_column |= {name: GC.EXTRA + index for index, name in enumerate(extras)}

        self._of_signal = self.of_column | {f"fsr_{s}": self.of_column[name] for s, name in self.fsrs.items()}
        self._present = set(self._of_signal)
        if self.places and min(self.places) < HEEL_ENDS and max(self.places) > FOREFOOT_BEGINS:
            self._present |= {INSOLE, LOAD}
        if any(HEEL_ENDS <= place <= FOREFOOT_BEGINS for place in self.places):
            self._present.add(MIDFOOT)
        if "knee_load_n" in names:
            self._present.add(LOAD)

    def lacking(self, signal: str) -> list[str]:
        """What the signal needs that these columns do not have."""
        return lacking(signal, self._present)

    def signal_number(self, signal: str) -> int:
        return SIGNAL_NUMBERS[signal] if signal in SIGNAL_NUMBERS else self._of_signal[signal]

    def insole_fields(self) -> Fields:
        """As a gc_insole_setup."""
        newtons = any(name != f"fsr_{site}" for site, name in self.fsrs.items())
        contact = _CONTACT_IN_NEWTONS if newtons else _CONTACT_IN_COUNTS
        levels = q12_fields(contact_level=contact, min_peak=_MIN_PEAK)
        return {"count": len(self.places), "place": self.places} | levels

    def samples(self, chunk: Mapping[str, NDArray[Any]], before_s: float | None = None) -> Records:
        """A chunk as samples. `before_s` is the time of the row before it. NaN is a missing reading."""
        times = np.asarray(chunk["time_s"], np.float64)
        samples = np.zeros(len(times), SAMPLE)
        steps = np.diff(
            np.rint(times * 1e6), prepend=np.rint(times[:1] * 1e6 if before_s is None else before_s * 1e6)
        )
        samples["dt_us"] = np.clip(steps, -1, 2**30)
        samples["value"] = MISSING
        words = as_int32(samples)
        for name, channel in self.of_column.items():
            _tick.put_readings(words, channel, np.asarray(chunk[name], np.float64))
        return samples
