"""What a gait laboratory would report of each stride on the model leg."""

from dataclasses import dataclass

import numpy as np

from gaitctl.base.names import HOLDS
from gaitctl.simulation.leg import build
from gaitctl.simulation.leg.motion import WARM_UP, Columns
from gaitctl.simulation.leg.trial import Trial
from gaitctl.simulation.walker.curves import Floats
from gaitctl.simulation.walker.imus import GRAVITY
from gaitctl.simulation.walker.norms import OTHER_ON, TOE_OFF

_BUCKLED_DEG = 25.0  # further than a sound knee would bend, under weight and before pre-swing
_TOE_PASSES_PCT = (70, 92)  # where the toe is lowest, between leaving the ground and turning up to land
_FLAT_DEG, _STIFF_DEG = -25.0, 10.0  # with foot and knee within these, the toe passes sooner
_STRAIGHT_DEG = 1.0


@dataclass(frozen=True)
class Stride:
    """From one pre-swing to the next: a swing, and the stance that it lands in."""

    number: int  # from 0, after the warm-up
    speed_kmh: float
    cadence_spm: float
    released: bool
    peak_swing_flexion_deg: float
    terminal_impact_dps: float  # how fast the knee meets its stop; 0 if it does not before landing
    toe_clearance_mm: float | None  # None on stairs, whose edges are not modelled
    heel_strike_flexion_deg: float
    peak_stance_flexion_deg: float
    buckled: bool
    coil_energy_j: float
    push_off_j: float


def _toe_height_m(trial: Trial, walk: Columns) -> Floats:
    """Above the ground's slope."""
    wearer = trial.wearer
    toe = (build.TOE_OF_HEIGHT * wearer.height_m - 1j * wearer.ankle_height_m) * np.exp(1j * walk["foot"])
    toe -= 1j * (wearer.thigh_m * np.exp(1j * walk["thigh"]) + wearer.shank_m * np.exp(1j * walk["shank"]))
    return np.asarray(walk["hip_height_m"] + build.SHORTER_M + toe.imag - np.tan(walk["slope"]) * toe.real)


def until_fall(trial: Trial, walk: Columns) -> tuple[Columns, bool]:
    """The rows up to the one in which the knee buckles, and whether it does. A fall is not modelled."""
    bearing = (walk["percent"] < OTHER_ON) & (walk["load_n"] > 0.3 * trial.mass_kg * GRAVITY)
    giving = bearing & (walk["knee_angle_deg"] - np.degrees(walk["sound_knee"]) > _BUCKLED_DEG)
    giving &= walk["stride"] > -len(WARM_UP)
    if not giving.any():
        return walk, False
    return {name: column[: np.argmax(giving) + 1] for name, column in walk.items()}, True


def measure_strides(trial: Trial, walk: Columns, buckled: bool) -> tuple[Stride, ...]:
    """Each whole stride, the warm-up's too."""
    knee, toe_m = walk["knee_angle_deg"], _toe_height_m(trial, walk)
    stiff = (
        (np.degrees(walk["foot"] - walk["slope"]) > _FLAT_DEG) & (knee < _STIFF_DEG) & (walk["percent"] > 64)
    )
    extending = np.degrees(walk["shank_rate"] - walk["thigh_rate"])
    distance = 100 * walk["stride"] + walk["percent"]
    marks = np.array([OTHER_ON, TOE_OFF, *_TOE_PASSES_PCT, 100, 100 + OTHER_ON])
    strides, last = [], int(walk["stride"][-1]) - 1
    for number in range(-len(WARM_UP), last + 1):
        start, lift, low, passed, landing, end = np.searchsorted(distance[:-1], 100 * number + marks)
        peak = lift + int(np.argmax(knee[lift:landing]))
        lowest_m = toe_m[lift:low][stiff[lift:low]].min(initial=toe_m[low:passed].min())
        straight = peak + np.flatnonzero(knee[peak:landing] < _STRAIGHT_DEG)
        strides.append(
            Stride(
                number=number,
                speed_kmh=float(walk["speed_kmh"][lift]),
                cadence_spm=float(walk["cadence_spm"][lift]),
                released=bool(walk["damper"][start:landing].min() < HOLDS),
                peak_swing_flexion_deg=float(knee[peak]),
                terminal_impact_dps=float(max(extending[straight[0] - 1], 0)) if len(straight) else 0.0,
                toe_clearance_mm=None if trial.on_stairs else 1000 * float(lowest_m),
                heel_strike_flexion_deg=float(knee[landing]),
                peak_stance_flexion_deg=float(knee[landing : end + 1].max()),
                buckled=buckled and number == last,
                coil_energy_j=float(walk["coil_j"][end] - walk["coil_j"][start]),
                push_off_j=float(walk["push_j"][end] - walk["push_j"][start]),
            )
        )
    return tuple(strides)
