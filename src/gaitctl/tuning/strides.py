"""The wearer's last strides, gathered from the rows that the page has asked for."""

import threading
from collections import deque
from statistics import fmean

import numpy as np

from gaitctl.base.columns import Chunk
from gaitctl.base.documents import Document
from gaitctl.base.names import EVENTS, MODES
from gaitctl.config.profile import Wearer
from gaitctl.core.structs import ROW, Records, decoded, output_columns
from gaitctl.events.ankle import ENCODER, Sole, Wearers, ankle_measures
from gaitctl.events.contacts import LONGEST_STRIDE_S, Strides, from_events, strides_of
from gaitctl.events.knee import knee_angle, knee_measures
from gaitctl.runtime.log_rows import real
from gaitctl.tuning.draft import profile_of
from gaitctl.tuning.leg import Leg

KEPT = 5  # on each terrain
_WINDOW_US = 2e6 * LONGEST_STRIDE_S
_PERCENT = np.arange(0, 101, 2)
_TOE_OFF = EVENTS.index("toe_off")  # The ankle's measures need the stance that follows a stride.
_AS_THE_MODEL_NAMES_IT = {
    "peak_flexion_deg": "peak_swing_flexion_deg",
    "stance_flexion_deg": "peak_stance_flexion_deg",
}


class LastStrides:
    """Only strides on the profile in force are kept, so that they show what the last change did."""

    def __init__(self, leg: Leg) -> None:
        self._leg, self._lock = leg, threading.Lock()
        self._rows: Records = np.empty(0, ROW)
        self._strides: dict[str, deque[Document]] = {}
        self._walked_on: object = None
        self._end_s = -1.0
        self.revision = 0

    def add(self, rows: Records, process: int, profile_text: str) -> None:
        """Several pages may bring the same rows."""
        walked_on = process, profile_text
        with self._lock:
            if walked_on != self._walked_on:
                if self._walked_on is not None:  # Some of these rows are from before the change.
                    rows = rows[-1:]
                self._rows, self._strides, self._walked_on, self._end_s = rows[:0], {}, walked_on, -1.0
                self.revision += 1
            if len(self._rows):
                rows = rows[rows["tick"] > self._rows["tick"][-1]]
            if not len(rows):
                return
            recent = self._rows[self._rows["time_us"] > rows["time_us"][-1] - _WINDOW_US]
            self._rows = np.concatenate([recent, rows])
            if (rows["output"]["event"] == _TOE_OFF).any():
                self._measure(profile_of(profile_text).wearer)

    def shown(self) -> Document:
        """For each terrain, the strides' curves, oldest first, and the means of their figures."""
        with self._lock:
            terrains = {
                mode: {"curves": [one["curves"] for one in strides], "figures": _means(strides)}
                for mode, strides in self._strides.items()
            }
            return {"revision": self.revision, "terrains": terrains}

    def _measure(self, wearer: Wearer) -> None:
        rows, outputs = self._rows, self._rows["output"].copy()
        outputs["label"] = -1
        block = {name: real(rows["sample"]["value"][:, at]) for name, at in self._leg.channels.items()}
        block |= decoded(output_columns(outputs, ())) | {"time_s": rows["time_us"] / 1e6}
        strides, whole = strides_of(block["time_s"], from_events(block))
        strides = strides[whole & (strides.end > self._end_s)]
        if not len(strides):
            return
        signals = (
            {"ankle_deg": block[ENCODER]} if ENCODER in block else {"ankle_target_deg": block["ankle_deg"]}
        )
        if self._leg.board.knee:
            signals["damper"] = block["damper"]
            if (knee := knee_angle(block)) is not None:
                signals["knee_deg"] = knee
        figures = self._figures(block, strides, wearer)
        for index, (start, end) in enumerate(zip(strides.start, strides.end, strict=True)):
            at_s = start + (end - start) * _PERCENT / 100
            curves = {name: np.interp(at_s, block["time_s"], signal) for name, signal in signals.items()}
            mode = MODES[outputs["mode"][np.searchsorted(block["time_s"], (start + end) / 2)]]
            if mode != MODES[0] and "toe_clearance_mm" in figures:  # It holds only on level ground.
                figures["toe_clearance_mm"][index] = np.nan
            self._strides.setdefault(mode, deque(maxlen=KEPT)).append(
                {
                    "curves": {
                        name: y.round(2).tolist() for name, y in curves.items() if np.isfinite(y).all()
                    },
                    "figures": {
                        name: float(x[index]) for name, x in figures.items() if np.isfinite(x[index])
                    },
                }
            )
        self._end_s = strides.end[-1]
        self.revision += 1

    def _figures(self, block: Chunk, strides: Strides, wearer: Wearer) -> Chunk:
        found = {"cadence_spm": 120 / (strides.end - strides.start)}
        if self._leg.board.knee:
            found |= knee_measures(block, strides)
        if self._leg.board.ankle:
            sizes = (np.full(len(strides), size or np.nan) for size in (wearer.mass_kg, wearer.height_m))
            found |= ankle_measures(block, strides, self._sole(), Wearers(*sizes))
        return {_AS_THE_MODEL_NAMES_IT.get(name, name): values for name, values in found.items()}

    def _sole(self) -> Sole:
        board, names = self._leg.board, self._leg.channels
        places = {f"fsr_{site}{unit}": at for site, at in board.sites.items() for unit in ("", "_n")}
        along = {name: at for name, at in places.items() if name in names}
        scales = [board.adc[board.adc_of(fsr)].full_scale for fsr in board.fsr.values()]
        return Sole(along, max(scales)) if scales else Sole(along)


def _means(strides: deque[Document]) -> dict[str, float]:
    figures = [one["figures"] for one in strides]
    return {name: fmean(one[name] for one in figures if name in one) for name in set().union(*figures)}
