"""The swing and stance of an above-knee prosthesis, drawn from its mechanics and from no recording.

The knee is locked straight under load, swings like a pendulum, and hits its extension stop in mid-air.
"""

from typing import NamedTuple

import numpy as np

from gaitctl.base.arrays import Floats
from gaitctl.simulation.walker import norms
from gaitctl.simulation.walker.curves import cubic
from gaitctl.simulation.walker.norms import OTHER_OFF, OTHER_ON, TOE_OFF
from gaitctl.simulation.walker.wearer import EXTENSION_LEADS_S, Wearer

_FINE_POINTS = 400  # in a stride, for integrating rates
_PEAK_KNEE_DEG = 64.0
_MAX_LEAD_SHARE = 0.42  # of swing; the rest is needed to bend and straighten
_USUAL_SWING_S, _USUAL_LEAD_S = 0.52, 0.14
_HEEL_GIVE_DEG, _KEEL_GIVE_DEG = 8.0, 10.0  # how far a passive foot bends under the body's weight


class Leg(NamedTuple):
    """Angles at each of norms.PERCENT."""

    thigh: Floats  # from -1 at its farthest back to 1 at its farthest forward
    knee: Floats
    lead_s: float  # from the extension stop to heel strike
    stop_impact: float


def _angle(keys: list[tuple[float, float]], stride_s: float, at_s: Floats) -> Floats:
    """Integrates rates given as (time, rate), scaling the positive ones so that the angle ends where it began."""
    times, rates = np.array(keys).T
    fine = np.linspace(0, stride_s, _FINE_POINTS)
    rate = cubic(times, rates[:, None], fine, overshoot=False)[:, 0]
    forward, back = np.maximum(rate, 0), np.maximum(-rate, 0)
    angle = np.cumsum(forward * back.sum() / forward.sum() - back)
    return np.asarray(np.interp(at_s, fine, (angle - angle.min()) / np.ptp(angle)))


def leg(wearer: Wearer, seconds: Floats, size: float, habits: Floats, rng: np.random.Generator) -> Leg:
    """One stride. `seconds` follow each percent, and `habits` are seven standard normal numbers."""
    at_s, stride_s = np.cumsum(seconds) - seconds, float(seconds.sum())
    single_s, other_on_s, toe_off_s = (float(at_s[mark // 2]) for mark in (OTHER_OFF, OTHER_ON, TOE_OFF))
    swing_s = stride_s - toe_off_s
    peak, whip, pull, dip, vault, reach, pause = np.tanh(0.8 * habits + 0.4 * rng.normal(size=7))

    # The shank swings at its natural period, so in a slower swing it is straight for longer before landing.
    lead_s = wearer.extension_lead_s * (swing_s / _USUAL_SWING_S) * rng.lognormal(0, 0.1)
    lead_s = max(lead_s, min(EXTENSION_LEADS_S[0], wearer.extension_lead_s))
    lead_s = min(lead_s, EXTENSION_LEADS_S[1], _MAX_LEAD_SHARE * swing_s)
    stop_s = stride_s - lead_s
    bend_s = max(toe_off_s - wearer.knee_release_s * rng.lognormal(0, 0.1), other_on_s)
    fastest_s = max(toe_off_s + 0.01, bend_s + 0.11)
    bent_s = fastest_s + (0.36 + 0.07 * peak) * (stop_s - fastest_s)
    braked_s = stop_s - min(wearer.extension_cushion_s, 0.5 * (stop_s - bent_s))
    knee_rates = [
        (0, 0),
        (bend_s, 0),
        (fastest_s, 1),
        (bent_s, 0),
        ((bent_s + braked_s) / 2, -0.7 + 0.15 * whip),
        (braked_s, -1),
        (stop_s, 0),
        (stride_s, 0),
    ]
    # A short step, or a knee that is freed late, bends less.
    amplitude = min(0.5 + 0.55 * size, 1.1) * min(0.65 + 3 * (toe_off_s - bend_s), 1)
    knee = _PEAK_KNEE_DEG * wearer.swing_knee * amplitude * _angle(knee_rates, stride_s, at_s)
    # A knee that bounces off its stop straightens again as the leg comes down.
    bounced = ((at_s - stop_s) % stride_s / (lead_s * rng.uniform(0.9, 1.6))).clip(0, 1)
    rebound_deg = wearer.rebound_deg * lead_s / _USUAL_LEAD_S * rng.uniform(0.3, 1)
    knee += rebound_deg * np.sin(np.pi * bounced**0.85).clip(0) ** 1.3

    # The hip flexes to swing the knee, and the stop hands it the shank's momentum. It then waits or pulls
    # back, and the body vaults over a straight leg.
    turned_s = min(bend_s + 0.06, toe_off_s)
    carried, landing = 0.35 + 0.75 * reach, -0.8 - 0.7 * pull
    thigh_rates = [
        (0, landing),
        (min(0.07, 0.6 * single_s), -1.2 - 0.35 * dip),
        (0.5 * (single_s + other_on_s), -0.85 - 0.15 * vault),
        (bend_s - 0.04, -1.1 + 0.2 * vault),
        (turned_s, 0),
        (toe_off_s + (0.3 + 0.1 * whip) * (stop_s - toe_off_s), 2.5),
        (stop_s, carried),
        (stop_s + 0.5 * lead_s, landing + (0.4 + 0.45 * pause) * (carried - landing)),
        (stride_s, landing),
    ]
    thigh = 2 * _angle(thigh_rates, stride_s, at_s) - 1
    stop_impact = wearer.terminal_impact * min(size, 1.2) * rng.lognormal(0, 0.2)
    return Leg(thigh, knee, lead_s, stop_impact)


def foot(shank: Floats) -> Floats:
    """A passive foot is square to the shank, and lies flat only as far as the load bends it."""
    toward_flat = _KEEL_GIVE_DEG * np.tanh(np.minimum(shank, 0) / _KEEL_GIVE_DEG)
    toward_flat += _HEEL_GIVE_DEG * np.tanh(np.maximum(shank, 0) / _HEEL_GIVE_DEG)
    return np.asarray(shank - norms.LOAD * toward_flat)
