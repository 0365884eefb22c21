"""Running the loop in tests: on a virtual clock in this process, or as the real command."""

import csv
import functools
import subprocess
import time
from contextlib import contextmanager

import numpy as np
from support import GAITCTL

from gaitctl import _loop
from gaitctl.base.fixed import MISSING, ONE
from gaitctl.base.names import PHASES
from gaitctl.config.board import load_board
from gaitctl.config.profile import profile_from
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.log_writer import LogPlan
from gaitctl.runtime.rig import Rig
from gaitctl.runtime.session import Session
from gaitctl.simulation.walker import Activity, record

SIM = load_board("sim")


def profile(**phases):
    return profile_from({"format": 1, "phase": {name: {"damper": value} for name, value in phases.items()}})


@functools.cache
def walk():
    return record([Activity("stand", 1), Activity("walk", 16, speed_kmh=4.5), Activity("stand", 3)])


class Replayed(Rig):
    """The same 20 s of standing and walking, over and over."""

    has_truth = True

    def __init__(self, columns=SIM.simulation.sensors, recording=None):
        self.columns, self._recording = columns, recording or walk()
        self.known, self.said, self.closed = {}, [], 0
        self._feed, self._at = _loop.Feed(200, 30), 0

    def open(self, channel_of):
        self._rows = np.full((len(self._recording["time_s"]), 81), MISSING, np.int32)
        self._rows[:, 0] = [PHASES.index(phase) if phase else -1 for phase in self._recording["truth_phase"]]
        for name in self.columns:
            values = self._recording[name]
            self._rows[:, 1 + channel_of[name]] = np.where(np.isnan(values), MISSING, np.rint(values * ONE))
        self.service()
        return self._feed.capsule()

    def service(self):
        while taken := self._feed.push(self._rows[self._at :]):
            self._at = (self._at + taken) % len(self._rows)
        said, self.said = self.said, []
        return said

    def metadata(self):
        return self.known

    def close(self):
        self.closed += 1


def session(log=None, seconds=12, rig=None, settings=None, **plan):
    return Session(
        settings or Settings(board=SIM),
        [rig or Replayed()],
        seconds=seconds,
        virtual=True,
        log=log and LogPlan(log, **plan),
    )


def play(running, at=None):
    """Every row. `at` maps seconds to what is done to the session then."""
    batches, due = [], dict(at or {})
    with running:
        for rows in running.batches():
            batches.append(rows)
            for seconds in [seconds for seconds in due if seconds * 1e6 <= rows["time_us"][-1]]:
                due.pop(seconds)(running)
    return np.concatenate(batches)


def table(path):
    """A CSV's cells, as they are spelt."""
    with path.open(newline="") as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, zip(*rows, strict=True), strict=True))


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result


@contextmanager
def started(*arguments, **options):
    """The command, running. Its output and errors are one text stream."""
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | options
    with subprocess.Popen([GAITCTL, *map(str, arguments)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(30)
            finally:
                process.kill()


def line_with(process, text):
    seen = []
    for line in process.stdout:
        if text in line:
            return line
        seen.append(line)
    raise AssertionError(f"no '{text}' in {''.join(seen)}")
