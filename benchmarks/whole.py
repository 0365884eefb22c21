"""The installed command: `bench`, `replay` of long files, and the start of `run`."""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.clones import RELEASE, Cost, clone, comparison, cost_of
from benchmarks.inputs import people
from benchmarks.measuring import markdown, require
from gaitctl.base.columns import Chunk, is_sensor
from gaitctl.benchmark.report import COLUMNS, duration, reaction_notes, timed_rows
from gaitctl.recording import write_csv
from tools.cross import call

_RATE_HZ = 100
_STARTS = _REPLAYS = 9
# The kernel's own figure for this image. getrusage would include the parent's memory at the fork.
_RUN_AND_REPORT = """
import atexit, re, sys
atexit.register(lambda: print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1]))
from gaitctl.cli import main
main()
"""


def _peak_mb(printed: str) -> float:
    return int(printed.split()[-1]) * 1024 / 1e6


def latency() -> str:
    figures = json.loads(call("gaitctl", "bench", "--json", "--loop-seconds", 10))
    lines = [
        [f"`{name}`", *(duration(row[key]) for key in COLUMNS)] for name, row in timed_rows(figures).items()
    ]
    loop = figures["loop"]
    return (
        f"{markdown(['', *COLUMNS.values()], lines)}\n\nOver 10 s the loop ran at {loop['rate_hz']:.2f} Hz of "
        f"{loop['asked_hz']:,}, {'with' if loop['real_time'] else 'without'} real-time priority; "
        f"its count of overruns was {loop['overruns']}.\n" + "\n".join(reaction_notes(figures))
    )


def _repeated(hours: int) -> Iterator[Chunk]:
    walk = people("pipino").walks[0]
    rows, length = hours * 3600 * _RATE_HZ, len(walk["time_s"])
    for start in range(0, rows, length):
        times = np.arange(start, min(start + length, rows)) / _RATE_HZ
        yield {"time_s": times} | {name: walk[name][: len(times)] for name in walk if is_sensor(name)}


def _replay(hours: int) -> list[str]:
    with tempfile.TemporaryDirectory() as folder:
        write_csv(path := Path(folder, "long.csv"), _repeated(hours))
        start = time.monotonic()
        printed = call(sys.executable, "-c", _RUN_AND_REPORT, "replay", path, "--out-dir", f"{folder}/out")
        seconds = time.monotonic() - start
        title = f"`replay` of {hours} h at {_RATE_HZ} Hz, {path.stat().st_size / 1e6:.0f} MB"
    speed = f"{seconds:.1f} s, {hours * 3600 / seconds:,.0f} times real time"
    return [title, speed, f"{_peak_mb(printed):.0f} MB"]


def replay_beside_release() -> str:
    """They take turns, and each one's best counts. Their outputs differ, since the controller has changed."""
    programs = {"release": clone(RELEASE).gaitctl, "today": "gaitctl"}
    costs: dict[str, list[Cost]] = {name: [] for name in programs}
    with tempfile.TemporaryDirectory() as folder:
        rows = write_csv(path := Path(folder, "long.csv"), _repeated(1))
        for name, program in [*programs.items()] * _REPLAYS:
            costs[name].append(
                cost_of(partial(call, program, "replay", path, "--out-dir", Path(folder, name)))
            )
        for name in programs:
            written = Path(folder, name, path.name).read_bytes().count(b"\n") - 1
            require(written == rows, f"{name} wrote {written} rows of {rows}")
    release, today = (Cost(*map(min, zip(*costs[name], strict=True))) for name in programs)
    return comparison(f"`replay` of 1 h at {_RATE_HZ} Hz", release, today, 2)


def _start() -> tuple[float, float]:
    """The seconds until the loop's thread exists, which ticks at once; and the peak memory of a 2 s run."""
    command = [sys.executable, "-c", _RUN_AND_REPORT, "run", "--board", "sim", "--seconds", "2", "--quiet"]
    start = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as run:
        while not any("loop" in name.read_text() for name in Path(f"/proc/{run.pid}/task").glob("*/comm")):
            if run.poll() is not None:
                raise RuntimeError("`gaitctl run --board sim` ended before its first tick")
            time.sleep(0.002)
        return time.monotonic() - start, _peak_mb(run.communicate()[0])


def commands() -> str:
    seconds, peaks = zip(*(_start() for _ in range(_STARTS)), strict=True)
    start = ["`run --board sim`, to its first tick", duration(statistics.median(seconds) * 1e9)]
    return markdown(["", "Time", "Peak resident"], [_replay(10), [*start, f"{max(peaks):.0f} MB"]])
