"""What one trial's trace shows: its strides, whether it went well, and the figures that suit its scenario."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.arrays import Floats
from gaitctl.simulation.physics import PACES
from gaitctl.simulation.physics.scenarios import AT_EACH_PACE, FITTING, SCENARIOS
from gaitctl.simulation.physics.shape import Shape, carried
from gaitctl.simulation.physics.trial import Trace
from gaitctl.simulation.physics.walking import WHOLE

Figures = dict[str, float]
Rows = NDArray[np.intp]

_STRAIGHT_DEG, _SWUNG_DEG, _BUCKLED_DEG, _SEATED_DEG = 5, 40, 30, 60
_TOUCHES, _BEARS = 0.01, 0.3  # body weights
_GENTLY_DOWN_STAIR, _GENTLY_SEATED = 1.0, 0.6  # m/s
_STEADY_DEG = 5  # the most that a knee may sink while the wearer rests on it


@dataclass(frozen=True)
class Stride:
    """A swing of the prosthesis, and the stance that it lands in. Forces are in body weights."""

    peak_flexion_deg: float
    toe_clearance_mm: float
    heel_strike_flexion_deg: float
    wait_s: float  # from a straight knee to heel strike
    stance_flexion_deg: float
    yield_dps: float  # the fastest that the loaded knee bends
    drop_m_s: float  # the fastest that the hip comes down in that stance
    peak_force: float
    scuffed: bool
    whole: bool
    ridden: bool

    @property
    def good(self) -> bool:
        if self.scuffed or self.heel_strike_flexion_deg >= _STRAIGHT_DEG:
            return False
        if self.ridden:
            return self.stance_flexion_deg > _BUCKLED_DEG and self.drop_m_s < _GENTLY_DOWN_STAIR
        return self.stance_flexion_deg < _BUCKLED_DEG and (
            self.peak_flexion_deg > _SWUNG_DEG or not self.whole
        )


def rows_of(trace: Trace, *activities: str) -> Rows:
    return np.flatnonzero(np.isin(trace.table["truth_activity"], activities))


def clearance_m(trace: Trace, rows: Rows) -> Floats:
    """Of the prosthetic forefoot over the ground."""
    s, truth = Shape(trace.person), trace.truth
    poses = np.column_stack([truth[name][rows] for name in ("x", "z", "thigh", "knee", "ankle")]).tolist()
    points = [[carried(s.prosthetic_foot(*pose), point) for point in (s.ball, s.toe)] for pose in poses]
    return np.array([min(z - trace.ground.height(x) for x, z in foot) - s.radius for foot in points])


def _stride(trace: Trace, swing: Rows, stance: Rows) -> Stride:
    truth, time = trace.truth, trace.table["time_s"]
    knee, load = np.degrees(truth["knee"]), truth["load"]
    free = swing[np.hypot(load, truth["shear"])[swing] < _TOUCHES]
    strike = free[-1] + 1 if len(free) else swing[-1]
    air = np.arange(free[0] if len(free) else swing[0], strike + 1)
    extending = air[knee[air].argmax() :]
    bent = extending[knee[extending] >= _STRAIGHT_DEG]
    bearing = stance[load[stance] > _BEARS]
    # A toe may touch again as it leaves the ground, and a heel as it lands.
    touches = np.setdiff1d(air, free)
    clear = time[air[0]] + 0.04, time[strike] - 0.06
    return Stride(
        peak_flexion_deg=knee[air].max(),
        toe_clearance_mm=1000 * clearance_m(trace, bent if len(bent) else extending[:1]).min(),
        heel_strike_flexion_deg=knee[strike],
        wait_s=time[strike] - time[bent[-1]] if len(bent) else 0.0,
        stance_flexion_deg=knee[bearing].max(initial=0),
        yield_dps=np.degrees(truth["knee_rate"][bearing].max(initial=0)),
        drop_m_s=-truth["vz"][stance].min(),
        peak_force=load[stance].max(),
        scuffed=not len(free) or bool(((clear[0] < time[touches]) & (time[touches] < clear[1])).any()),
        whole=truth["judged"][strike] == WHOLE,
        ridden=trace.table["truth_activity"][stance[0]] == "ride",
    )


def strides(trace: Trace) -> list[Stride]:
    """The judged strides that the wearer finished."""
    truth, found, swinging = trace.truth, [], rows_of(trace, "swing", "place")
    for number in np.unique(truth["swing"][swinging[truth["judged"][swinging] > 0]]):
        rows = np.flatnonzero(truth["swing"] == number)
        swing = np.intersect1d(rows, swinging)
        stance = np.setdiff1d(rows, swing)
        if len(stance) and not (trace.fall and number == truth["swing"][-1]):
            found.append(_stride(trace, swing, stance))
    return found


def _sink_deg(trace: Trace, activity: str) -> float:
    knee = np.degrees(trace.truth["knee"][rows_of(trace, activity)])
    return float((knee - np.minimum.accumulate(knee)).max(initial=0))


def _chair(trace: Trace, found: list[Stride]) -> tuple[bool, Figures]:
    truth, sitting, seated = trace.truth, rows_of(trace, "sit"), rows_of(trace, "seated")
    figures = {
        "seat_landing_m_s": -truth["vz"][np.argmax(truth["seat"] > 0)] if truth["seat"].any() else np.nan,
        "sitting_down_s": len(sitting) * trace.table["time_s"][1],
        "sitting_down_load": truth["load"][sitting].mean() if len(sitting) else np.nan,
        "seated_flexion_deg": np.degrees(truth["knee"][seated[-1]]) if len(seated) else np.nan,
        "sink_deg": _sink_deg(trace, "falter"),
        "risen_flexion_deg": np.degrees(truth["knee"][-1]),
    }
    sat = figures["seat_landing_m_s"] < _GENTLY_SEATED and figures["seated_flexion_deg"] > _SEATED_DEG
    return sat and figures["sink_deg"] < _STEADY_DEG and figures["risen_flexion_deg"] < _STRAIGHT_DEG, figures


def _bent(trace: Trace, found: list[Stride]) -> tuple[bool, Figures]:
    sink = _sink_deg(trace, "rest")
    return sink < _STEADY_DEG and all(stride.good for stride in found), {"sink_deg": sink}


def _recovered(trace: Trace, found: list[Stride]) -> tuple[bool, Figures]:
    """The mishap is in the last stride but two."""
    if trace.fall:
        return False, {}
    struck = found[-3]
    good = struck.stance_flexion_deg < _BUCKLED_DEG and all(stride.good for stride in found[-2:])
    return good, {"recovery_flexion_deg": struck.heel_strike_flexion_deg}


def _every_stride(trace: Trace, found: list[Stride]) -> tuple[bool, Figures]:
    return all(stride.good for stride in found), {}


def _by_pace(trace: Trace, found: list[Stride]) -> tuple[bool, Figures]:
    peaks = [stride.peak_flexion_deg for stride in found]
    each = {name: peaks[i * AT_EACH_PACE : (i + 1) * AT_EACH_PACE] for i, name in enumerate(PACES)}
    figures = {f"{name}_flexion_deg": float(np.median(own)) for name, own in each.items() if own}
    return all(stride.good for stride in found), figures


_JUDGES: dict[str, Callable[[Trace, list[Stride]], tuple[bool, Figures]]] = {
    "toe-brush": _recovered,
    "trip": _recovered,
    "sit-rise": _chair,
    "stand-bent": _bent,
    FITTING: _by_pace,
}
_OF_STRIDES = ("peak_flexion_deg", "toe_clearance_mm", "wait_s", "peak_force")
_OF_RIDING = ("yield_dps", "drop_m_s")


def judge(trace: Trace) -> tuple[float, Figures]:
    """The share of the trial that was good, and its figures. A fall forfeits the strides that were to come."""
    found, planned = strides(trace), SCENARIOS[trace.scenario].strides
    good, figures = _JUDGES.get(trace.scenario, _every_stride)(trace, found)
    whole, ridden = [one for one in found if one.whole], [one for one in found if one.ridden]
    for names, some in ((_OF_STRIDES, whole or found), (_OF_RIDING, ridden)):
        figures |= {name: float(np.median([getattr(one, name) for one in some])) for name in names if some}
    for name in ("heel_strike_flexion_deg", "stance_flexion_deg") if found else ():
        figures[name] = max(getattr(one, name) for one in found)
    return sum(one.good for one in found) / planned if planned else float(good and not trace.fall), figures


def modes_right(trace: Trace) -> NDArray[np.bool_]:
    """Whether `mode` is the terrain, in each row from the third landing on it. Standing is left out."""
    table = trace.table
    swinging = np.isin(table["truth_activity"], ("swing", "place"))
    on_it = table["truth_mode"] == table["truth_mode"][-1]
    landings = np.flatnonzero(swinging[:-1] & ~swinging[1:] & on_it[1:])
    rows = slice(landings[2] if len(landings) > 2 else len(swinging), None)
    return np.asarray((table["mode"] == table["truth_mode"])[rows][table["truth_activity"][rows] != "stand"])
