"""The Sugeno kernel beside C++ fuzzylite, and `predict` beside pyfuzzylite."""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from benchmarks.inputs import joined, people
from benchmarks.measuring import markdown, require, take_turns, timer
from gaitctl import _fuzzy
from gaitctl.base.fixed import ONE
from gaitctl.benchmark import program
from gaitctl.benchmark.cases import FUZZY_COLUMNS, Floats, fuzzy_system, labelled_rows, q12
from gaitctl.benchmark.report import duration
from gaitctl.detectors.fuzzy import sugeno
from gaitctl.detectors.fuzzy.fis import write_fis
from tests.detectors.fuzzy.fuzzylite_reference import engine_of, evaluate
from tools.cross import call

_ROWS = 10_000
_TOLERANCE = 0.005


def _fuzzylite(system: sugeno.Sugeno, rows: Floats, folder: Path) -> tuple[Callable[[], float], Floats]:
    peer, fis, inputs, answers = (folder / name for name in ("peer", "system.fis", "rows", "answers"))
    call("c++", "-O2", "-w", Path(__file__).with_name("fuzzylite_peer.cpp"), "-lfuzzylite", "-o", peer)
    write_fis(system, fis)
    rows.tofile(inputs)

    def measure() -> float:
        return float(call(peer, fis, inputs, answers))

    measure()
    return measure, np.fromfile(answers)


def report() -> str:
    motion = people("pipino")
    system = fuzzy_system(motion.training)
    rows = labelled_rows(joined(motion.walks), FUZZY_COLUMNS)[0][:_ROWS]
    case = program.Case("fuzzy", "fuzzy", q12(rows), sugeno.table(system))
    engine = engine_of(system)
    expected = evaluate(engine, rows)[:, 0]
    ours = "gaitctl, one evaluation in C", "gaitctl, a batch from Python"
    contenders = {
        ours[0]: lambda: float(program.run([case], "--seconds", "0.01")["fuzzy"]["mean_ns"]),
        ours[1]: timer(system.predict, [rows], len(rows)),
        "pyfuzzylite, a batch": timer(lambda batch: evaluate(engine, batch), [rows], len(rows)),
    }
    answers = [_fuzzy.Kernel(case.table).infer(case.rows)[0][:, 0] / ONE, system.predict(rows), expected]
    with tempfile.TemporaryDirectory() as folder:
        try:
            contenders["C++ fuzzylite, one evaluation"], theirs = _fuzzylite(system, rows, Path(folder))
            answers.append(theirs)
        except (RuntimeError, OSError) as error:
            print(f"Left out C++ fuzzylite, which needs libfuzzylite-dev: {error}", file=sys.stderr)
        errors = [np.abs(answer - expected).max() / np.ptp(expected) for answer in answers]
        require(np.max(errors) <= _TOLERANCE, f"by {np.max(errors):.2%} of the output's span")
        ns = take_turns(contenders)
    fastest = min(time for name, time in ns.items() if name not in ours)
    lines = [
        [name, duration(time), f"{fastest / time:.1f}x", f"{error:.4%}"]
        for (name, time), error in zip(ns.items(), errors, strict=True)
    ]
    header = [
        f"16 rules ({motion.source})",
        "Time a row",
        "Against the faster peer",
        "Worst error, of the span",
    ]
    return markdown(header, lines)
