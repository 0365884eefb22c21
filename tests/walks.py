"""Synthetic walks, and the tick run over them."""

import functools

import numpy as np
import pytest

from gaitctl.detectors.choice import Detector
from gaitctl.detectors.training.data import LEG_INPUTS, TrainingData, Walk
from gaitctl.detectors.training.fitting import TRAINERS, train_model, trainer_settings
from gaitctl.evaluation.measures import measure
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.walker import Activity, Wearer, record

STROLL = (Activity("stand", 2), Activity("walk", 14), Activity("stand", 3))
STUMBLE = (Activity("stand", 1), Activity("walk", 5), Activity("stumble", 4), Activity("walk", 3))
BACK_TO_FRONT = dict.fromkeys(("shank_gyro_x", "shank_gyro_z", "shank_acc_x", "shank_acc_z"), -1)
_QUICK = {
    "fuzzy": {"epochs": 2, "premises": 3},
    "lstm": {"updates": 200, "units": 12, "tempo": 0, "align": False},
}


@functools.cache
def walk_of(script=STROLL, seed=1, rate_hz=100, style="normal"):
    return record(script, rate_hz=rate_hz, seed=seed, wearer=Wearer.random(seed, style))


def sensors(walk, inputs=LEG_INPUTS):
    return {name: values for name, values in walk.items() if name.startswith(("time_s", *inputs))}


def outputs(walk, inputs=LEG_INPUTS, detector=None):
    columns = sensors(walk, inputs)
    return Controller(columns, Settings(detector or Detector())).run(columns)


def figures(walk, inputs=LEG_INPUTS, detector=None):
    return measure(walk, outputs(walk, inputs, detector)).figures()


def free(results):
    return results["damper"] < 0.5


def with_lost(walk, prefix, from_s, to_s=np.inf):
    lost = (walk["time_s"] >= from_s) & (walk["time_s"] < to_s)
    return {name: np.where(lost, np.nan, v) if name.startswith(prefix) else v for name, v in walk.items()}


def with_scaled(walk, factors, from_s=0, to_s=np.inf):
    """`factors` maps the beginnings of columns' names to what they are multiplied by."""
    within = (walk["time_s"] >= from_s) & (walk["time_s"] < to_s)
    return walk | {
        name: np.where(within, values * factor, values)
        for prefix, factor in factors.items()
        for name, values in walk.items()
        if name.startswith(prefix)
    }


@functools.cache
def detector_named(name):
    """A learned one is fitted on other wearers than the tests meet."""
    if name not in TRAINERS:
        return Detector(name)
    if name == "lstm":
        pytest.importorskip("torch", reason="needs PyTorch")
    walks = [walk_of(seed=seed) for seed in (51, 52, 53, 54)]
    data = TrainingData(
        [Walk(f"p{i}", sensors(w, ("fsr", "shank")), w["truth_phase"]) for i, w in enumerate(walks)]
    )
    return Detector(name, train_model(name, data, trainer_settings(name, _QUICK.get(name))))
