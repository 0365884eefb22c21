"""The measures against the scorer that comes with the real recordings."""

import json
import os
import subprocess
import sys

import pytest
from support import GAITCTL, shared

from gaitctl.evaluation.measures import score_files

slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("folder", "count"),
    [
        pytest.param("bliss", 12, marks=slow),
        ("gaitpdb", 1),
        pytest.param("bath", 6, marks=slow),
        pytest.param("bliss-severe", 20, marks=slow),
        pytest.param("pipino", 8, marks=slow),
        pytest.param("wang", 2, marks=slow),
        pytest.param("ncsu", 1, marks=slow),
    ],
)
def test_every_figure_agrees(folder, count, tmp_path):
    paths = sorted(shared(f"data/{folder}").glob("*.csv*"))[:count]
    for path in paths:
        (tmp_path / path.name).symlink_to(path)
    done = subprocess.run(
        [sys.executable, shared("score.py"), tmp_path],
        env=os.environ | {"PATH": str(GAITCTL.parent)},
        capture_output=True,
        check=True,
    )
    expected = {name: value for name, value in json.loads(done.stdout).items() if "_" in name}
    assert score_files(paths).figures() == pytest.approx(expected, abs=0.02)
