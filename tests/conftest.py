"""Fixtures that tests in every folder share, and CI's rule on skips."""

import functools
import os
import sys
from types import SimpleNamespace

import pytest
from support import LONE_CLONE, NEEDS_HISTORY, NEEDS_RECORDINGS
from threadpoolctl import threadpool_limits

from gaitctl.cli import main
from gaitctl.detectors.training.data import TrainingData, read_walk
from gaitctl.recording import open_recording, write_csv
from gaitctl.simulation.walker import Activity, Wearer, record

COLUMNS = ("time_s", "fsr_heel", "fsr_mt1", "fsr_toe", "shank_gyro_z_dps", "knee_angle_deg", "knee_load_n")


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    with threadpool_limits(1):
        yield


@functools.cache
def _walked(person, seconds=14, speed_kmh=4, rate_hz=100):
    script = [Activity("stand", 4), Activity("walk", seconds, speed_kmh=speed_kmh)]
    columns = record(script, rate_hz=rate_hz, seed=person, wearer=Wearer.random(person))
    return {name: columns[name] for name in (*COLUMNS, "truth_phase")}


@pytest.fixture(scope="session")
def walked():
    """The columns of a synthetic person who stands for 4 s and then walks."""
    return lambda *arguments, **options: {n: v.copy() for n, v in _walked(*arguments, **options).items()}


@pytest.fixture(scope="session")
def people(tmp_path_factory):
    folder = tmp_path_factory.mktemp("people")
    for person in range(3):
        write_csv(folder / f"p{person}_walk.csv", [_walked(person)])
    return sorted(folder.iterdir())


@pytest.fixture(scope="session")
def data(people):
    return TrainingData([read_walk(open_recording(path), None) for path in people])


@pytest.fixture
def cli(monkeypatch, capsys):
    """The command line in this process, which spares importing scikit-learn for each run."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["gaitctl", *map(str, arguments)])
        with pytest.raises(SystemExit) as stopped:
            main()
        out, err = capsys.readouterr()
        return SimpleNamespace(status=stopped.value.code, out=out, err=err)

    return run


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _no_skips_in_ci((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _no_skips_in_ci((yield))


def _no_skips_in_ci(report):
    """In CI a skip is a failure, except that a lone clone may lack the real recordings, or the history."""
    if not (report.skipped and os.environ.get("GAITCTL_NO_SKIPS")):
        return report
    reason = report.longrepr[2] if isinstance(report.longrepr, tuple) else ""
    if not (LONE_CLONE and reason.startswith((f"Skipped: {NEEDS_RECORDINGS}", f"Skipped: {NEEDS_HISTORY}"))):
        report.outcome = "failed"
        report.longrepr = f"CI allows no skips: {report.longrepr}"
    return report


@pytest.fixture
def drawn_text(monkeypatch):
    """Every piece of text that matplotlib draws during the test."""
    from matplotlib.text import Text

    seen, draw = [], Text.draw
    monkeypatch.setattr(Text, "draw", lambda text, canvas: (seen.append(text.get_text()), draw(text, canvas)))
    return seen
