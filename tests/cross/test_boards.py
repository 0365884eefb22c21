"""Each board's build, under emulation, against this machine's."""

import itertools
import json
import os
import sys
import zipfile

import pytest
from detectors.fuzzy.systems import mamdani, rows
from support import program, shared

from gaitctl.benchmark import program as bench
from gaitctl.benchmark.cases import q12, standard_cases, tick_case
from gaitctl.detectors.fuzzy.mamdani import AGGREGATIONS, DEFUZZIFIERS, IMPLICATIONS
from gaitctl.detectors.fuzzy.system import table
from gaitctl.recording import open_recording
from gaitctl.runtime.controller import Settings
from tools.cross import ROOT, TARGETS, call

pytestmark = [pytest.mark.cross, pytest.mark.usefixtures("toolchain")]

VECTOR_PATHS = {"armv6l": "armv6", "aarch64": "neon"}
EF_ARM_ABI_FLOAT_HARD = 0x400
V6_ARCHITECTURES = (6, 7, 9)  # Tag_CPU_arch: v6, v6KZ and v6K. The others have Thumb-2.
REPLAY = """
import json, sys
from gaitctl.cli import gaitctl
for arguments in json.loads(sys.argv[1]):
    gaitctl.main(arguments, standalone_mode=False)
"""


@pytest.fixture(scope="module", params=TARGETS)
def target(request, toolchain):
    program(TARGETS[request.param].setting("emulator")[0])
    return TARGETS[request.param]


@pytest.fixture(scope="module")
def wheel(target):
    program("apt-get")
    return target.wheel()


