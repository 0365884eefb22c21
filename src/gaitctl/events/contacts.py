"""When the foot lands and lifts, and the strides that those times make."""

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from gaitctl.base.arrays import Floats, Mask, any_within, crossings
from gaitctl.base.columns import Chunk
from gaitctl.events.truth import LOADING, Truth

SHORTEST_STRIDE_S, LONGEST_STRIDE_S = 0.4, 5.0
GAP_S = 0.1
_LEVELS_WINDOW_S = 6.0
_GLITCH_S = 0.05
_SHORTEST_CONTACT_S, _SHORTEST_SWING_S = 0.15, 0.12
# Shares of the range of force. A divider's counts rise steeply at small forces.
_CONTACT_IN_NEWTONS, _CONTACT_IN_COUNTS, _BEARING = 0.05, 0.12, 0.35
LEAST_RANGE = 20
_NEIGHBOURS, _USUAL, _LEAST_SWING = 15, 1.5, 0.5


@dataclass(frozen=True)
class Contacts:
    landings: Floats
    lifts: Floats
    doubtful: Mask  # Rows in which an event may have gone unseen.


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
    invalid = np.isnan(force)
    if np.count_nonzero(~invalid) < 2:
        return Contacts(times[:0], times[:0], invalid)
    force = np.interp(times, times[~invalid], force[~invalid])
    step_s = float(np.median(np.diff(times)))
    calm = ndimage.median_filter(force, int(_GLITCH_S / step_s) | 1, mode="nearest")
    window = int(_LEVELS_WINDOW_S / step_s) | 1
    low, high = ndimage.minimum_filter1d(calm, window), ndimage.maximum_filter1d(calm, window)
    span = np.maximum(high - low, max(LEAST_RANGE, 0.3 * np.ptp(calm)))
    level = (force - low) / span
    # Swaying on a foot that never leaves the ground has a range too.
    grounded = low > calm.min() + 0.8 * span
    grounded |= low > (0.4 if in_newtons else 0.85) * high

    rises, falls = crossings(times, level - (_CONTACT_IN_NEWTONS if in_newtons else _CONTACT_IN_COUNTS))
    if len(falls) and (not len(rises) or falls[0] < rises[0]):
        rises = np.insert(rises, 0, -np.inf)
    falls = np.append(falls, np.inf)[: len(rises)]
    bearing = any_within(times, (calm - low) / span > _BEARING, rises, falls)
    rises, falls = rises[bearing], falls[bearing]
    bridged = np.flatnonzero(rises[1:] - falls[:-1] < _SHORTEST_SWING_S)
    rises, falls = np.delete(rises, bridged + 1), np.delete(falls, bridged)
    lasting = falls - rises > _SHORTEST_CONTACT_S
    rises, falls = rises[lasting], falls[lasting]
    return Contacts(rises[np.isfinite(rises)], falls[np.isfinite(falls)], invalid | grounded)


def from_events(block: Chunk) -> Contacts:
    """As the controller announced them."""
    times, events = block["time_s"], block["event"]
    resting = np.isin(block["phase"], ("stand", "sit")) if "phase" in block else np.zeros(len(times), bool)
    return Contacts(times[events == "heel_strike"], times[events == "toe_off"], resting)


def from_labels(block: Chunk) -> Contacts:
    times = block["time_s"]
    truth = Truth(times, block["truth_phase"])
    return Contacts(times[truth.heel_strikes], times[truth.toe_offs], truth.phase < LOADING)


def strides_of(times: Floats, contacts: Contacts) -> tuple[Strides, Mask]:
    """Every span from a landing to the next, and which of them are whole strides of ordinary length."""
    start, end = contacts.landings[:-1], contacts.landings[1:]
    lift = np.searchsorted(contacts.lifts, start, "right")
    strides = Strides(start, np.append(contacts.lifts, np.nan)[lift], end)
    after_gap = np.diff(times, prepend=times[0]) > GAP_S + 1e-6
    whole = np.searchsorted(contacts.lifts, end) == lift + 1
    whole &= ~any_within(times, contacts.doubtful | after_gap, start, end)
    whole &= (end - start >= SHORTEST_STRIDE_S) & (end - start <= LONGEST_STRIDE_S)
    if whole.any():
        length, swing = (_against_neighbours((end - since)[whole]) for since in (start, strides.toe_off))
        # A pause makes a stride long, and a step on the spot has hardly any swing.
        whole[whole] = (length < _USUAL) & (length > 1 / _USUAL) & (swing > _LEAST_SWING)
    return strides, whole


def _against_neighbours(values: Floats) -> Floats:
    shares: Floats = values / ndimage.median_filter(values, _NEIGHBOURS, mode="mirror")
    return shares
