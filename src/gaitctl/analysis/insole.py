"""Vertical force, centre of pressure and four phases from an insole, and their agreement with a force plate.

The method is that of Nascimento and others, 2022.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gaitctl.base.abi import GC
from gaitctl.base.arrays import Band, Floats, crossings, integral, ratio, resampled
from gaitctl.base.columns import Chunk
from gaitctl.base.schemes import SCHEMES
from gaitctl.config.board import Board
from gaitctl.events.contacts import Strides

PHASES = tuple(SCHEMES["nascimento"])[2:]
_HEEL_ENDS, _FOREFOOT_BEGINS = (round(x / GC.ONE, 2) for x in (GC.HEEL_ENDS_SHARE, GC.FOREFOOT_BEGINS_SHARE))
_ACROSS = {
    "heel": 0.0,
    "heel_lateral": 0.07,
    "heel_medial": -0.07,
    "mid_lateral": 0.1,
    "mid_medial": -0.06,
    "mt1": -0.12,
    "mt3": 0.02,
    "mt5": 0.15,
    "toe": -0.1,
}
# A region is loaded from the paper's 2 kgf, or from a tenth of the peak where that is less or unknown.
_LOADED_N, _LOADED_SHARE = 2 * 9.80665, 0.1
_MIN_DIP = 0.02


class Place(NamedTuple):
    """In foot lengths, forward from the back of the heel and outward from the foot's axis. NaN is unknown."""

    along: float = np.nan
    across: float = np.nan


def places_of(board: Board) -> dict[str, Place]:
    across = _ACROSS | {name: site.across for name, site in board.site.items() if site.across is not None}
    return {name: Place(along, across.get(name, np.nan)) for name, along in board.sites.items()}


@dataclass(frozen=True)
class Insole:
    """The columns whose sum is the vertical force. A load cell counts as one sensor with no place."""

    sensors: dict[str, Place]

    @classmethod
    def among(cls, columns: Iterable[str], places: Mapping[str, Place]) -> "Insole | None":
        names = list(columns)
        fsrs = [name for name in names if name.startswith("fsr_")]
        # Counts and newtons cannot be summed, so the insole is the larger group; newtons win a tie.
        by_unit = ([name for name in fsrs if name.endswith("_n") == unit] for unit in (True, False))
        chosen = max(by_unit, key=len)
        insole = cls({name: places.get(site_of(name), Place()) for name in chosen})
        unplaced = np.isnan(insole.along).any()
        if insole.has_ends or (unplaced and len(chosen) > 1 and "knee_load_n" not in names):
            return insole
        if "knee_load_n" in names:
            return cls({"knee_load_n": Place()})
        return insole if len(chosen) > 1 else None

    @property
    def unit(self) -> str:
        return "N" if next(iter(self.sensors)).endswith("_n") else "counts"

    @property
    def along(self) -> Floats:
        return np.array([place.along for place in self.sensors.values()])

    @property
    def across(self) -> Floats:
        """Unknown unless sensors lie on both sides of the foot's axis."""
        across = np.array([place.across for place in self.sensors.values()])
        return across if (across < 0).any() and (across > 0).any() else across * np.nan

    @property
    def has_ends(self) -> bool:
        return bool((self.along < _HEEL_ENDS).any() and (self.along > _FOREFOOT_BEGINS).any())

    @property
    def lacks_an_end(self) -> bool:
        return not self.has_ends and bool(np.isfinite(self.along).all())

    @property
    def has_phases(self) -> bool:
        return self.has_ends and bool(np.isfinite(self.along).all())

    def readings(self, block: Chunk) -> Floats:
        return np.array([block[name] for name in self.sensors])


def site_of(column: str) -> str:
    return column.removeprefix("fsr_").removesuffix("_n")