@pytest.fixture(scope="module")
def board_python(target, wheel, tmp_path_factory):
    """Runs the board's own Python and Debian's NumPy, with the wheel installed."""
    root = target.sysroot("python", ["python3", "python3-numpy", "python3-click"])
    site = tmp_path_factory.mktemp("site")
    tags = "--platform", f"linux_{target.cpu}", "--python-version", "3.11"
    call(sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", *tags, "--target", site, wheel)
    libraries = ":".join(str(path) for name in ("blas", "lapack") for path in root.glob(f"usr/lib/*/{name}"))
    emulator = [*target.setting("python_emulator"), "-L", root, "-E", f"LD_LIBRARY_PATH={libraries}"]
    return lambda *arguments: call(*emulator, root / "usr/bin/python3", *arguments, PYTHONPATH=str(site))


def a_recording(data_set):
    return sorted(shared(f"data/{data_set}").glob("*.csv.gz"))[-1]


def assert_runs_on(cpu, file):
    from elftools.elf.elffile import ELFFile

    elf = ELFFile(file)
    assert elf["e_machine"] == {"armv6l": "EM_ARM", "aarch64": "EM_AARCH64"}[cpu]
    if cpu == "armv6l":
        assert elf["e_flags"] & EF_ARM_ABI_FLOAT_HARD
        (attributes,) = elf.get_section_by_name(".ARM.attributes").iter_subsections()
        tags = {a.tag: a.value for part in attributes.iter_subsubsections() for a in part.iter_attributes()}
        assert tags["TAG_CPU_ARCH"] in V6_ARCHITECTURES
        # A program inherits its tags from glibc's start-up file, which has no such tag. The flag above covers it.
        assert tags.get("TAG_ABI_VFP_ARGS", 1) == 1 and tags["TAG_FP_ARCH"] <= 2
        assert not tags.get("TAG_ADVANCED_SIMD_ARCH")


def test_c_tests_pass(target):
    folder = target.static_build()
    sources = sorted((ROOT / "tests/c").glob("test_*.c"))
    printed = {
        test.stem: call(*target.setting("emulator"), folder / "tests/c" / test.stem) for test in sources
    }
    assert printed["test_knn"] == f"fastest path: {VECTOR_PATHS[target.cpu]}\n"


def test_every_detector_gives_the_same_bits_on_every_vector_path(target, detectors):
    walk = {name: column[:1500] for name, column in open_recording(a_recording("pipino")).read().items()}
    cases = [*standard_cases(), *(tick_case(walk, Settings(d), f"real_{d.name}") for d in detectors)]
    here = bench.run(cases, "--digest")
    there = bench.run(cases, "--digest", command=[*target.setting("emulator"), target.bench_program()])
    assert len({digests["scalar"] for digests in here.values()}) == len(cases)
    for case in cases:
        assert set(there[case.name]) == {"scalar", VECTOR_PATHS[target.cpu]}
        assert len({*here[case.name].values(), *there[case.name].values()}) == 1, case.name


def test_mamdani_systems_give_the_same_bits(target):
    methods = itertools.product(IMPLICATIONS, AGGREGATIONS, DEFUZZIFIERS)
    systems = [
        mamdani(seed, implication=implication, aggregation=aggregation, defuzzifier=defuzzifier)
        for seed, (implication, aggregation, defuzzifier) in enumerate(methods)
    ]
    cases = [
        bench.Case(f"m{n}", "fuzzy", q12(rows(3, 50)), table(system)) for n, system in enumerate(systems)
    ]
    here = bench.run(cases, "--digest")
    there = bench.run(cases, "--digest", command=[*target.setting("emulator"), target.bench_program()])
    assert len({digests["scalar"] for digests in here.values()}) == len(cases)
    assert [there[case.name]["scalar"] for case in cases] == [here[case.name]["scalar"] for case in cases]


def test_the_standalone_benchmark_needs_nothing_else(target):
    path = target.standalone_bench()
    with path.open("rb") as file:
        assert_runs_on(target.cpu, file)
    figures = json.loads(
        call(*target.setting("emulator"), path, "--json", "--seconds", 0.01, "--loop-seconds", 0.1)
    )
    assert figures["tick"]["count"] > 1000 and figures["wake_up"]["count"] > 0


def test_every_binary_in_the_wheel_is_for_the_board(target, wheel):
    assert wheel.name.endswith(f"-cp311-abi3-linux_{target.cpu}.whl")
    with zipfile.ZipFile(wheel) as archive:
        binaries = [name for name in archive.namelist() if archive.read(name).startswith(b"\x7fELF")]
        assert {"gaitctl/_tick.abi3.so", "gaitctl/benchmark/gaitctl-bench"} <= set(binaries)
        for name in binaries:
            with archive.open(name) as file:
                assert_runs_on(target.cpu, file)
            assert name.endswith(".so") or archive.getinfo(name).external_attr >> 16 & os.X_OK, name


def test_the_wheel_is_small_and_its_guard_carries_no_run_time_library(target, wheel):
    if target.cpu == "armv6l":
        assert wheel.stat().st_size <= 2_000_000
    with zipfile.ZipFile(wheel) as archive:
        assert archive.getinfo("gaitctl/hardware/gaitctl-guard").file_size < 20_000


def test_the_wheel_imports_and_runs_the_demo(board_python):
    modules = [f"gaitctl._{source.stem}" for source in (ROOT / "ext").glob("*.pyx")]
    board_python("-c", f"import {', '.join(modules)}")
    demo = "-m", "gaitctl", "run", "--board", "sim", "--fast", "--quiet", "--seconds", 12
    assert board_python(*demo) == call(sys.executable, *demo)


def test_the_wheel_replays_real_recordings_as_this_machine_does(board_python, detectors, tmp_path):
    runs = {"sets": [str(a_recording(name)) for name in ("bliss", "gaitpdb", "wang")]}
    for detector in detectors:
        runs[detector.name] = [str(a_recording("pipino")), "--detector", detector.name]
        if detector.model:
            detector.model.save(tmp_path / f"{detector.name}.json")
            runs[detector.name] += ["--model", f"{tmp_path}/{detector.name}.json"]
    for place, python in (("here", lambda *words: call(sys.executable, *words)), ("there", board_python)):
        commands = [["replay", *run, "--out-dir", f"{tmp_path}/{place}/{name}"] for name, run in runs.items()]
        python("-c", REPLAY, json.dumps(commands))
    outputs = sorted((tmp_path / "here").rglob("*.csv"))
    assert len(outputs) == len(detectors) + 3
    for here in outputs:
        there = tmp_path / "there" / here.relative_to(tmp_path / "here")
        assert "toe_off" in here.read_text(), here
        assert here.read_text().splitlines() == there.read_text().splitlines(), here
