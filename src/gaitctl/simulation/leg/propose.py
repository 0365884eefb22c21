"""Searches the model leg for damping that suits one wearer at each of their speeds."""

from dataclasses import replace
from statistics import fmean
from typing import Any

from gaitctl.base.documents import Document
from gaitctl.base.errors import InputError
from gaitctl.config.profile import DAMPERS, Profile, profile_from
from gaitctl.config.profile_curve import Curve
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg.motion import cadence_spm
from gaitctl.simulation.leg.outcome import Outcome, simulate
from gaitctl.simulation.leg.propose_ankle import propose_ankle
from gaitctl.simulation.leg.search import Axis, Changes, Point, Report, changed, minimise
from gaitctl.simulation.leg.trial import Trial

_SWING_DAMPER = Axis(0, 0.3, 0.02)  # more would make a real knee hard to start bending
_MAX_SPEEDS = 6
_STRIDES = 5


def _swing(base: Profile, has_knee_sensor: bool, bending: Any, straightening: Any) -> Changes:
    """With a knee sensor, the curves over knee angle are kept, since they react to a change of pace at once.

    Without one, the phase stands in for the direction.
    """
    if has_knee_sensor:
        wanted = {("pre_swing", "flexion_damper"): bending}
        wanted |= {(phase, "extension_damper"): straightening for phase in ("mid_swing", "terminal_swing")}
    else:
        wanted = {(phase, "damper"): bending for phase in ("pre_swing", "initial_swing")}
        wanted |= {(phase, "damper"): straightening for phase in ("mid_swing", "terminal_swing")}
        # Giving `damper` would drop these.
        kept = {(p, name): getattr(base.phase[p], name) for p, _ in wanted for name in DAMPERS[1:]}
        wanted |= {place: curve.to_data() for place, curve in kept.items() if curve}
    return {f"phase.{phase}.{name}": value for (phase, name), value in wanted.items()}


def _cost(outcome: Outcome, target_deg: float) -> float:
    """About 1 for each gait deviation that the wearer could just feel."""
    # Strides before adaptive swing has settled count too, so that it is left little to do.
    at_speed, settled = outcome.strides[-_STRIDES - 1 :], outcome.strides[-3:]
    cost = fmean(((s.peak_swing_flexion_deg - target_deg) / 3) ** 2 for s in at_speed)
    cost += 4 * max(abs(settled[-1].peak_swing_flexion_deg - target_deg) - 3, 0) ** 2
    cost += fmean((s.terminal_impact_dps / 200) ** 2 for s in settled)
    cost += fmean(max(2 - (s.toe_clearance_mm or 0) / 5, 0) ** 2 for s in settled)
    cost += max(max(s.heel_strike_flexion_deg for s in settled) - 2, 0) ** 2
    cost += max(max(s.heel_strike_flexion_deg for s in outcome.strides) / 5 - 1, 0) ** 2
    # A later fall costs less, which leads the search away from falling at all.
    return cost + 1e4 * settled[-1].buckled * (_STRIDES - settled[-1].number)


def propose(
    settings: Settings, trial: Trial, document: Document, report: Report = lambda _: None
) -> Document:
    """A profile's document, changed to suit the trial's wearer, sensors and speeds."""
    trials = [replace(trial, speed_kmh=speed) for speed in sorted(set(trial.speeds_kmh))]
    if len(trials) > _MAX_SPEEDS:
        remedy = f"Give at most {_MAX_SPEEDS}."
        raise InputError(f"is given {len(trials)} speeds", place="--speed-kmh", remedy=remedy)
    base = profile_from(document)
    document = changed(document, {"wearer.mass_kg": trial.mass_kg, "wearer.height_m": trial.height_m})
    if trial.leg == "ankle":
        return propose_ankle(settings, trials, document, report)
    cadences = sorted({round(cadence_spm(one)) for one in trials})

    def proposal(point: Point) -> Document:
        """The point holds the damping for bending and for straightening, at each cadence in turn."""
        curves = (Curve(tuple(zip(cadences, point[i::2], strict=True)), "cadence_spm") for i in (0, 1))
        changes = _swing(base, "knee" in trial.sensors, *(curve.to_data() for curve in curves))
        return changed(document, changes)

    def cost(point: Point) -> float:
        tried = replace(settings, profile=profile_from(proposal(point)))
        outcomes = (simulate(tried, replace(one, strides=_STRIDES)) for one in trials)
        return sum(_cost(outcome, base.swing.target_flexion_deg) for outcome in outcomes)

    start = (round(min(max((cadence - 80) / 200, 0), 0.3), 2) for cadence in cadences)
    first = tuple(x for bending in start for x in (bending, 0.0))
    best = minimise(cost, first, [_SWING_DAMPER] * len(first), report)
    # The search's walks are short. If a longer one lands bent, a harder terminal impact is the lesser evil.
    for share in (1, 0.75, 0.5, 0):
        eased = proposal(tuple(round(x * share, 2) if i % 2 else x for i, x in enumerate(best)))
        tried = replace(settings, profile=profile_from(eased))
        strides = [s for one in trials for s in simulate(tried, one).strides if s.number >= 0 or s.buckled]
        lands = share == 0 or all(stride.heel_strike_flexion_deg < 5 for stride in strides)
        if lands and not any(stride.buckled for stride in strides):
            return eased
    remedy = "Leave out the fastest speed, or start from another profile."
    raise InputError(f"the best damping found still buckles: {trial}", remedy=remedy)
