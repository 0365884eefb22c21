"""The networks of `auto`: what each reads, and what it learns from."""

from dataclasses import dataclass

import numpy as np

from gaitctl.base.names import FSR_SITES
from gaitctl.core.features import Track
from gaitctl.detectors.network import WEIGHT_ONE
from gaitctl.detectors.sensor_networks import SensorNetwork
from gaitctl.detectors.training.adam import fit_network
from tools.shipped import targets
from tools.shipped.examples import Lesson, Variation, examples
from tools.shipped.simulated import Columns
from tools.shipped.sources import SIMULATED, Sources
from tools.shipped.variation import as_load_cell, in_socket, low_passed, other_imu, other_insole, resampled

ON_LOAD, ON_MOTION, LAST_RESORT = 0, 1, 7
_BLISS_MID_STANCE = 0.8  # of single support


def _paced(walk: Columns, rng: np.random.Generator) -> Columns:
    return resampled(walk, rng, rng.lognormal(0, 0.1))


def _imu(walk: Columns, rng: np.random.Generator) -> Columns:
    return other_imu(resampled(walk, rng, rng.lognormal(-0.03, 0.12)), rng, gain=rng.lognormal(0, 0.13))


def _prosthetic_imu(walk: Columns, rng: np.random.Generator) -> Columns:
    walk = in_socket(walk, rng)
    return _imu(low_passed(walk, rng) if rng.random() < 0.5 else walk, rng)


def _whole_insole(walk: Columns, rng: np.random.Generator) -> Columns:
    return other_insole(_paced(walk, rng), rng, midfoot=True)


def _sparse_insole(walk: Columns, rng: np.random.Generator) -> Columns:
    return other_insole(_paced(walk, rng), rng, midfoot=False)


def _load_cell(walk: Columns, rng: np.random.Generator) -> Columns:
    return as_load_cell(_paced(walk, rng))


def _knee(walk: Columns, rng: np.random.Generator) -> Columns:
    walk = _paced(walk, rng)
    return walk | {"knee_angle_deg": walk["knee_angle_deg"] * rng.lognormal(0, 0.1) + rng.normal(0, 3)}


@dataclass(frozen=True)
class Plan:
    group: int
    tracks: tuple[Track, ...]
    lessons: tuple[Lesson, ...]
    widths: tuple[int, ...] = (24, 16)
    steps: int = 20_000
    noise: float = 0.02
    leanings: tuple[tuple[int, float], ...] = ()  # log-odds to add to some answers
    lead: targets.Lead = targets.CAUTIOUS
    prosthetic_lead: targets.Lead = targets.EARLY


def _gyro_tracks(segment: str) -> tuple[Track, ...]:
    return (
        Track(f"{segment}_gyro_z_dps", (0, 0.02, 0.05, 0.1), 0.006),
        Track(f"{segment}_gyro_z_dps", (0.12, 0.22, 0.35, 0.5, 0.7, 0.95), 0.006, 0.06),
    )


def _simulated(column: str, vary: Variation) -> tuple[Lesson, ...]:
    rows = {"simulated": 200_000, "prosthetic": 50_000, "slow": 12_000}
    return tuple(Lesson(source, (column,), vary, 1, count) for source, count in rows.items())


_LOAD = (
    Track("load", (0, 0.01, 0.02, 0.04, 0.08, 0.14), 2, 0.002),
    Track("load", (0.18, 0.32, 0.5, 0.75), 2, 0.06),
    Track("stance_progress", (0,), 2, 0),
    Track("swing_progress", (0,), 2, 0),
    Track("recent_stance_s", (0,), 2, 0),
    Track("recent_swing_s", (0,), 2, 0),
    Track("load_quiet_s", (0,), 2, 0),
)
_INSOLE = (
    *_LOAD,
    Track("heel_load", (0, 0.01, 0.03, 0.07, 0.16, 0.3, 0.55), 2, 0.002),
    Track("forefoot_load", (0, 0.02, 0.05, 0.1, 0.2, 0.35, 0.55), 2, 0.002),
    Track("centre_of_pressure", (0, 0.06), 3),
)
_SHANK = (
    Track("shank_gyro_z_dps", (0, 0.01, 0.02, 0.04, 0.06, 0.09, 0.13, 0.18), 0.006, 0.003),
    Track("shank_gyro_z_dps", (0.2, 0.28, 0.38, 0.5, 0.65, 0.82, 1.0), 0.006, 0.04),
    Track("shank_roll_progress", (0,), 2, 0),
    Track("shank_swing_progress", (0,), 2, 0),
    Track("shank_stride_s", (0,), 2, 0),
    Track("shank_peak_dps", (0,), 0.006, 0),
    Track("shank_trough_dps", (0,), 0.01, 0),
    Track("shank_roll_deg", (0,), 0.04, 0),
    Track("shank_quiet_s", (0,), 2, 0),
)
_SHANK_AXES = ("shank_gyro_z", "shank_acc_x", "shank_acc_y")
_SHANK_LESSONS = (
    Lesson("bliss", ("shank",), _imu, 12, 260_000),
    Lesson("bliss-impaired", ("shank",), _imu, 12, 30_000),
    Lesson("bliss-severe", ("shank",), _imu, 12, 30_000),
    Lesson("simulated", _SHANK_AXES, _imu, 1, 240_000),
    Lesson("prosthetic", _SHANK_AXES, _prosthetic_imu, 3, 240_000),
    Lesson("slow", _SHANK_AXES, _imu, 1, 25_000),
)

