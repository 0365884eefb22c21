"""Runs benchmark cases on a bare emulated ARM1176, which counts every instruction, or on a Cortex-M4."""

import ctypes
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import unicorn
from elftools.elf.elffile import ELFFile
from numpy.typing import NDArray
from unicorn import arm_const as arm
from unicorn.unicorn_py3.unicorn import uclib

from gaitctl.benchmark.program import Case
from tools.cross import BUILD, ROOT, TARGETS, Target, call, cortex_m_library

_CASE, _ANSWER, _STACK_TOP, _RETURN = 0x4000_0000, 0x3000_0000, 0x3010_0000, 0x3010_0000
_PAGE = 4096
_ROW, _STACK = _ANSWER + _PAGE, _ANSWER + 2 * _PAGE
_DATA = unicorn.UC_PROT_READ | unicorn.UC_PROT_WRITE
_UNUSED = 0xA5


@dataclass(frozen=True)
class Counts:
    functions: list[str]
    by_function: NDArray[np.uint32]  # a row for each of the case's
    answers: NDArray[np.int32]
    stack_bytes: int

    @property
    def totals(self) -> NDArray[np.int64]:
        return self.by_function.sum(axis=1, dtype=np.int64)


def _whole_pages(size: int) -> int:
    return -(-size // _PAGE) * _PAGE


def _hook() -> ctypes.CDLL:
    source, library = Path(__file__).with_name("count_hook.c"), BUILD / "count_hook.so"
    if not library.exists() or library.stat().st_mtime < source.stat().st_mtime:
        call("cc", "-O2", "-shared", "-fPIC", source, "-o", library)
    return ctypes.CDLL(str(library))


class Processor:
    """A build of the benchmark, by default the Pi Zero's. It is never started: its steps are called directly."""

    def __init__(self, program: Path | None = None, model: int = arm.UC_CPU_ARM_1176) -> None:
        thumb = model != arm.UC_CPU_ARM_1176
        mode = unicorn.UC_MODE_THUMB if thumb else unicorn.UC_MODE_ARM
        self.engine = engine = unicorn.Uc(unicorn.UC_ARCH_ARM, mode)
        engine.ctl_set_cpu_model(model)
        if not thumb:  # Switch the VFP on, as Linux does.
            engine.reg_write(arm.UC_ARM_REG_C1_C0_2, 0xF << 20)
            engine.reg_write(arm.UC_ARM_REG_FPEXC, 1 << 30)
        with (program or TARGETS["pi-zero"].bench_program()).open("rb") as file:
            elf = ELFFile(file)
            segments = list(elf.iter_segments("PT_LOAD"))
            end = _whole_pages(max(part["p_vaddr"] + part["p_memsz"] for part in segments))
            text = elf.get_section_by_name(".text")
            code_end = _whole_pages(text["sh_addr"] + text["sh_size"])
            engine.mem_map(0, code_end)
            engine.mem_map(code_end, end - code_end, _DATA)  # A store to memory that can run is slow.
            for part in segments:
                engine.mem_write(part["p_vaddr"], part.data())
            symbols = list(elf.get_section_by_name(".symtab").iter_symbols())
            starts = {s["st_value"] & ~1: s.name for s in symbols if s["st_info"]["type"] == "STT_FUNC"}
        engine.mem_map(_ANSWER, _STACK_TOP - _ANSWER, _DATA)
        engine.mem_map(_RETURN, _PAGE)
        # Unlike an address given to each start, an exit lets Unicorn keep all that it has translated.
        engine.ctl_exits_enabled(True)
        engine.ctl_set_exits([_RETURN])
        self._objects = {s.name: (s["st_value"], s["st_size"]) for s in symbols}
        self._step = self._case_bytes = 0
        self.functions = [starts[address] for address in sorted(starts)]
        self._thumb = int(thumb)
        self._opener = next(address for address, name in starts.items() if name == "bench_open")
        self._count_within(text["sh_addr"], text["sh_size"], sorted(starts))

    def _count_within(self, start: int, size: int, starts: list[int]) -> None:
        owners = np.searchsorted(starts, np.arange(start, start + size, 4), "right") - 1
        self._owners, self._counts = owners.clip(0).astype(np.uint32), np.zeros(len(starts), np.uint32)
        self._tally = np.array([start, self._owners.ctypes.data, self._counts.ctypes.data], np.uint64)
        # Unicorn's own hook_add takes only Python functions.
        callback, tally = (
            ctypes.cast(_hook().count, ctypes.c_void_p),
            ctypes.c_void_p(self._tally.ctypes.data),
        )
        span = ctypes.c_uint64(start), ctypes.c_uint64(start + size - 1)
        handle = ctypes.byref(ctypes.c_size_t())
        if status := uclib.uc_hook_add(
            self.engine._uch, handle, unicorn.UC_HOOK_BLOCK, callback, tally, *span
        ):
            raise unicorn.UcError(status)

    def _call(self, function: int, first: int, second: int = 0) -> int:
        self.engine.reg_write(arm.UC_ARM_REG_R0, first)
        self.engine.reg_write(arm.UC_ARM_REG_R1, second)
        self.engine.reg_write(arm.UC_ARM_REG_SP, _STACK_TOP)
        self.engine.reg_write(arm.UC_ARM_REG_LR, _RETURN | self._thumb)
        self._counts[:] = 0
        self.engine.emu_start(function | self._thumb, _RETURN)
        return int(self.engine.reg_read(arm.UC_ARM_REG_R0))

    def open(self, case: Case) -> None:
        """Start a case afresh, for `step`."""
        if self._case_bytes:
            self.engine.mem_unmap(_CASE, self._case_bytes)
        data = bytes(case)
        self._case_bytes = _whole_pages(len(data))
        self.engine.mem_map(_CASE, self._case_bytes, _DATA)
        self.engine.mem_write(_CASE, data)
        self._step = self._call(self._opener, _CASE)
        if not self._step:
            raise ValueError(f"the core refuses the case {case.name}; run `make install`")

    def _run(self, row: NDArray[np.int32]) -> int:
        self.engine.mem_write(_ROW, row.astype("<i4").tobytes())
        return self._call(self._step, _ROW, _ANSWER)

    def step(self, row: NDArray[np.int32]) -> int:
        """The instructions that the open case takes for one more row."""
        self._run(row)
        return int(self._counts.sum())

    def snapshot(self) -> bytes:
        """All that one tick leaves for the next."""
        return bytes(self.engine.mem_read(*self._objects["controller"]))

    def restore(self, snapshot: bytes) -> None:
        self.engine.mem_write(self._objects["controller"][0], snapshot)

    def count(self, case: Case) -> Counts:
        self.open(case)
        self.engine.mem_write(_STACK, bytes([_UNUSED]) * (_STACK_TOP - _STACK))
        by_function, answers = [], []
        for row in case.rows:
            words = self._run(row)
            by_function.append(self._counts.copy())
            answers.append(np.frombuffer(self.engine.mem_read(_ANSWER, 4 * words), "<i4"))
        touched = self.engine.mem_read(_STACK, _STACK_TOP - _STACK).lstrip(bytes([_UNUSED]))
        return Counts(self.functions, np.array(by_function), np.array(answers), len(touched))


def cortex_m4() -> Processor:
    """The freestanding library, linked with the benchmark's steps and nothing else."""
    library, compiler = cortex_m_library(), Target("cortex-m4").setting("c", "binaries")
    image, sources = library.with_name("steps.elf"), ROOT / "ext/bench/kinds.c"
    options = "-O2", "-g", "-ffreestanding", "-Wl,-e,bench_open", "-I", ROOT / "include"
    call(*compiler, *options, sources, library, "-o", image)
    return Processor(image, arm.UC_CPU_ARM_CORTEX_M4)
