"""`profile propose` tries its result on wearers who can fall. The search is replaced by its answer."""

import re
import sys
from dataclasses import replace

import pytest
from click.testing import CliRunner

from gaitctl.app import model_leg, proposal_check, scenarios
from gaitctl.base.documents import read_toml
from gaitctl.cli.simulate import propose
from gaitctl.config.board import load_board
from gaitctl.config.profile import load_profile
from gaitctl.simulation.leg import Trial

PLAIN = "format = 1\n"
# This knee can hardly swing, so the foot drags and the wearer falls.
STICKY = PLAIN + "".join(
    f"[phase.{phase}]\ndamper = 0.35\n"
    for phase in ("pre_swing", "initial_swing", "mid_swing", "terminal_swing")
)


@pytest.fixture
def proposing(tmp_path, monkeypatch):
    monkeypatch.setattr(proposal_check, "NAMES", ("level",))
    monkeypatch.setattr(proposal_check, "_RUN", scenarios.Run(wearers=1))

    def run(before, after, *options):
        base, answer, out = (tmp_path / f"{name}.toml" for name in ("base", "answer", "out"))
        base.write_text(before)
        answer.write_text(after)
        monkeypatch.setattr(model_leg.optimiser, "propose", lambda *_: read_toml(answer))
        arguments = ["--profile", str(base), "--speed-kmh", "4", "--out", str(out), *options]
        done = CliRunner().invoke(propose, arguments, catch_exceptions=False)
        assert done.exit_code == 0
        load_profile(out)
        return done, out.read_text()

    return run


@pytest.mark.parametrize(
    ("before", "after", "falls"),
    [(PLAIN, STICKY, (0, 1)), (STICKY, PLAIN, (1, 0)), (STICKY, STICKY, (1, 1))],
    ids=["worse", "better", "the same"],
)
def test_only_more_falls_bring_a_warning_on_the_screen_and_in_the_file(proposing, before, after, falls):
    pytest.importorskip("mujoco", reason="needs the physics extra")
    done, saved = proposing(before, after)
    assert re.search(r"level, falls +{} of 1 +{} of 1\n".format(*falls), done.stdout)
    worse = falls == (0, 1)
    assert ("warning: the proposal falls in 1 of 1" in done.stderr) == worse
    assert ("\n# WARNING: the proposal falls in 1 of 1" in saved) == worse


@pytest.mark.parametrize(
    ("options", "why"), [((), "'physics' extra"), (("--no-scenarios",), "--no-scenarios")]
)
def test_one_line_says_why_there_was_no_check(proposing, monkeypatch, options, why):
    monkeypatch.setitem(sys.modules, "mujoco", None)
    last = proposing(PLAIN, PLAIN, *options)[0].stdout.splitlines()[-1]
    assert last.startswith("Not checked") and why in last


def test_a_board_without_a_knee_is_not_checked():
    found = proposal_check.check({}, replace(load_board(None), knee=None), Trial())
    assert (found.skipped, found.warning) == ("the scenarios have no wearer of an ankle alone.", "")


def test_a_wearer_whom_the_scenarios_do_not_take_is_not_checked():
    pytest.importorskip("mujoco", reason="needs the physics extra")
    found = proposal_check.check({"before": load_profile(None)}, load_board(None), Trial(mass_kg=36))
    assert found.skipped.startswith("wearer.mass_kg is 36.")