# Within a group, best first.
PLANS = {
    "whole insole": Plan(
        ON_LOAD,
        (*_INSOLE, Track("midfoot_load", (0, 0.04, 0.12), 4, 0.002)),
        (
            Lesson("gaitpdb", ("fsr",), _paced, 2, 600_000),
            Lesson("gaitpdb", ("fsr",), _whole_insole, 1, 100_000),
            Lesson("simulated", ("fsr",), _whole_insole, 1, 170_000),
            Lesson("simulated", tuple(f"fsr_{site}_n" for site in FSR_SITES), _paced, 1, 60_000),
            Lesson("prosthetic", ("fsr",), _whole_insole, 1, 60_000),
            Lesson("slow", ("fsr",), _whole_insole, 1, 15_000),
        ),
        (48, 24),
        70_000,
        noise=0.005,
        lead=targets.EARLY,
    ),
    "sparse insole": Plan(
        ON_LOAD,
        _INSOLE,
        (
            Lesson("gaitpdb", ("fsr",), _sparse_insole, 4, 400_000),
            Lesson("simulated", ("fsr",), _sparse_insole, 2, 220_000),
            Lesson("prosthetic", ("fsr",), _sparse_insole, 1, 100_000),
            Lesson("slow", ("fsr",), _sparse_insole, 1, 20_000),
        ),
        (40, 24),
        45_000,
        # Two FSRs see a standing wearer's sway as a stride, and feel the heel late.
        leanings=((targets.STAND, 2), (targets.LANDING, 0.2)),
        prosthetic_lead=targets.CAUTIOUS,  # The load leaves a lone forefoot sensor before it leaves the foot.
    ),
    "load cell": Plan(
        ON_LOAD,
        _LOAD,
        (
            Lesson("gaitpdb", ("fsr",), _load_cell, 1, 100_000),
            Lesson("wang", ("knee_load",), _paced, 4, 10_000),
            Lesson("simulated", ("knee_load",), _paced, 1, 150_000),
            Lesson("prosthetic", ("knee_load",), _paced, 1, 100_000),
            Lesson("slow", ("knee_load",), _paced, 1, 15_000),
        ),
    ),
    "shank": Plan(
        ON_MOTION,
        (*_SHANK, Track("shank_force_g", (0, 0.02, 0.05, 0.1, 0.18), 1, 0.004)),
        _SHANK_LESSONS,
        (40, 24),
        100_000,
    ),
    "shank gyro": Plan(ON_MOTION, _SHANK, _SHANK_LESSONS, (40, 24), 40_000),
    "foot": Plan(ON_MOTION, _gyro_tracks("foot"), _simulated("foot_gyro_z", _imu)),
    "thigh": Plan(ON_MOTION, _gyro_tracks("thigh"), _simulated("thigh_gyro_z", _imu)),
    # It waits for the knee to bend, which a held knee cannot.
    "knee": Plan(
        LAST_RESORT,
        (
            Track("knee_angle_deg", (0, 0.1, 0.25, 0.45, 0.7, 0.95), 0.03, 0.02),
            Track("knee_rate_dps", (0, 0.03, 0.08, 0.2), 0.005),
        ),
        (
            Lesson("wang", ("knee_angle",), _knee, 6, 30_000),
            *_simulated("knee_angle", _knee),
        ),
    ),
}


def fit_sensor_network(name: str, sources: Sources, seed: int = 0) -> SensorNetwork:
    plan = PLANS[name]

    def targets_of(source: str, walk: Columns) -> targets.Targets:
        recut = source in SIMULATED and name.startswith("shank")
        prosthetic = source == "prosthetic"
        return targets.targets_of(
            walk,
            plan.prosthetic_lead if prosthetic else plan.lead,
            _BLISS_MID_STANCE if recut else None,
            lands_straight=prosthetic and plan.group != ON_LOAD,
        )

    inputs, wanted = examples(sources, plan.lessons, plan.tracks, targets_of, seed)
    network = fit_network(
        inputs,
        lambda outputs, rows: targets.slope(outputs, wanted[rows]),
        (*plan.widths, targets.ANSWERS),
        steps=plan.steps,
        noise=plan.noise,
        seed=seed,
    )
    for answer, log_odds in plan.leanings:
        network.layers[-1][answer, -1] += int(log_odds * WEIGHT_ONE)
    return SensorNetwork(plan.tracks, network, plan.group)
