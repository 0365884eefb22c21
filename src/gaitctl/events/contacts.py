"""Finding heel strikes and toe offs in a whole recording, and the strides between them."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitctl.base.arrays import Floats, Mask, any_within, crossings
from gaitctl.base.columns import Chunk
from gaitctl.events.truth import LOADING, Truth

SHORTEST_STRIDE_S, LONGEST_STRIDE_S = 0.4, 5.0
GAP_S = 0.1
_LEVELS_WINDOW_S = 6.0
_GLITCH_S = 0.05
_SHORTEST_CONTACT_S, _SHORTEST_SWING_S = 0.15, 0.12
# Shares of the range of force. A divider's counts rise steeply at small forces.
_CONTACT_IN_NEWTONS, _CONTACT_IN_COUNTS, _WEIGHT_BEARING = 0.05, 0.12, 0.35
MIN_RANGE = 20
_NEIGHBOURS, _MAX_RATIO, _MIN_SWING_RATIO = 15, 1.5, 0.5  # Ratios to the neighbouring strides.


@dataclass(frozen=True)
class Contacts:
    heel_strikes: Floats
    toe_offs: Floats
    unreliable: Mask  # Rows in which an event may have gone unseen.


@dataclass(frozen=True)
class Strides:
    start: Floats
    toe_off: Floats
    end: Floats

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, chosen: Mask) -> "Strides":
        return Strides(self.start[chosen], self.toe_off[chosen], self.end[chosen])


def from_force(times: Floats, force: Floats, in_newtons: bool) -> Contacts:
    """Contact is force above a small share of its range in the seconds around, so preload may drift."""
    from scipy import ndimage  # The leg has no SciPy, and uses the rest of this module.

    invalid = np.isnan(force)
    if np.count_nonzero(~invalid) < 2:
        return Contacts(times[:0], times[:0], invalid)
    force = np.interp(times, times[~invalid], force[~invalid])
    step_s = float(np.median(np.diff(times)))
    filtered = ndimage.median_filter(force, int(_GLITCH_S / step_s) | 1, mode="nearest")
    window = int(_LEVELS_WINDOW_S / step_s) | 1
    low, high = ndimage.minimum_filter1d(filtered, window), ndimage.maximum_filter1d(filtered, window)
    span = np.maximum(high - low, max(MIN_RANGE, 0.3 * np.ptp(filtered)))
    level = (force - low) / span
    # A foot that stays on the ground while the wearer sways also shows a range of force. Ignore it.
    grounded = low > filtered.min() + 0.8 * span
    grounded |= low > (0.4 if in_newtons else 0.85) * high

    rises, falls = crossings(times, level - (_CONTACT_IN_NEWTONS if in_newtons else _CONTACT_IN_COUNTS))
    if len(falls) and (not len(rises) or falls[0] < rises[0]):
        rises = np.insert(rises, 0, -np.inf)
    falls = np.append(falls, np.inf)[: len(rises)]
    bearing = any_within(times, (filtered - low) / span > _WEIGHT_BEARING, rises, falls)
    rises, falls = rises[bearing], falls[bearing]
    bridged = np.flatnonzero(rises[1:] - falls[:-1] < _SHORTEST_SWING_S)
    rises, falls = np.delete(rises, bridged + 1), np.delete(falls, bridged)
    lasting = falls - rises > _SHORTEST_CONTACT_S
    rises, falls = rises[lasting], falls[lasting]
    return Contacts(rises[np.isfinite(rises)], falls[np.isfinite(falls)], invalid | grounded)


def from_events(block: Chunk) -> Contacts:
    """The events that the controller detected."""
    times, events = block["time_s"], block["event"]
    resting = np.isin(block["phase"], ("stand", "sit")) if "phase" in block else np.zeros(len(times), bool)
    return Contacts(times[events == "heel_strike"], times[events == "toe_off"], resting)


def from_labels(block: Chunk) -> Contacts:
    times = block["time_s"]
    truth = Truth(times, block["truth_phase"])
    return Contacts(times[truth.heel_strikes], times[truth.toe_offs], truth.phase < LOADING)


def strides_of(times: Floats, contacts: Contacts) -> tuple[Strides, Mask]:
    """Every span between two heel strikes, and which of them are complete strides of ordinary length."""
    start, end = contacts.heel_strikes[:-1], contacts.heel_strikes[1:]
    lift = np.searchsorted(contacts.toe_offs, start, "right")
    strides = Strides(start, np.append(contacts.toe_offs, np.nan)[lift], end)
    after_gap = np.diff(times, prepend=times[0]) > GAP_S + 1e-6
    whole = np.searchsorted(contacts.toe_offs, end) == lift + 1
    whole &= ~any_within(times, contacts.unreliable | after_gap, start, end)
    whole &= (end - start >= SHORTEST_STRIDE_S) & (end - start <= LONGEST_STRIDE_S)
    if whole.any():
        length, swing = (
            against_neighbours((end - since)[whole], _NEIGHBOURS) for since in (start, strides.toe_off)
        )
        # A pause makes a stride long, and a step on the spot has hardly any swing.
        whole[whole] = (length < _MAX_RATIO) & (length > 1 / _MAX_RATIO) & (swing > _MIN_SWING_RATIO)
    return strides, whole


def against_neighbours(values: Floats, count: int) -> Floats:
    """Each value over the median of the `count` around it."""
    around = sliding_window_view(np.pad(values, count // 2, "reflect"), count)
    return np.asarray(values / np.median(around, axis=1))
