"""The shipped terrain model. No open recording has a ramp or a stair, so those come from the walker alone."""

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.names import MODES
from gaitctl.core.features import Track
from gaitctl.detectors.sensor_networks import SensorNetwork
from gaitctl.detectors.terrain.model import TerrainModel
from gaitctl.detectors.terrain.trainer import fit_terrain_network
from gaitctl.detectors.training.adam import Floats
from tools.shipped.examples import Lesson, examples
from tools.shipped.simulated import Columns
from tools.shipped.sources import Sources
from tools.shipped.variation import other_imu, resampled

_SHANK = ("shank_gyro_z", "shank_acc_x", "shank_acc_y")
_TRACKS = (
    Track("stride_rise_m", (0, 1.2), 5, 0),
    Track("stride_length_m", (0,), 1.5, 0),
    Track("sample_step_ms", (0,), 0.08, 0.2),
    Track("shank_gyro_z_dps", tuple(round(0.08 * step, 2) for step in range(18)), 0.006, 0.04),
)


def _imu(walk: Columns, rng: np.random.Generator) -> Columns:
    """The height of a stride suffers from slow sampling, and from a gyro that lags its accelerometer."""
    walk = dict(walk)
    times = walk["time_s"]
    walk["shank_gyro_z_dps"] = np.interp(times + rng.normal(0, 0.004), times, walk["shank_gyro_z_dps"])
    stretch = rng.lognormal(0, 0.05)
    walk = resampled(walk, rng, stretch, rng.choice([40, 50, 100, 200]))
    return other_imu(walk, rng, gain=rng.lognormal(0, 0.05))


def _modes(_source: str, walk: Columns) -> NDArray[np.intp]:
    modes = walk.get("truth_mode", np.full(len(walk["time_s"]), "level"))
    numbers: NDArray[np.intp] = (modes[:, None] == np.array(MODES)).argmax(axis=1)
    return numbers


_LESSONS = (
    Lesson("simulated", _SHANK, _imu, 3, 300_000),
    Lesson("bliss", _SHANK, _imu, 4, 40_000),
    Lesson("bliss-impaired", _SHANK, _imu, 4, 10_000),
    Lesson("bliss-severe", _SHANK, _imu, 6, 15_000),
)


def _blur_heights(inputs: Floats, rng: np.random.Generator) -> None:
    """Slow sampling aliases a real landing's jolt, far more than the walker's."""
    noise_m = 0.02 + 0.11 * (inputs[:, [3]] / _TRACKS[2].scale / 25) ** 2
    errors = 0.7 * (rng.standard_normal((len(inputs), 1)) + rng.standard_normal((len(inputs), 2)))
    inputs[:, :2] += _TRACKS[0].scale * noise_m * errors * (inputs[:, :2] != 0)


def fit_terrain(sources: Sources, seed: int = 0) -> TerrainModel:
    inputs, modes = examples(sources, _LESSONS, _TRACKS, _modes, seed)
    _blur_heights(inputs, np.random.default_rng(seed))
    weights = np.array([1, 2.5, 2.5, 5, 5], np.float32)  # They are rare in the script, and matter.
    # The walker's stairs are drawn from geometry, so their size is trusted more than their curves.
    noise = np.where(np.arange(inputs.shape[1]) < 4, 0.15, 0.6).astype(np.float32)
    network = fit_terrain_network(inputs, modes, weights / 2, (24, 12), steps=20_000, noise=noise, seed=seed)
    return TerrainModel(1, "terrain", (SensorNetwork(_TRACKS, network),), about=sources.about)
