"""How a suggestion moves a damper's curve, and so all of its bounds."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gaitctl.base.abi import GC
from gaitctl.base.arrays import Floats, Mask
from gaitctl.base.names import HOLDS
from gaitctl.config.profile import Profile, Terrain, load_profile
from gaitctl.config.profile_curve import INPUTS, Curve

MOST_STEP = 0.1  # of full current, in one suggestion
_MOST_IN_SWING = 0.45  # well short of holding
_MOST_IN_PRE_SWING = 0.2  # With more, the knee is slow to bend and the toe stubs.
_SAME = 1e-4  # finer than the tick tells apart
_KNOT_SPM, _FADES_SPM = 5, 20
_BY_CADENCE = "cadence_spm"


def _at(curve: Curve, inputs: Floats) -> Floats:
    return np.asarray(np.interp(inputs, *np.transpose(curve.points)))


def by_cadence(curve: Curve) -> bool:
    return curve.over == _BY_CADENCE or len(curve.points) == 1


def _without_straight_runs(points: list[tuple[float, float]]) -> tuple[tuple[float, float], ...]:
    """Leaves out each point that the others imply."""
    for point in list(points):
        others = [other for other in points if other != point]
        if others and abs(np.interp(point[0], *np.transpose(others)) - point[1]) < 1e-9:
            points = others
    return tuple(points) if len(points) > 1 else ((0.0, points[0][1]),)


def _last_above(curve: Curve, floor: Curve) -> list[float]:
    """The whole cadences beside those at which the curve is under the floor. Lowering must end there."""
    cadences = np.arange(INPUTS[_BY_CADENCE].high + 1.0)
    under = np.pad(_at(curve, cadences) < _at(floor, cadences) - _SAME, 1)
    return [float(at) for at in cadences[~under[1:-1] & (under[:-2] | under[2:])]]


def _beside_a_dip(inputs: Floats, values: Floats, floor: Curve) -> Mask:
    """The points from which a line runs under the floor. Lowering one would lower that part too."""
    corners = np.union1d(inputs, [at for at, _ in floor.points])
    dips = corners[np.interp(corners, inputs, values) < _at(floor, corners) - _SAME]
    neighbours = np.array([-np.inf, *inputs, np.inf])
    return np.asarray(((neighbours[:-2, None] <= dips) & (dips <= neighbours[2:, None])).any(axis=1))


@dataclass(frozen=True)
class Lever:
    """One of a phase's dampers on level ground."""

    phase: str
    key: str

    def curve(self, terrain: Terrain) -> Curve:
        setting = terrain.phase[self.phase]
        return getattr(setting, self.key) or setting.damper

    @property
    def _bends(self) -> bool:
        by_phase = self.key == "damper" and self.phase in ("pre_swing", "initial_swing")
        return by_phase or self.key == "flexion_damper"

    def _floor(self, curve: Curve) -> Curve:
        """In pre-swing the foot is still down, and early extension would drop the toe. Both keep the default's."""
        keeps = self.phase == "pre_swing" or (self.phase, self.key) == ("initial_swing", "extension_damper")
        floor = self.curve(load_profile()) if keeps else Curve(((0.0, 0.0),))
        alike = by_cadence(curve) and by_cadence(floor)
        return floor if alike else Curve(((0.0, max(value for _, value in floor.points)),))

    def _limits(self, curve: Curve, inputs: Floats) -> tuple[Floats, Floats]:
        """The least and most that the curve may become there. A point that holds the knee is never lowered."""
        now, least = _at(curve, inputs), _at(self._floor(curve), inputs)
        most = _MOST_IN_PRE_SWING if self.phase == "pre_swing" else _MOST_IN_SWING
        holds = max(value for _, value in curve.points) >= HOLDS and by_cadence(curve)
        lowest = np.where((now >= HOLDS) | holds, now, np.clip(least, now - MOST_STEP, now))
        return lowest, np.clip(most, now, now + MOST_STEP)

    def allowed(self, profile: Profile, cadences: Floats, wanted: Floats) -> Floats:
        """The change at each cadence that comes nearest to those wanted."""
        curve = self.curve(profile)
        inputs = cadences if by_cadence(curve) else np.transpose(curve.points)[0]
        lowest, highest = (limit - _at(curve, inputs) for limit in self._limits(curve, inputs))
        if by_cadence(curve):
            return np.clip(wanted, lowest, highest)
        return np.full(len(cadences), np.clip(wanted.mean(), lowest.min(), highest.max()))

    def raised(self, profile: Profile, step: float) -> Profile:
        """For stance. The points stay: mass scales each one alone, so adding or dropping one can mean less current."""
        old = self.curve(profile)
        points = tuple((at, min(round(value + step, 3), 1.0)) for at, value in old.points)
        return profile if points == old.points else self._set(profile, replace(old, points=points))

    def moved(self, profile: Profile, cadences: Floats, changes: Floats) -> Profile:
        """For swing. A curve over cadence gets each change at its own. Any other is shifted by their mean."""
        old, changes = self.curve(profile), changes.round(2)
        if by_cadence(old):
            inputs, shifts = self._shifts(old, cadences, changes)
        else:
            inputs, shifts = np.transpose(old.points)[0], np.full(len(old.points), changes.mean().round(2))
        values = np.clip(_at(old, inputs) + shifts, *self._limits(old, inputs))
        values = np.where(
            _beside_a_dip(inputs, values, self._floor(old)), np.maximum(values, _at(old, inputs)), values
        )
        if np.allclose(values, _at(old, inputs), atol=0.005):
            return profile
        # Rounding is towards the old value, so that it passes no limit.
        rounded = np.where(shifts < 0, np.ceil(1e3 * values - 1e-6), np.floor(1e3 * values + 1e-6)) / 1e3
        exact = np.isclose(values, _at(old, inputs), rtol=0, atol=1e-3)
        values = np.where(exact, _at(old, inputs).round(4), rounded) + 0.0
        points = list(zip(inputs.tolist(), values.tolist(), strict=True))
        kept = _without_straight_runs(points) if by_cadence(old) else tuple(points)
        over = _BY_CADENCE if by_cadence(old) else old.over
        return self._set(profile, Curve(kept, over) if len(kept) > 1 else Curve(kept))

    def _carries_to_faster(self, changes: Floats) -> bool:
        """If it errs on the safe side there, or if the need for less does not shrink with pace."""
        if not self._bends:
            return bool(changes[-1] < 0)
        return bool(changes[-1] > 0 or (len(changes) > 1 and changes[-1] <= changes[-2] < 0))

    def _shifts(self, old: Curve, cadences: Floats, changes: Floats) -> tuple[Floats, Floats]:
        """Beyond the paces that were walked a change fades out, but less damping carries over to slower ones."""
        knots = (cadences / _KNOT_SPM).round() * _KNOT_SPM
        knots = (cadences.round() if len(set(knots)) < len(knots) else knots).clip(30, 220)
        knots = np.array([knots[0] - _FADES_SPM, *knots, knots[-1] + _FADES_SPM])
        changes = np.array([min(changes[0], 0), *changes, changes[-1] * self._carries_to_faster(changes)])
        floor = self._floor(old)
        own = [at for curve in (old, floor) if len(curve.points) > 1 for at, _ in curve.points]
        own += _last_above(old, floor) if changes.min() < 0 else []
        inputs = np.union1d(own, knots).clip(INPUTS[_BY_CADENCE].low, INPUTS[_BY_CADENCE].high)
        if len(inputs) > GC.CURVE_POINTS:
            inputs = np.transpose(old.points)[0]
        return inputs, np.interp(inputs, knots, changes)

    def _set(self, profile: Profile, curve: Curve) -> Profile:
        def tables(terrain: Terrain) -> dict[str, Any]:
            changes: dict[str, Any] = {self.key: curve}
            return {"phase": terrain.phase | {self.phase: replace(terrain.phase[self.phase], **changes)}}

        return _changed(profile, self.curve, tables)


def with_key(profile: Profile, table: str, key: str, value: float) -> Profile:
    """For a key under `swing` or `push_off`."""
    return _changed(
        profile,
        lambda terrain: getattr(getattr(terrain, table), key),
        lambda terrain: {table: replace(getattr(terrain, table), **{key: value})},
    )


def _changed(
    profile: Profile, read: Callable[[Terrain], object], tables: Callable[[Terrain], dict[str, Any]]
) -> Profile:
    """Level ground gets the new tables, and so does each terrain that inherits what `read` finds."""
    default = load_profile()
    terrains = {
        mode: replace(own, **tables(own))
        if read(own) == read(profile) and read(default.on(mode)) == read(default)
        else own
        for mode, own in profile.terrain.items()
    }
    return replace(profile, **tables(profile), terrain=terrains)
