"""The work whose ARM1176 instructions are limited, and the limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from benchmarks.inputs import joined, people
from gaitctl.base.abi import GC
from gaitctl.base.names import MODES
from gaitctl.benchmark import cases
from gaitctl.benchmark.program import Case
from gaitctl.config.board import LEAST_RATE_HZ
from gaitctl.core.structs import SAMPLE
from gaitctl.detectors.registry import LEARNED
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.walker import Activity, record
from tools.bare_metal import Processor
from tools.detectors import default_detector, pipino_sensors
from tools.search import Subject
from tools.variation import CONTROLS

_WALKS, _ROWS_OF_A_WALK = 4, 2500
_MOST_ROWS = 20_000

_Maker = Callable[[cases.Columns, cases.Columns], Case]


@dataclass(frozen=True)
class Budget:
    title: str
    work: Callable[[], list[Case]]  # The mean is that of the first case.
    worst: int
    mean: int | None = None
    subject: Callable[[], Subject] | None = None  # of the search for a worst case
    steps: int = 0  # of that search

    def count(self, processor: Processor) -> tuple[int, float]:
        """The worst that is seen, and the mean."""
        totals = [processor.count(case).totals for case in self.work()]
        return int(max(map(np.max, totals))), float(totals[0].mean())


def _thinned(case: Case) -> Case:
    return replace(case, rows=case.rows[:: -(-len(case.rows) // _MOST_ROWS)])


def _kernel(
    title: str,
    make_case: _Maker,
    data_set: str,
    columns: tuple[str, ...],
    worst: int,
    mean: int | None = None,
) -> Budget:
    def work() -> list[Case]:
        """Real rows, simulated ones, and rows whose columns are shuffled apart, as no foot would give."""
        group = people(data_set)
        real = _thinned(make_case(group.training, joined(group.walks)))
        unlikely = replace(real, rows=np.random.default_rng(0).permuted(real.rows, axis=0)[:3000])
        return [real, unlikely, make_case(cases.simulated_walk(1), cases.simulated_walk(2))]

    def subject() -> Subject:
        case = make_case(people(data_set).training, cases.simulated_walk(2))
        return Subject(case, {name: word for word, name in enumerate(columns)})

    return Budget(title, work, worst, mean, subject, steps=60_000)


@cache
def _eventful_walk() -> cases.Columns:
    """Every sensor, on every terrain, with readings lost and a gap."""
    script = [Activity("walk", 6, mode=mode) for mode in MODES]
    script += [Activity(kind, 4) for kind in ("stumble", "turn", "stand", "sit")]
    walk = dict(record(script, seed=3, emg="envelope"))
    walk["time_s"][3000:] += 0.5
    for number, name in enumerate(name for name in walk if name.startswith(("fsr", "shank", "knee"))):
        walk[name] = np.where(np.arange(len(walk[name])) // 20 == 70 + 7 * number, np.nan, walk[name])
    return walk


def _real_walks(data_set: str) -> list[cases.Columns]:
    return [{n: v[:_ROWS_OF_A_WALK] for n, v in walk.items()} for walk in people(data_set).walks[:_WALKS]]


def _simulated_walks() -> list[cases.Columns]:
    return [cases.simulated_walk(2), _eventful_walk()]


def _gyro_work() -> list[Case]:
    return [*map(cases.gyro_case, (*_simulated_walks(), *_real_walks("pipino")))]


def _detector_kernel(worst: int) -> Budget:
    """The default `knn` detector's table, on the features that its tick reads."""

    def case(walk: cases.Columns) -> Case:
        detector = default_detector("knn")
        features, whole = Controller(walk, Settings(detector)).features(walk, detector.model.features)
        return Case("knn", "knn", cases.q12(features[whole]), detector.model.table)

    def subject() -> Subject:
        names = default_detector("knn").model.input_names
        return Subject(
            case(pipino_sensors(_eventful_walk())), {name: word for word, name in enumerate(names)}
        )

    def work() -> list[Case]:
        return [*map(case, _real_walks("pipino")), subject().case]

    return Budget("kNN, the detector's default model", work, worst, None, subject, steps=40_000)


def _tick(name: str, worst: int, steps: int = 30_000) -> Budget:
    """A learned detector gets the sensors that it was fitted on, and any other gets every sensor."""

    def settings() -> Settings:
        return Settings(default_detector(name))

    def work() -> list[Case]:
        if name in LEARNED:
            walks = [*map(pipino_sensors, (*_real_walks("pipino"), _eventful_walk()))]
        else:
            walks = [*_simulated_walks(), *_real_walks("pipino")]
            walks += _real_walks("gaitpdb") if name == "auto" else []
        return [cases.tick_case(walk, settings()) for walk in walks]

    def subject() -> Subject:
        walk = pipino_sensors(_eventful_walk()) if name in LEARNED else _eventful_walk()
        word = {field: SAMPLE.fields[field][1] // 4 for field in (*CONTROLS, "value")}
        first, channels = word.pop("value"), Controller(walk, settings()).channels.of_column
        words = word | {column: first + channel for column, channel in channels.items()}
        return Subject(cases.tick_case(walk, settings()), words, 1_000_000 // LEAST_RATE_HZ)

    return Budget(f"`{name}`", work, worst, None, subject, steps)


def _late(name: str, worst: int) -> Budget:
    """A tick that comes later than any board's period, and so has history to fill in."""
    usual = TICKS[f"tick-{name}"]
    return replace(
        usual,
        worst=worst,
        subject=lambda: replace(usual.subject(), longest_step_us=GC.GAP_US),
        steps=usual.steps // 4,
    )


KERNELS = {
    "knn": _kernel(
        "kNN, 490 points of 5, k = 3", cases.knn_case, "gaitpdb", cases.KNN_COLUMNS, 10_500, 4_000
    ),
    "knn-detector": _detector_kernel(14_000),
    "fuzzy": _kernel("Sugeno, 16 rules", cases.fuzzy_case, "pipino", cases.FUZZY_COLUMNS, 1_500),
    "gyro": Budget("Gyro, from reading to event", _gyro_work, 400),
}
TICKS = {
    "tick-auto": _tick("auto", 20_000),
    "tick-gyro": _tick("gyro", 12_000),
    "tick-fsr": _tick("fsr", 12_000),
    **{f"tick-{name}": _tick(name, 28_000) for name in ("knn", "fuzzy", "lda", "svm", "tree")},
    "tick-lstm": _tick("lstm", 100_000, steps=10_000),
}
LATE_TICKS = {
    "late-auto": _late("auto", 31_000),
    "late-gyro": _late("gyro", 17_000),
    "late-fsr": _late("fsr", 17_000),
    "late-knn": _late("knn", 31_000),
    "late-fuzzy": _late("fuzzy", 31_000),
    "late-lda": _late("lda", 53_000),
    "late-svm": _late("svm", 59_000),
    "late-tree": _late("tree", 50_000),
    "late-lstm": _late("lstm", 110_000),
}
BUDGETS = KERNELS | TICKS | LATE_TICKS
