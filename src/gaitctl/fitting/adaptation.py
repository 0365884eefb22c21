"""What adaptive swing added to the profile in each stride. It can hide a poor profile until the pace changes."""

import numpy as np

from gaitctl.base.arrays import Floats, median, run_starts
from gaitctl.base.columns import Chunk
from gaitctl.base.names import HOLDS
from gaitctl.config.profile import PhaseSetting
from gaitctl.events.contacts import Strides
from gaitctl.events.knee import ENCODER

_BENDING_DPS = 200.0  # well above the rate at which the tick turns to the curve for extension


def adaptation(block: Chunk, strides: Strides, setting: PhaseSetting) -> Floats:
    """The logged damper less the curve, while the knee bends in initial swing. NaN if that cannot be told.

    `setting` is that phase's, in shares of the board's current.
    """
    times, curve = block["time_s"], setting.flexion_damper
    inputs = {"knee_deg": block.get(ENCODER), "cadence_spm": block.get("cadence_spm")}
    over = inputs.get(curve.over) if curve and len(curve.points) > 1 else times
    if not curve or over is None or ENCODER not in block or len(times) < 2:
        return np.full(len(strides), np.nan)
    phase_began_s = np.maximum.accumulate(np.where(run_starts(block["phase"]), times, -np.inf))
    telling = (block["phase"] == "initial_swing") & (times - phase_began_s > setting.blend_s)
    telling &= (np.gradient(block[ENCODER], times) > _BENDING_DPS) & (block["damper"] < HOLDS)
    added = np.where(telling, block["damper"] - np.interp(over, *np.transpose(curve.points)), np.nan)
    rows = np.searchsorted(times, np.column_stack([strides.start, strides.end])).tolist()
    return np.array([median(added[first:last]) for first, last in rows])
