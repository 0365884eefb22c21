"""Synthetic walks with whole IMUs, and those IMUs strapped on at random."""

import functools

import numpy as np
from scipy.spatial.transform import Rotation

from gaitctl.base.names import SEGMENTS
from gaitctl.detectors.training.data import Walk
from gaitctl.simulation.walker import Activity, Wearer, record

EVERYTHING = ("fsr_heel", "fsr_toe", *SEGMENTS)


@functools.cache
def stroll(person, rate_hz=100, turn_dps=0):
    script = [Activity("stand", 3), Activity("walk", 10, turn_dps=turn_dps)]
    return record(script, rate_hz=rate_hz, seed=person, wearer=Wearer.random(person))


def as_walk(columns, inputs=EVERYTHING, name="walk"):
    sensors = {n: values for n, values in columns.items() if n.startswith(("time_s", *inputs))}
    return Walk(name, sensors, columns.get("truth_phase", np.full(len(columns["time_s"]), "")))


def remounted(columns, seed):
    turned = dict(columns)
    for segment, rotation in zip(SEGMENTS, Rotation.random(len(SEGMENTS), seed), strict=True):
        for pattern in ("{}_gyro_{}_dps", "{}_acc_{}_g"):
            names = [pattern.format(segment, axis) for axis in "xyz"]
            if names[0] in columns:
                turned |= zip(names, rotation.as_matrix() @ [columns[name] for name in names], strict=True)
    return turned
