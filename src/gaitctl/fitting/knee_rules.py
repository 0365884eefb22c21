"""From a symptom of the knee to a change of its damping."""

from collections.abc import Sequence

import numpy as np

from gaitctl.base.arrays import Floats, median
from gaitctl.base.names import SWING_PHASES
from gaitctl.config.profile import Profile, load_profile
from gaitctl.config.support import as_currents
from gaitctl.fitting.case import Case, Finding, Rule, seen
from gaitctl.fitting.levers import MOST_STEP, by_cadence, with_key
from gaitctl.fitting.strides import Pace

_LATE_SWING = SWING_PHASES[1:]
_MISS_DEG = 2.0  # of peak flexion, which a wearer hardly feels
# What a unit of damping takes off the peak, by cadence. These are on the high side, so that a step falls short.
_DEG_PER_UNIT = ((80, 120), (28, 75))
_DEG_PER_UNIT_BY_ANGLE = ((80, 120), (25, 50))  # A curve over knee angle partly undoes a change.
_SPREAD_DEG = 6.0  # between paces
_MOST_OF_RANGE, _LEAST_ADAPTED = 0.7, 0.04
_BENT_DEG, _LEAST_WAIT_S = 3.0, 0.05
_WAIT_S_PER_DEG, _MOST_RISE_DEG = 0.008, 8.0  # A knee that bends further takes longer to straighten.
_SLAMS_DPS, _SPARE_WAIT_S = 400.0, 0.12
_CUSHION = 0.03  # About 0.1 lies between a knee that slams and one that lands bent.
_LESS_PER_DEG, _LESS_PER_S = 0.01, 1.0  # for each degree bent at landing, and each second too late
_SINKS_DEG, _SUPPORT = 10.0, 0.05


def _miss_deg(pace: Pace, profile: Profile) -> float:
    """0 unless it is large enough to feel, and clear of the scatter from stride to stride."""
    peaks = pace.measures["peak_flexion_deg"]
    miss = float(np.median(peaks)) - profile.swing.target_flexion_deg
    return miss if abs(miss) > max(_MISS_DEG, 2.5 * peaks.std(ddof=1) / np.sqrt(len(peaks))) else 0.0


def _adapted(pace: Pace, profile: Profile) -> float:
    """0 unless adaptive swing has used most of its range, and so has little left for a change of pace."""
    added = median(pace.measures["adapted"])
    return added if abs(added) > max(_MOST_OF_RANGE * profile.swing.adapt_range, _LEAST_ADAPTED) else 0.0


def lands_bent(pace: Pace) -> bool:
    """In one stride of ten, the knee is not on its stop at heel strike, or has only just got there."""
    short = pace.measures["terminal_impact_dps"] == 0
    bent = short & (pace.measures["heel_strike_flexion_deg"] > _BENT_DEG)
    return bool((bent | (pace.measures["wait_s"] < _LEAST_WAIT_S)).mean() > 0.1)


def _moved_in_flexion(case: Case, profile: Profile, misses: Floats, adapted: Floats) -> Profile:
    cadences = np.array([pace.cadence_spm for pace in case.evidence.paces()])
    early, swing = case.lever("pre_swing", "flexion"), case.lever("initial_swing", "flexion")
    follows_pace = by_cadence(swing.curve(profile))
    effects = np.interp(cadences, *(_DEG_PER_UNIT if follows_pace else _DEG_PER_UNIT_BY_ANGLE))
    wanted, span = misses / effects + adapted, (-np.inf, np.inf)
    if not follows_pace and misses.min() < 0 < misses.max():  # It would mend one pace at the cost of another.
        balanced = (misses.min() + misses.max()) / 2 / effects.mean()
        span = (min(balanced, 0), max(balanced, 0))
    # A curve over knee angle moves alike at every pace, so pre-swing makes up the differences.
    in_pre_swing = early.allowed(profile, cadences, wanted / 3)
    for _ in range(10):
        in_swing = swing.allowed(profile, cadences, wanted - in_pre_swing).clip(*span)
        in_pre_swing = early.allowed(profile, cadences, wanted - in_swing)
    changed = swing.moved(early.moved(profile, cadences, in_pre_swing), cadences, in_swing)
    if case.has_encoder:
        return case.lever("mid_swing", "flexion").moved(changed, cadences, in_swing)
    return changed


def _heel_rise(case: Case, profile: Profile) -> Finding | None:
    paces, target = case.evidence.paces(), profile.swing.target_flexion_deg
    misses = np.array([_miss_deg(pace, profile) for pace in paces])
    adapted = np.array([_adapted(pace, profile) if profile.swing.adapt_range else 0.0 for pace in paces])
    evidence = [
        seen(f"heel rise {pace.quantile('peak_flexion_deg', 0.5):.0f}°", pace)
        + f", with {added:+.2f} from adaptive swing" * bool(added)
        for pace, miss, added in zip(paces, misses, adapted, strict=True)
        if miss or added
    ]
    if not evidence:
        return None
    # More heel rise makes a late landing later. But with very little, it is a caught toe that makes it late.
    late = np.array([lands_bent(pace) for pace in paces]) & (misses > -_MOST_RISE_DEG)
    changed = _moved_in_flexion(
        case, profile, np.where(late, misses.clip(0), misses), np.where(late, adapted.clip(0), adapted)
    )
    if changed != profile:
        return Finding(evidence, f"Move the damping of flexion, towards the target of {target:g}°.", changed)
    if not misses.any():
        return None
    if (late & (misses < 0)).any():
        return Finding(
            evidence, f"The target is {target:g}°, but the landing must be straight first.", profile
        )
    remedy = f"The target is {target:g}°, but damping is at its limit. Check the alignment, and the damper."
    return Finding(evidence, remedy, profile)


