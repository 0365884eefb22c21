"""The work that is timed. To add a row to `gaitctl bench`, add a Case to `standard_cases`."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.abi import GC
from gaitctl.base.documents import naming
from gaitctl.base.names import PHASES
from gaitctl.benchmark.program import Case
from gaitctl.core.channels import Channels
from gaitctl.core.structs import as_int32
from gaitctl.detectors.fuzzy import sugeno
from gaitctl.detectors.fuzzy.anfis import fit_anfis
from gaitctl.detectors.knn import classifier as knn
from gaitctl.detectors.lstm import network as lstm
from gaitctl.detectors.lstm.network import Cell, Network, Numbers
from gaitctl.recording import Recording
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.walker import Activity, Wearer, record

Columns = Mapping[str, NDArray[Any]]
Floats = NDArray[np.float64]

# The published set-ups: five FSRs for the kNN, and two FSRs and two segments for the Sugeno system.
KNN_COLUMNS = ("fsr_heel_n", "fsr_mid_lateral_n", "fsr_mt5_n", "fsr_mt1_n", "fsr_toe_n")
KNN_POINTS = 490
FUZZY_COLUMNS = ("fsr_heel", "fsr_toe", "thigh_gyro_z_dps", "shank_gyro_z_dps")
GYRO_COLUMN = "shank_gyro_z_dps"
_MOST_ROWS = 30_000


@cache
def simulated_walk(seed: int) -> Columns:
    """Half a minute at 200 Hz, from standing through three speeds to a stop."""
    script = [Activity("stand", 2), *(Activity("walk", 8, kmh) for kmh in (2, 4.5, 7)), Activity("stand", 4)]
    return record(script, seed=seed, wearer=Wearer.random(seed))


def labelled_rows(columns: Columns, names: tuple[str, ...]) -> tuple[Floats, NDArray[np.intp]]:
    """The rows with a known phase, and each phase's number."""
    rows = np.column_stack([columns[name] for name in names])
    known = np.isin(columns["truth_phase"], PHASES) & np.isfinite(rows).all(axis=1)
    return rows[known], np.array([PHASES.index(phase) for phase in columns["truth_phase"][known]])


def q12(rows: Floats) -> NDArray[np.int32]:
    return np.rint(rows * GC.ONE).astype(np.int32)


def knn_points(training: Columns, count: int = KNN_POINTS) -> tuple[Floats, NDArray[np.intp]]:
    rows, phases = labelled_rows(training, KNN_COLUMNS)
    chosen = np.random.default_rng(0).choice(len(rows), count, replace=False)
    return rows[chosen], phases[chosen]


def knn_case(training: Columns, walk: Columns) -> Case:
    classifier = knn.KnnClassifier(k=3).fit(*knn_points(training))
    return Case("knn", "knn", q12(labelled_rows(walk, KNN_COLUMNS)[0]), knn.table(classifier))


def fuzzy_system(training: Columns) -> sugeno.Sugeno:
    """First order, with two trapezoids on each of four inputs: 16 rules."""
    rows, phases = labelled_rows(training, FUZZY_COLUMNS)
    return fit_anfis(rows, phases, input_names=FUZZY_COLUMNS, output_names=["phase"], epochs=5)


def fuzzy_case(training: Columns, walk: Columns) -> Case:
    rows = q12(labelled_rows(walk, FUZZY_COLUMNS)[0])
    return Case("fuzzy", "fuzzy", rows, sugeno.table(fuzzy_system(training)))


def random_network(
    inputs: int, steps: int, units: int, layers: int = 1, classes: int = 8, activation: str = "leaky_relu"
) -> Network:
    """An LSTM to time. Its weights are random, because no value changes the work."""
    rng = np.random.default_rng(0)

    def weights(*shape: int, size: float = 1) -> Numbers:
        return Numbers(rng.normal(0, size / np.sqrt(shape[-1]), shape))

    def cell(depth: int) -> Cell:
        rows = 4 * units
        return Cell(weights(rows, 2 * units if depth else inputs), weights(rows, units), weights(rows))

    cells = tuple((cell(depth), cell(depth)) for depth in range(layers))
    head = weights(classes, 2 * units, size=8)
    return Network(steps, activation, weights(inputs), cells, head, weights(classes), tabulated=True)


def lstm_case() -> Case:
    """The default network, on an insole and three IMUs."""
    network = random_network(inputs=20, steps=10, units=24)
    rows = np.random.default_rng(0).normal(size=(32, network.inputs * network.steps))
    return Case("lstm", "lstm", q12(rows), lstm.table(network))


def gyro_case(walk: Columns) -> Case:
    channels = Channels([GYRO_COLUMN])
    samples = channels.samples(walk)
    readings = samples["value"][:, channels.of_column[GYRO_COLUMN]]
    return Case("gyro", "gyro", np.column_stack([samples["dt_us"].clip(0, GC.GAP_US), readings]))


def tick_case(walk: Columns, settings: Settings | None = None, name: str = "tick") -> Case:
    controller = Controller(walk, settings)
    return Case(name, "tick", as_int32(controller.samples(walk)), controller.table, controller.setup)


def chosen_tick(settings: Settings, recording: Recording | None) -> Case:
    """The tick with these settings, on the start of a recording or else on the simulated walk."""
    if not recording:
        with naming("the simulated walk (see --source)"):
            return tick_case(simulated_walk(2), settings)
    with naming(recording.path):
        controller, parts = Controller(recording.columns, settings), []
    for chunk in recording.chunks():
        parts.append(as_int32(controller.samples(chunk)))
        if sum(map(len, parts)) >= _MOST_ROWS:
            break
    return Case("tick", "tick", np.concatenate(parts), controller.table, controller.setup)


def standard_cases(tick: Case | None = None) -> list[Case]:
    """Models are fitted on one simulated wearer, and timed on another. `tick` replaces the default tick."""
    training, walk = simulated_walk(1), simulated_walk(2)
    return [
        knn_case(training, walk),
        fuzzy_case(training, walk),
        lstm_case(),
        gyro_case(walk),
        tick or tick_case(walk),
    ]
