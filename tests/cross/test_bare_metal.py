"""The core with no operating system: instruction budgets on the ARM1176, and answers on a Cortex-M4."""

import re
from dataclasses import replace

import numpy as np
import pytest
from support import program, shared

from gaitctl.base.names import DETECTORS
from gaitctl.benchmark.cases import simulated_walk, tick_case
from gaitctl.benchmark.program import Case, packed
from gaitctl.core.structs import as_int32
from gaitctl.runtime.controller import Controller, Settings
from tools import cross

pytestmark = pytest.mark.cross


@pytest.fixture(scope="module")
def bare_metal(toolchain):
    from tools import bare_metal

    return bare_metal


@pytest.mark.parametrize(
    "name", ["knn", "knn-detector", "fuzzy", "gyro", *(f"tick-{name}" for name in DETECTORS)]
)
def test_instructions_stay_within_budget(name, bare_metal):
    from tools.budgets import BUDGETS
    from tools.worst_cases import kept_worst

    shared("data/gaitpdb"), shared("data/pipino")
    if name == "tick-lstm":
        pytest.importorskip("torch", reason="needs PyTorch")
    budget, processor = BUDGETS[name], bare_metal.Processor()
    worst, mean = budget.count(processor)
    assert worst <= budget.worst and mean <= (budget.mean or worst)
    if budget.subject:
        assert kept_worst(name, processor)[0] <= budget.worst
    if name.startswith("tick"):
        late = name.replace("tick", "late")
        assert kept_worst(late, processor)[0] <= BUDGETS[late].worst


def test_a_search_beats_its_walk_and_its_finds_replay_from_a_file(bare_metal, tmp_path):
    from tools import search, worst_cases
    from tools.budgets import BUDGETS

    whole, processor = BUDGETS["tick-gyro"].subject(), bare_metal.Processor()
    subject = replace(whole, case=replace(whole.case, rows=whole.case.rows[:600]))
    worst_cases.save(tmp_path / "found.json", subject, search.search(processor, subject, 3000))
    count, find = search.worst_of(processor, subject, worst_cases.load(tmp_path / "found.json", subject))
    # This takes no snapshots.
    assert processor.count(find.case(subject)).totals[-1] == count
    assert count > 1.05 * processor.count(subject.case).totals.max()


def test_the_count_agrees_with_a_trace_by_qemu(bare_metal, tmp_path):
    case = tick_case({name: column[600:650] for name, column in simulated_walk(2).items()})
    (tmp_path / "cases").write_bytes(packed([case]))
    path, log = cross.TARGETS["pi-zero"].bench_program(), tmp_path / "trace"
    step = "-one-insn-per-tb" if "one-insn" in cross.call(program("qemu-arm"), "-h") else "-singlestep"
    cross.call(
        "qemu-arm",
        "-cpu",
        "arm1176",
        step,
        "-d",
        "exec,nochain",
        "-D",
        log,
        path,
        "--digest",
        tmp_path / "cases",
    )
    functions = [line.rpartition(" ")[2] for line in log.read_text().splitlines()]
    # A tick lasts from the entry of its step until the program is back in the caller. It runs on two paths.
    ticks = re.findall(r"step_tick .*?(?=bench_digest)", " ".join(functions))[-len(case.rows) :]
    assert [len(tick.split()) for tick in ticks] == bare_metal.Processor().count(case).totals.tolist()


def test_the_cortex_m_library_asks_only_for_the_compiler_s_own_helpers(toolchain):
    listing = cross.call(program("readelf"), "--syms", "--wide", cross.cortex_m_library())
    symbols = [line.split()[6:8] for line in listing.splitlines() if " GLOBAL " in line]
    defined = {name for section, name in symbols if section != "UND"}
    needed = {name for section, name in symbols if section == "UND"} - defined
    assert "gc_tick" in defined
    allowed = re.compile(r"mem(set|cpy|move|cmp)|__aeabi_(mem\w+|u?ldivmod|ll?s[lr]|lasr|unwind_cpp_pr\d)")
    assert not [name for name in needed if not allowed.fullmatch(name)]


def test_every_detector_gives_the_same_bits_on_a_cortex_m(bare_metal, detectors):
    from benchmarks.inputs import people

    walk = {name: column[:800] for name, column in people("pipino").walks[0].items()}
    processor = bare_metal.cortex_m4()
    for detector in detectors:
        controller = Controller(walk, Settings(detector))
        samples = controller.samples(walk)
        answers = processor.count(
            Case("tick", "tick", as_int32(samples), controller.table, controller.setup)
        ).answers
        assert np.array_equal(answers, as_int32(controller.tick(samples))), detector.name