class Loading:
    """An insole's forces over some strides, less what each sensor reads in their swings."""

    def __init__(self, insole: Insole, block: Chunk, strides: Strides) -> None:
        self._insole, self._times, self._strides = insole, block["time_s"], strides
        readings = insole.readings(block)
        swings = [resampled(self._times, row, strides.toe_off, strides.end)[:, 25:76] for row in readings]
        preload = [np.nanmedian(swing) if np.isfinite(swing).any() else 0.0 for swing in swings]
        self._forces = np.maximum(readings - np.array(preload)[:, None], 0)
        self.force: Floats = self._forces.sum(axis=0)
        places = {"along": insole.along, "across": insole.across}
        self._moments = {axis: 100 * place @ self._forces for axis, place in places.items()}
        self.stance_force = self.over_stance(self.force)
        self.edges = self._phase_edges() if insole.has_phases else None

    def over_stance(self, values: Floats) -> Floats:
        return resampled(self._times, values, self._strides.start, self._strides.toe_off)

    def stance_curves(self) -> dict[str, Floats]:
        """Force, and the centre of pressure in percent of foot length."""
        centres = {
            f"cop_{axis}_pct": ratio(self.over_stance(moment), self.stance_force)
            for axis, moment in self._moments.items()
        }
        return {"force": self.stance_force} | centres

    def measures(self) -> dict[str, Floats]:
        strides = self._strides
        stance = np.column_stack([strides.start, strides.toe_off])
        columns = _peaks(self.stance_force)
        columns["stance_impulse"] = integral(self._times, self.force, stance)[:, 0]
        if self.edges is None:
            return columns
        seconds, impulse = np.diff(self.edges), integral(self._times, self.force, self.edges)
        across = ratio(integral(self._times, self._moments["across"], self.edges), impulse)
        across[:, PHASES.index("swing")] = np.nan
        by_phase = {
            "s": seconds,
            "pct": 100 * seconds / (strides.end - strides.start)[:, None],
            "mean_force": ratio(impulse, seconds),
            "impulse": impulse,
            "cop_across_pct": across,
        }
        for at, phase in enumerate(PHASES):
            columns |= {f"{phase}_{name}": values[:, at] for name, values in by_phase.items()}
        return columns

    def _phase_edges(self) -> Floats:
        """The times of heel strike, forefoot contact, heel off, toe off and the next heel strike."""
        start, toe_off, along = self._strides.start, self._strides.toe_off, self._insole.along
        peaks = self.stance_force.max(axis=1)
        loaded = _LOADED_SHARE * np.nanmedian(peaks) if np.isfinite(peaks).any() else np.nan
        if self._insole.unit == "N":
            loaded = min(loaded, _LOADED_N)
        heel = self._forces[along < _HEEL_ENDS].sum(axis=0) - loaded
        forefoot = self._forces[along > _FOREFOOT_BEGINS].sum(axis=0) - loaded

        rises, _ = crossings(self._times, forefoot)
        flat = np.append(rises, np.inf)[np.searchsorted(rises, start)]
        flat = np.where(np.interp(start, self._times, forefoot) > 0, start, np.minimum(flat, toe_off))
        _, falls = crossings(self._times, heel)
        heel_off = np.insert(falls, 0, -np.inf)[np.searchsorted(falls, toe_off)]
        heel_off = np.where(np.interp(toe_off, self._times, heel) > 0, toe_off, np.maximum(heel_off, flat))
        return np.column_stack([start, flat, heel_off, toe_off, self._strides.end])


def _peaks(curves: Floats) -> dict[str, Floats]:
    """The valley is the deepest dip from 20 to 80% of stance. A curve with none has only its highest point."""
    before = np.maximum.accumulate(curves, axis=1)
    after = np.maximum.accumulate(curves[:, ::-1], axis=1)[:, ::-1]
    dips = np.minimum(before, after) - curves
    rows, valley = np.arange(len(curves)), 20 + dips[:, 20:81].argmax(axis=1)
    highest = curves.max(axis=1)
    known = np.where(dips[rows, valley] > _MIN_DIP * highest, 1.0, np.nan)
    early = np.arange(curves.shape[1]) < valley[:, None]
    points = {
        "first_peak": np.where(early, curves, 0).argmax(axis=1),
        "valley": valley,
        "second_peak": np.where(early, 0, curves).argmax(axis=1),
    }
    columns = {"max_force": highest}
    for name, at in points.items():
        columns |= {f"{name}_force": known * curves[rows, at], f"{name}_at_pct": known * at}
    return columns


class Agreement:
    """Gathers pairs of curves of the same stances, in constant memory."""

    def __init__(self) -> None:
        self.insole, self.plate = Band(), Band()
        self._sums = np.zeros(3)
        self._within = 0.0

    def add(self, insole: Floats, plate: Floats) -> None:
        pairs = np.stack([insole, plate])
        pairs = pairs[:, np.isfinite(pairs).all(axis=(0, 2))]
        if not pairs.size:
            return
        self.insole.add(pairs[0])
        self.plate.add(pairs[1])
        self._sums += (pairs[0] ** 2).sum(), (pairs[1] ** 2).sum(), (pairs[0] * pairs[1]).sum()
        self._within += float(((pairs - pairs.mean(axis=(0, 2), keepdims=True)) ** 2).sum())

    def figures(self) -> dict[str, float]:
        """The coefficient of multiple correlation is the one between protocols (Ferrari and others, 2010).

        It is NaN where the curves differ by more than they vary.
        """
        stances, points = self.insole.count, len(self.insole.mean)
        insole_square, plate_square, product = self._sums / (stances * points)
        insole, plate = self.insole.mean.mean(), self.plate.mean.mean()
        square_error = max(insole_square + plate_square - 2 * product, 0)
        spreads = (insole_square - insole**2) * (plate_square - plate**2)
        variance = self._within / (stances * (2 * points - 1))
        unexplained = square_error / 2 / variance if variance else math.inf
        return {
            "rmse": math.sqrt(square_error),
            "pearson_r": (product - insole * plate) / math.sqrt(spreads) if spreads > 0 else math.nan,
            "cmc": math.sqrt(1 - unexplained) if unexplained <= 1 else math.nan,
        }


def of_shapes(insole: Floats, plate: Floats) -> Agreement:
    """Compares two mean curves, each divided by its peak, as in the paper. This works for raw counts too."""
    agreement = Agreement()
    agreement.add(insole[None] / insole.max(), plate[None] / plate.max())
    return agreement
