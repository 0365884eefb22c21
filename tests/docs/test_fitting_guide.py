"""The guide's examples are valid, and move the model leg as it says."""

import re
import tomllib

import pytest
from support import ROOT

from gaitctl.app.model_leg import trial_for
from gaitctl.config.board import load_board
from gaitctl.config.profile import profile_from
from gaitctl.detectors.choice import Detector
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg import Trial, simulate

ROW = re.compile(r"\| `([^`]+ = [^`]+)` \|(?: `(\w+)` (rises|falls))? \|$", re.MULTILINE)
ABOVE_KNEE, BELOW_KNEE = (ROOT / "docs/guide/fitting.md").read_text().split("### A below-knee wearer")


def profile(line):
    return profile_from(tomllib.loads(f"format = 1\n{line}"))


def above_knee(line):
    return simulate(Settings(Detector("fsr"), profile(line)), Trial(sensors=("insole", "knee"))).figures


def below_knee(line):
    board = load_board("ankle-only")
    return simulate(Settings(profile=profile(line), board=board), trial_for(board)).figures


@pytest.mark.parametrize(
    ("text", "count", "figures"),
    [(ABOVE_KNEE, 22, above_knee), (BELOW_KNEE, 8, below_knee)],
    ids=["above", "below"],
)
def test_each_example_does_what_the_guide_says(text, count, figures):
    rows, before = ROW.findall(text), figures("")
    assert len(rows) == count
    for line, name, direction in rows:
        after = figures(line)
        assert not after["buckled"], line
        if name:
            assert (after[name] / before[name] - 1) * (1 if direction == "rises" else -1) > 0.03, line
