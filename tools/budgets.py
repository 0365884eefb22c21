"""The work whose ARM1176 instructions are limited, and the limits."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from benchmarks.inputs import joined, people
from gaitctl.base.names import MODES
from gaitctl.benchmark import cases
from gaitctl.benchmark.program import Case
from gaitctl.simulation.walker import Activity, record
from tools.bare_metal import Processor

_WALKS, _ROWS_OF_A_WALK = 4, 2500
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Budget:
    title: str
    work: Callable[[], list[Case]]  # The mean is that of the first case.
    worst: int
    mean: int | None = None

    def count(self, processor: Processor) -> tuple[int, float]:
        totals = [processor.count(case).totals for case in self.work()]
        return int(max(map(np.max, totals))), float(totals[0].mean())


def _thinned(case: Case) -> Case:
    return replace(case, rows=case.rows[:: -(-len(case.rows) // _MOST_ROWS)])


def _kernel(make_case: Callable[[cases.Columns, cases.Columns], Case], data_set: str) -> list[Case]:
    """On real rows, on simulated ones, and on rows whose columns are shuffled apart, as no foot would give."""
    group = people(data_set)
    real = _thinned(make_case(group.training, joined(group.walks)))
    unlikely = replace(real, rows=np.random.default_rng(0).permuted(real.rows, axis=0)[:3000])
    return [real, unlikely, make_case(cases.simulated_walk(1), cases.simulated_walk(2))]


def _eventful_walk() -> cases.Columns:
    """Every sensor, on every terrain, with readings lost and a gap."""
    script = [Activity("walk", 6, mode=mode) for mode in MODES]
    script += [Activity(kind, 4) for kind in ("stumble", "turn", "stand", "sit")]
    walk = dict(record(script, seed=3, emg="envelope"))
    walk["time_s"][3000:] += 0.5
    for number, name in enumerate(name for name in walk if name.startswith(("fsr", "shank", "knee"))):
        walk[name] = np.where(np.arange(len(walk[name])) // 20 == 70 + 7 * number, np.nan, walk[name])
    return walk


def _walks(*data_sets: str) -> list[cases.Columns]:
    real = (walk for data_set in data_sets for walk in people(data_set).walks[:_WALKS])
    return [
        cases.simulated_walk(2),
        _eventful_walk(),
        *({n: v[:_ROWS_OF_A_WALK] for n, v in w.items()} for w in real),
    ]


BUDGETS = {
    "knn": Budget("kNN, 490 points of 5, k = 3", lambda: _kernel(cases.knn_case, "gaitpdb"), 10_000, 4_000),
    "fuzzy": Budget("Sugeno, 16 rules", lambda: _kernel(cases.fuzzy_case, "pipino"), 1_500),
    "gyro": Budget("Gyro, from reading to event", lambda: [*map(cases.gyro_case, _walks("pipino"))], 400),
    "tick": Budget("Tick with `auto`", lambda: [*map(cases.tick_case, _walks("pipino", "gaitpdb"))], 32_000),
}
