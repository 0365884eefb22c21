"""The rules for the foot, and the order in which all rules run."""

import math
from collections.abc import Iterator

from gaitctl.config.profile import Profile
from gaitctl.fitting import knee_rules
from gaitctl.fitting.case import Case, Finding, seen
from gaitctl.fitting.levers import with_key
from gaitctl.simulation.leg.outcome import PUSH_OFF_PCT

_STUMBLES, _STUMBLES_PER_STRIDE = 2, 0.01
_LOW_TOE_MM = 10.0
_LIFT_DEG, _MOST_LIFT_DEG = 1.5, 8.0
_ONSET_STEP_PCT = 2.0


def _toe_lift(case: Case, profile: Profile) -> Finding | None:
    count, strides, evidence = case.evidence.stumbles, case.evidence.level_strides, []
    if count >= max(_STUMBLES, _STUMBLES_PER_STRIDE * strides):
        evidence.append(f"{count} stumbles in {strides} strides on level ground")
    for pace in [] if case.board.knee else case.evidence.paces():
        if (clearance := pace.quantile("toe_clearance_mm", 0.5)) < _LOW_TOE_MM:
            evidence.append(seen(f"toe clearance about {clearance:z.0f} mm", pace))
    if not evidence:
        return None
    if case.board.knee and any(map(knee_rules.lands_bent, case.evidence.paces())):
        return Finding(evidence, "A bent landing can count as a stumble, so mend that first.", profile)
    if not case.board.ankle or (lift := profile.swing.toe_lift_deg) >= _MOST_LIFT_DEG:
        return Finding(evidence, "Check the length of the leg, and the shoe.", profile)
    changed = with_key(profile, "swing", "toe_lift_deg", round(min(lift + _LIFT_DEG, _MOST_LIFT_DEG), 3))
    return Finding(evidence, "Lift the toe more in swing.", changed)


def _unseen_toe(case: Case, profile: Profile) -> Finding | None:
    """Silence would read as a toe that clears."""
    if not math.isnan(case.evidence.whole().quantile("toe_clearance_mm", 0.5)):
        return None
    lacking = "an IMU on the shank" if profile.wearer.height_m else "wearer.height_m, and an IMU on the shank"
    return Finding([], f"Toe clearance was not judged, so check it by eye. It needs {lacking}.", profile)


def _push_off(case: Case, profile: Profile) -> Finding | None:
    (early, late), whole, onset = PUSH_OFF_PCT, case.evidence.whole(), profile.push_off.onset_pct
    begins = whole.quantile("push_off_pct", 0.5)
    if not profile.push_off.strength_deg or not (begins < early or begins > late):
        return None
    evidence = [seen(f"push-off begins at {begins:.0f}% of the stride", whole)]
    if not (onset < late if begins < early else onset > early):
        return Finding(evidence, "Its setting is not the cause. Check the FSRs under the forefoot.", profile)
    step, when = (_ONSET_STEP_PCT, "later") if begins < early else (-_ONSET_STEP_PCT, "sooner")
    changed = with_key(profile, "push_off", "onset_pct", round(onset + step, 3))
    return Finding(evidence, f"Push off {when}, towards {early} to {late}%.", changed)


def findings(case: Case, profile: Profile) -> Iterator[Finding]:
    """Each rule sees the changes of those before it, so the last finding's profile has them all."""
    for rule in (*(knee_rules.RULES if case.board.knee else [_push_off, _unseen_toe]), _toe_lift):
        if finding := rule(case, profile):
            profile = finding.profile
            yield finding
