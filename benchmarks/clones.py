"""`make demo` in fresh clones of the first release and of the last commit."""

import resource
import sys
import tempfile
import time
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import NamedTuple

from benchmarks.measuring import markdown, require
from tools.cross import ROOT, call

RELEASE = "57a71e4"


class Cost(NamedTuple):
    clock_s: float
    processor_s: float


class Clone(NamedTuple):
    folder: tempfile.TemporaryDirectory[str]  # It is removed when Python ends.
    demo: Cost

    @property
    def gaitctl(self) -> Path:
        return Path(self.folder.name, ".venv/bin/gaitctl")


def cost_of(work: Callable[[], object]) -> Cost:
    """The work must be done by child processes."""

    def now() -> Cost:
        used = resource.getrusage(resource.RUSAGE_CHILDREN)
        return Cost(time.monotonic(), used.ru_utime + used.ru_stime)

    start, _, end = now(), work(), now()
    return Cost(end.clock_s - start.clock_s, end.processor_s - start.processor_s)


@cache
def clone(commit: str) -> Clone:
    """A clone in which `make demo` has run. Pip's cache is off, so that none gains from an earlier one."""
    folder = tempfile.TemporaryDirectory()
    call("git", "clone", "--quiet", ROOT, folder.name)
    call("git", "-C", folder.name, "checkout", "--quiet", commit)
    python = Path(sys.base_prefix, f"bin/python{sys.version_info.major}.{sys.version_info.minor}")

    def demo() -> None:
        printed = call(
            "make", "-C", folder.name, "demo", f"PYTHON={python}", MAKEFLAGS="", PIP_NO_CACHE_DIR="1"
        )
        require("heel strikes" in printed, f"the demo of {commit} did not walk")

    return Clone(folder, cost_of(demo))


def comparison(title: str, release: Cost, today: Cost, decimals: int) -> str:
    rows = [
        [name, f"{before:.{decimals}f} s", f"{now:.{decimals}f} s", f"{before / now:.2f}x"]
        for name, before, now in zip(("By the clock", "Processor time"), release, today, strict=True)
    ]
    return markdown([title, f"Release {RELEASE}", "gaitctl", "Ratio"], rows)


def demo() -> str:
    return comparison("`make demo` in a fresh clone", clone(RELEASE).demo, clone("HEAD").demo, 1)