def _spread(case: Case, profile: Profile) -> Finding | None:
    """A curve over knee angle cannot follow the pace, and pre-swing makes up only a few degrees."""
    paces, now, usual = case.evidence.paces(), profile.swing.adapt_range, load_profile().swing.adapt_range
    peaks = [pace.quantile("peak_flexion_deg", 0.5) for pace in paces]
    follows_pace = by_cadence(case.lever("initial_swing", "flexion").curve(profile))
    if not case.has_encoder or follows_pace or now >= usual or np.ptp(peaks) < _SPREAD_DEG:
        return None
    ends = (int(np.argmin(peaks)), int(np.argmax(peaks)))
    evidence = [seen(f"heel rise {peaks[at]:.0f}°", paces[at]) for at in ends]
    changed = with_key(profile, "swing", "adapt_range", round(min(now + MOST_STEP, usual), 3))
    return Finding(evidence, "Give adaptive swing more range, to even out the paces.", changed)


def _moved_in_extension(case: Case, profile: Profile, phases: Sequence[str], changes: list[float]) -> Profile:
    cadences = np.array([pace.cadence_spm for pace in case.evidence.paces()])
    for phase in phases:
        profile = case.lever(phase, "extension").moved(profile, cadences, np.array(changes))
    return profile


def _late_landing(case: Case, profile: Profile) -> Finding | None:
    evidence, changes = [], []
    for pace in case.evidence.paces():
        worst = pace.quantile("heel_strike_flexion_deg", 0.9)
        wait, rise = pace.quantile("wait_s", 0.1), np.clip(-_miss_deg(pace, profile), 0, _MOST_RISE_DEG)
        lacking_s = _LEAST_WAIT_S + _WAIT_S_PER_DEG * rise - wait
        if bent := lands_bent(pace) and worst > _BENT_DEG:
            evidence.append(seen(f"landing bent by up to {worst:.0f}°", pace))
        elif lacking_s > 0:
            evidence.append(seen(f"straight only {wait:.2f} s before landing", pace))
        less = _CUSHION + _LESS_PER_DEG * worst * bent + _LESS_PER_S * max(lacking_s, 0)
        changes.append(-min(less, MOST_STEP) if bent or lacking_s > 0 else 0.0)
    if not evidence:
        return None
    changed = _moved_in_extension(case, profile, _LATE_SWING, changes)
    if (
        case.has_encoder
    ):  # Initial swing has little of the extension, so it takes a whole step to gain any time.
        changed = _moved_in_extension(
            case, changed, SWING_PHASES[:1], [-MOST_STEP * bool(x) for x in changes]
        )
    if changed == profile:
        remedy = "Extension has no damping to spare. Check heel rise, and the damper's drag."
        return Finding(evidence, remedy, profile)
    return Finding(evidence, "Damp extension less, so that the knee is straight before it lands.", changed)


def _terminal_impact(case: Case, profile: Profile) -> Finding | None:
    paces = case.evidence.paces()
    slams = [pace.quantile("terminal_impact_dps", 0.5) > _SLAMS_DPS for pace in paces]
    # A hard stop is the lesser evil, so it waits until no pace is late and this one's heel rise is settled.
    if not any(slams) or any(map(lands_bent, paces)):
        return None
    evidence, changes = [], []
    for pace, slam in zip(paces, slams, strict=True):
        spare = pace.quantile("wait_s", 0.1) > _SPARE_WAIT_S and _miss_deg(pace, profile) >= 0
        changes.append(_CUSHION * (slam and spare))
        if changes[-1]:
            impact, wait = (pace.quantile(name, 0.5) for name in ("terminal_impact_dps", "wait_s"))
            evidence.append(seen(f"terminal impact {impact:.0f}°/s with {wait:.2f} s to spare", pace))
    if (changed := _moved_in_extension(case, profile, _LATE_SWING, changes)) == profile:
        return None
    return Finding(evidence, "Damp extension a little more, to cushion the stop.", changed)


def _sinking(case: Case, profile: Profile) -> Finding | None:
    whole = case.evidence.whole()
    sunk, landed = (whole.quantile(f"{when}_flexion_deg", 0.5) for when in ("stance", "heel_strike"))
    if sunk < max(profile.stance.flexion_deg, landed) + _SINKS_DEG:
        return None
    changed = profile
    for phase in ("loading_response", "mid_stance"):
        lever = case.lever(phase, "flexion")
        more = lever.raised(changed, _SUPPORT)
        was, now = (lever.curve(as_currents(one, case.board)) for one in (changed, more))
        # A heavy wearer has full current well before the value reaches 1.
        if was != now or max(current for _, current in was.points) < 1:
            changed = more
    remedy = (
        "Support stance more." if changed != profile else "Support is at its most. The damper is too weak."
    )
    return Finding([f"the knee sinks to {sunk:.0f}° under weight, in {len(whole)} strides"], remedy, changed)


RULES: tuple[Rule, ...] = (_late_landing, _heel_rise, _spread, _terminal_impact, _sinking)
