"""Searches the model leg for the ankle settings that suit one below-knee wearer at all of their speeds."""

from collections.abc import Sequence
from dataclasses import replace
from statistics import fmean

from gaitctl.base.documents import Document
from gaitctl.base.errors import InputError
from gaitctl.config.profile import Profile, profile_from
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg.outcome import Outcome, simulate, slap_limit_dps
from gaitctl.simulation.leg.search import Axis, Changes, Point, Report, changed, minimise
from gaitctl.simulation.leg.trial import Trial

_STRIDES = 4
_CLEARS_MM = 15.0
_PUSH_J_PER_KG, _PUSH_PCT = 0.15, 49.0  # The foot's spring adds its own work to the drive's.
_SLAP_SHARE = 0.75  # of the rate that is a concern
_LOADED_PCT = 60  # of loading response, by which the ankle has given way
# Each setting's usual value, from which the search starts and to which it leans, and its range.
_SEARCHED = {
    "toe_lift_deg": (0.0, Axis(0, 12, 0.5)),
    "strength_deg": (8.0, Axis(4, 12, 0.5)),
    "onset_pct": (48.0, Axis(44, 52, 0.5)),
    "loaded_deg": (-3.0, Axis(-6, 0, 0.5)),
    "stiffness": (0.1, Axis(0.05, 0.5, 0.025)),
}
_LEANING = 0.01  # The cost of moving a setting by one step grows with the square, from this.


def _changes(base: Profile, values: dict[str, float]) -> Changes:
    lift, loaded = values["toe_lift_deg"], values["loaded_deg"]
    changes: Changes = {
        "swing.toe_lift_deg": lift,
        "push_off.strength_deg": values["strength_deg"],
        "push_off.onset_pct": values["onset_pct"],
        "phase.loading_response.ankle_deg": [[0, 0], [_LOADED_PCT, loaded]],
    }
    if "stiffness" in values:
        changes["phase.loading_response.ankle_stiffness_per_deg"] = values["stiffness"]
    # Mid-stance goes on from where loading ends, or the ankle would jerk under the wearer's weight.
    if (later := base.phase["mid_stance"].ankle_deg).over == "progress_pct":
        rest = [list(point) for point in later.points[1:]] or [[100, later.points[0][1]]]
        changes["phase.mid_stance.ankle_deg"] = [[0, loaded], *rest]
    # A terrain with more lift of its own than level ground keeps that margin.
    for name, terrain in base.terrain.items():
        if (
            (more := terrain.swing.toe_lift_deg - base.swing.toe_lift_deg)
            > 0
            < lift - base.swing.toe_lift_deg
        ):
            changes[f"terrain.{name}.swing.toe_lift_deg"] = min(lift + more, 20)
    return changes


def _cost(outcome: Outcome) -> float:
    """About 1 for each gait deviation that the wearer could just feel."""
    strides, mass_kg = outcome.strides[-_STRIDES:], outcome.trial.mass_kg
    cost = (max(_CLEARS_MM - min(s.toe_clearance_mm or 0 for s in strides), 0) / 2) ** 2
    cost += fmean(((s.push_off_j / mass_kg - _PUSH_J_PER_KG) / 0.03) ** 2 for s in strides)
    cost += fmean((((s.push_off_pct or _PUSH_PCT) - _PUSH_PCT) / 3) ** 2 for s in strides)
    too_fast = (s.foot_slap_dps / slap_limit_dps(s.speed_kmh) - _SLAP_SHARE for s in strides)
    cost += fmean((max(share, 0) / 0.08) ** 2 for share in too_fast)
    return cost + 1e4 * strides[-1].buckled


def propose_ankle(
    settings: Settings, trials: Sequence[Trial], document: Document, report: Report
) -> Document:
    """A servo has no stiffness to set."""
    base = profile_from(document)
    names = [name for name in _SEARCHED if name != "stiffness" or trials[0].motor_ankle]
    usual, axes = tuple(_SEARCHED[name][0] for name in names), [_SEARCHED[name][1] for name in names]

    def proposal(point: Point) -> Document:
        return changed(document, _changes(base, dict(zip(names, point, strict=True))))

    def outcomes(point: Point) -> list[Outcome]:
        tried = replace(settings, profile=profile_from(proposal(point)))
        return [simulate(tried, replace(one, strides=_STRIDES)) for one in trials]

    def cost(point: Point) -> float:
        steps = ((x - start) / axis.step for x, start, axis in zip(point, usual, axes, strict=True))
        return fmean(map(_cost, outcomes(point))) + _LEANING * sum(count**2 for count in steps)

    best = minimise(cost, usual, axes, report)
    for outcome in outcomes(best):
        if outcome.strides[-1].buckled:
            remedy = "Leave out that speed, or start from another profile."
            raise InputError(
                f"with the best settings found, the leg gives way: {outcome.trial}", remedy=remedy
            )
    return proposal(best)
