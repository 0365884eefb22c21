"""How the sole's load reaches nine FSRs, and what their dividers read."""

import numpy as np

from gaitctl.base.names import FSR_SITES
from gaitctl.simulation.walker.curves import Floats
from gaitctl.simulation.walker.imus import GRID_HZ
from gaitctl.simulation.walker.timeline import SOLE, Pose
from gaitctl.simulation.walker.wearer import Wearer

# Each site's share of the heel's, midfoot's, ball's and toes' load, and its side (1 is lateral).
_SITES = {
    "heel": (0.36, 0, 0, 0, 0),
    "heel_lateral": (0.3, 0.04, 0, 0, 1),
    "heel_medial": (0.34, 0.04, 0, 0, -1),
    "mid_lateral": (0, 0.56, 0.03, 0, 1),
    "mid_medial": (0, 0.26, 0.02, 0, -1),
    "mt1": (0, 0, 0.37, 0.05, -1),
    "mt3": (0, 0.03, 0.32, 0.05, 0),
    "mt5": (0, 0.07, 0.26, 0, 1),
    "toe": (0, 0, 0, 0.9, 0),
}
_TABLE = np.array([_SITES[site] for site in FSR_SITES])
_LINGER = np.exp(-np.arange(0.3 * GRID_HZ) / (0.06 * GRID_HZ))
_FULL_SCALE = 1023


def site_forces(poses: Floats, load_n: Floats, wearer: Wearer) -> Floats:
    """Newtons at each site, with its gain and its slowness to let go."""
    shares = (
        _TABLE[:, :4] @ np.maximum(poses[SOLE], 0) * (1 + _TABLE[:, 4:] * poses[Pose.LATERAL].clip(-1, 1))
    )
    forces = shares * (load_n / shares.sum(axis=0)) * np.array(wearer.fsr_gain)[:, None]
    recent = np.array([np.convolve(force, _LINGER / _LINGER.sum())[: len(force)] for force in forces])
    return np.asarray(forces + wearer.fsr_hysteresis * np.maximum(recent - forces, 0))


def divider_counts(times: Floats, forces: Floats, wearer: Wearer, noise: Floats) -> Floats:
    """Ten-bit readings of FSRs whose conductance grows with force, over a fixed resistor."""
    site = np.arange(len(forces))[:, None]
    drift = wearer.fsr_drift_n * np.sin(np.pi * times / (130 + 37 * ((site + wearer.quirk_seed) % 9))) ** 2
    pressed = np.minimum(forces + np.array(wearer.fsr_preload_n)[:, None] + drift, wearer.fsr_saturation_n)
    counts = _FULL_SCALE * pressed / (pressed + wearer.fsr_half_scale_n)
    return np.asarray(np.rint(counts + noise).clip(0, _FULL_SCALE))
