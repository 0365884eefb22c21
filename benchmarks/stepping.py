"""A step of `gaitctl.Controller`, beside a row of the compiled tick alone."""

import re
from collections.abc import Callable

import gaitctl
from benchmarks.measuring import markdown, require, take_turns, timer
from gaitctl.benchmark.cases import simulated_walk
from gaitctl.runtime.controller import Controller

_SENSORS = {"two FSRs": "fsr_(heel|toe)", "insole, two IMUs and knee": "(fsr|shank|thigh|knee)_.*(?<!_n)"}


def _row(title: str, pattern: str) -> list[object]:
    walk = simulated_walk(2)
    sensors = {name: walk[name] for name in walk if re.fullmatch(pattern, name)}
    table, times = {"time_s": walk["time_s"], **sensors}, walk["time_s"].tolist()
    controller, batch = gaitctl.Controller(sensors), Controller(sensors)
    samples = batch.samples(table)

    def stepper(number: Callable[[float], float]) -> Callable[[object], list[float]]:
        rows = [{name: number(values[at]) for name, values in sensors.items()} for at in range(len(times))]

        def steps(_: object) -> list[float]:
            controller.reset()
            return [out.damper for out in map(controller.step, times, rows)]

        require(steps(None) == gaitctl.replay(table)["damper"].tolist(), "a step is not a row of replay")
        return steps

    works = {"floats": stepper(float), "numpy": stepper(lambda value: value), "tick": batch.tick}
    ns = take_turns({name: timer(work, [samples], len(times)) for name, work in works.items()})
    return [
        title,
        len(sensors),
        *(f"{each / 1e3:.1f} µs" for each in ns.values()),
        f"{ns['floats'] / ns['tick']:.1f}",
    ]


def report() -> str:
    header = ["Sensors", "Columns", "A step", "With NumPy's scalars", "The tick alone", "Step / tick"]
    return markdown(header, [_row(*case) for case in _SENSORS.items()])
