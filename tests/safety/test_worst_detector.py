"""The whole tick, behind a network whose every answer the test dictates."""

import numpy as np
import pytest
from walks import free, sensors, walk_of

from gaitctl.base.names import IMU_AXES, PHASES
from gaitctl.config.profile import profile_from
from gaitctl.core.features import Track
from gaitctl.detectors.auto import AutoModel
from gaitctl.detectors.choice import Detector
from gaitctl.detectors.network import WEIGHT_ONE, Network
from gaitctl.detectors.sensor_networks import SensorNetwork
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.walker import Activity, Wearer

# No release rule reads these IMUs, so their twelve channels can carry the twelve answers of auto.h.
WIRES = [f"{segment}_{axis}" for segment in ("foot", "waist") for axis in IMU_AXES]
ANSWERED = ("stand", *PHASES[2:])
STEP, LANDING, SURE = 10, 11, 100.0
PASS_THROUGH = Network((np.c_[WEIGHT_ONE * np.eye(12, dtype=np.int64), np.zeros(12, np.int64)],))
PUPPET = AutoModel(
    1, {"puppet": SensorNetwork(tuple(Track(wire, scale=0.1) for wire in WIRES), PASS_THROUGH)}
)
READIEST = profile_from({"format": 1, "swing": {"release_readiness": 1}})

SENSOR_SETS = [("fsr", "shank", "thigh", "knee"), ("knee", "shank"), ("fsr", "shank"), ("fsr",), ("shank",)]
LOADED = 0.35  # of body weight; a standing leg bears 0.5


def answers(phases, step):
    """Sure of each row's phase and of a step or of none, and never foreseeing a landing."""
    told = np.full((len(phases), 12), -SURE)
    told[np.arange(len(phases)), phases] = SURE
    told[:, STEP] = np.where(step, SURE, -SURE)
    return told


def true_phases(walk):
    return np.array([ANSWERED.index(name) if name in ANSWERED else 0 for name in walk["truth_phase"]])


def liars(walk, seed):
    rows, rng, truth = len(walk["time_s"]), np.random.default_rng(seed), true_phases(walk)
    for phase in ("pre_swing", "initial_swing"):
        yield f"stuck at {phase}", answers(np.full(rows, ANSWERED.index(phase)), True)
    stepping = np.isin(truth, (4, 5))
    yield "inverted", answers(np.where(truth == 0, 4, (truth + 2) % 7 + 1), ~stepping)
    yield "always a step", answers(np.where(np.isin(truth, (0, 2, 3)), 4, truth), True)
    for held_rows in (1, 4, 15):
        yield f"random for {held_rows} rows", rng.normal(0, SURE, (rows, 12))[np.arange(rows) // held_rows]


def run(walk, inputs, told):
    columns = sensors(walk, inputs) | dict(zip(WIRES, told.T, strict=True))
    return Controller(columns, Settings(Detector(auto=PUPPET), READIEST)).run(columns)


def releases_under_load(script, inputs, seed, style="normal"):
    """For each liar, the times at which a release begins in standing or before terminal stance."""
    walk = walk_of(script, seed, style=style)
    loaded = walk["knee_load_n"] > LOADED * 9.81 * Wearer.random(seed, style).mass_kg
    early = np.isin(walk["truth_phase"], ("stand", "loading_response", "mid_stance"))
    found = {name: free(run(walk, inputs, told)) & loaded & early for name, told in liars(walk, seed)}
    return {name: walk["time_s"][rows].tolist() for name, rows in found.items() if rows.any()}


def test_the_dictated_answers_do_reach_the_tick():
    walk = walk_of()
    truth = true_phases(walk)
    result = run(walk, SENSOR_SETS[0], answers(truth, np.isin(truth, (4, 5))))
    assert (result["label"] == walk["truth_phase"])[walk["truth_phase"] != ""].mean() > 0.9
    assert free(result)[walk["truth_phase"] == "initial_swing"].mean() > 0.9


@pytest.mark.parametrize("inputs", SENSOR_SETS, ids="+".join)
@pytest.mark.parametrize("style", ["normal", "prosthetic", "slow"])
def test_no_detector_frees_a_loaded_knee_before_terminal_stance(style, inputs):
    script = (Activity("stand", 3), Activity("walk", 12), Activity("stand", 3))
    for seed in (1, 2, 3, 4):
        assert releases_under_load(script, inputs, seed, style) == {}, seed


@pytest.mark.parametrize("inputs", SENSOR_SETS, ids="+".join)
@pytest.mark.parametrize("kind", ["weight_shift", "rock", "sit"])
def test_no_detector_frees_a_loaded_knee_in_standing(kind, inputs):
    script = (Activity("stand", 2), Activity("walk", 4), Activity(kind, 12), Activity("stand", 2))
    for seed in (1, 2, 3, 4):
        assert releases_under_load(script, inputs, seed) == {}, seed
