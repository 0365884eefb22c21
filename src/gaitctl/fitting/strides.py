"""The strides that say something about a profile: steady ones on level ground, grouped by pace."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.arrays import Floats, Mask, any_within
from gaitctl.base.columns import Chunk
from gaitctl.base.faults import DISK_FAULTS
from gaitctl.base.names import MODES, WEARER_MODES
from gaitctl.config.board import Board
from gaitctl.config.profile import Profile
from gaitctl.config.support import as_currents
from gaitctl.events import ankle, contacts, knee
from gaitctl.events.contacts import Strides
from gaitctl.events.paces import cadence_ranges
from gaitctl.fitting.adaptation import adaptation

LEAST_STRIDES, LEAST_AT_A_PACE = 20, 8
_BLOCK_S = 180.0
_SETTLING_STRIDES = 2  # after a start, a pause or a change of profile
_STEADY = 0.2  # the most by which a stride's time differs from that of the one before
_KEPT = (
    "time_s",
    "event",
    "phase",
    "mode",
    "fault",
    "wearer_mode",
    "damper",
    "cadence_spm",
    knee.ENCODER,
    *knee.GYROS,
    ankle.ENCODER,
    ankle.TARGET,
    *ankle.SHANK_IMU,
)

Spans = Sequence[tuple[float, float]]


@dataclass(frozen=True)
class Pace:
    """Strides of about one cadence."""

    words: str  # such as "above 110 steps a minute"
    measures: dict[str, Floats]

    def __len__(self) -> int:
        return len(self.measures["cadence_spm"])

    @property
    def cadence_spm(self) -> float:
        return self.quantile("cadence_spm", 0.5)

    def quantile(self, name: str, share: float) -> float:
        """NaN unless most of the strides have that measure."""
        known = self.measures[name][np.isfinite(self.measures[name])]
        return float(np.quantile(known, share)) if 2 * len(known) > len(self) else np.nan


def _blocks(chunks: Iterable[Chunk]) -> Iterator[Chunk]:
    """Some minutes at a time, so that a day's logs fit in a Pi's memory."""
    waiting: list[Chunk] = []

    def joined() -> Chunk:
        return {name: np.concatenate([chunk[name] for chunk in waiting]) for name in waiting[0]}

    for chunk in chunks:
        waiting.append({name: column for name, column in chunk.items() if name in _KEPT})
        if chunk["time_s"][-1] - waiting[0]["time_s"][0] > _BLOCK_S:
            yield joined()
            waiting.clear()
    if waiting:
        yield joined()


def _faulty(faults: NDArray[np.str_]) -> Mask:
    """A full disk does not change how the leg walks."""
    harmless = {"", *DISK_FAULTS}
    return np.isin(faults, [text for text in set(faults.tolist()) if set(text.split("+")) - harmless])


def _cadence_spm(block: Chunk, strides: Strides) -> Floats:
    """As the tick had it in the swing, since that is what a curve runs over. A caught toe makes a stride long."""
    timed = 120 / (strides.end - strides.start)
    if "cadence_spm" not in block:
        return timed
    logged = block["cadence_spm"][np.searchsorted(block["time_s"][:-1], strides.toe_off)]
    return np.where(logged > 0, logged, timed)


def _within(spans: Spans, starts: Floats, ends: Floats) -> Mask:
    inside = np.zeros(len(starts), bool)
    for first, last in spans:
        inside |= (first <= starts) & (ends <= last)
    return inside


class Evidence:
    """Gathers recordings. `left_out` counts the other strides, by the reason."""

    def __init__(self, board: Board, profile: Profile, all_level: bool = False) -> None:
        """With `all_level`, the detected terrain is ignored: a poor profile can mislead the detector."""
        self._board, self._wearer, self._all_level = board, profile.wearer, all_level
        self._swing = as_currents(profile, board).phase["initial_swing"]
        self._parts: dict[str, list[Floats]] = defaultdict(list)
        self.left_out: Counter[str] = Counter()
        self.stumbles = self.level_strides = 0  # whether steady or not

    def __len__(self) -> int:
        return sum(map(len, self._parts.get("cadence_spm", ())))

    def add(self, chunks: Iterable[Chunk], spans: Spans) -> None:
        """`spans` are the times at which the profile in question was in force."""
        for block in _blocks(chunks):
            self._add_block(block, spans)

    def _add_block(self, block: Chunk, spans: Spans) -> None:
        times = block["time_s"]
        strides, whole = contacts.strides_of(times, contacts.from_events(block))
        length, stumbling = strides.end - strides.start, block["event"] == "stumble"

        def has(rows: Mask) -> Mask:
            return any_within(times, rows, strides.start, strides.end)

        own, level = _within(spans, strides.start, strides.end), (block["mode"] == MODES[0]) | self._all_level
        self.stumbles += int(np.count_nonzero(stumbling & level & _within(spans, times, times)))
        self.level_strides += int(np.count_nonzero(own & ~has(~level)))
        measures = {"cadence_spm": _cadence_spm(block, strides)} | self._measures(block, strides)
        # Strides that stumble or limp count too, since the worst pace is the one to mend.
        walking = own & ~has(np.isin(block["phase"], ("stand", "sit")))
        settled = whole & (np.abs(length / np.append(np.nan, length[:-1]) - 1) < _STEADY)
        for back in range(1, _SETTLING_STRIDES + 1):
            settled &= np.append(np.zeros(back, bool), walking)[: len(walking)]
        modes = block.get("wearer_mode", np.full(len(times), WEARER_MODES[0]))
        reasons = {
            "on other settings": ~own,
            "detected as ramps or stairs": has(~level),
            "with a fault": has(_faulty(block["fault"])),
            "in a mode of the wearer's": has(modes != WEARER_MODES[0]),
            "first, last or irregular": ~settled,
            "with the knee held": np.isnan(measures.get("release_s", length)),
            "with a reading missing": np.isnan(measures.get("peak_flexion_deg", length)),
        }
        usable = np.ones(len(strides), bool)
        for reason, applies in reasons.items():
            self.left_out += Counter({reason: int(np.count_nonzero(usable & applies))})
            usable &= ~applies
        for name, values in measures.items() if usable.any() else ():
            self._parts[name].append(values[usable])

    def _measures(self, block: Chunk, strides: Strides) -> dict[str, Floats]:
        if not self._board.knee:
            mass_kg, height_m = (
                np.full(len(strides), x or np.nan) for x in (self._wearer.mass_kg, self._wearer.height_m)
            )
            return ankle.ankle_measures(block, strides, ankle.Sole({}), ankle.Wearers(mass_kg, height_m))
        unseen = {"peak_flexion_deg": np.full(len(strides), np.nan)}
        return (
            unseen | knee.knee_measures(block, strides) | {"adapted": adaptation(block, strides, self._swing)}
        )

    def whole(self) -> Pace:
        measures = {name: np.concatenate(parts) for name, parts in self._parts.items()}
        return Pace(f"at about {np.median(measures['cadence_spm']):.0f} steps a minute", measures)

    def paces(self) -> list[Pace]:
        """Up to three equal ranges of cadence, the slowest first. One with few strides is left out."""
        whole = self.whole()
        cadence = whole.measures["cadence_spm"]
        paces = [
            Pace(str(span), {name: values[span.holds(cadence)] for name, values in whole.measures.items()})
            for span in cadence_ranges(cadence)
        ]
        return [pace for pace in paces if len(pace) >= LEAST_AT_A_PACE] or [whole]
