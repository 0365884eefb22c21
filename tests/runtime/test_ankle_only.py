"""What `run` says on a leg that has no knee."""

import re

import numpy as np
import pytest
from loop_support import SIM, play, session

from gaitctl.base.faults import FAULTS, FaultMessages, bits, of_concern
from gaitctl.base.fixed import q12
from gaitctl.base.names import EVENTS, PHASES
from gaitctl.config.board import SHIPPED, board_from
from gaitctl.config.profile import profile_from
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.summary import Summary

ANKLE = board_from({"format": 1, "ankle": {}, "simulation": {"sensors": list(SIM.simulation.sensors)}})
KNEE = re.compile("knee|damper", re.IGNORECASE)


def test_neither_the_live_lines_nor_the_summary_name_a_knee(cli, tmp_path, monkeypatch):
    printed = []
    monkeypatch.setattr("gaitctl.cli.terminal._print", lambda text, _: printed.append(text))
    (board := tmp_path / "b.toml").write_text((SHIPPED / "sim.toml").read_text().replace("[knee]", ""))
    said = cli("run", "--board", board, "--fast", "--seconds", 20).out
    assert "push-offs, ankle from -" in said and len(printed) >= 19 and "/min  ankle" in printed[5]
    assert not KNEE.search(said + "".join(printed))


@pytest.mark.parametrize("strength_deg", [0, 8])
def test_a_push_off_is_counted_in_each_stride_that_has_one(strength_deg):
    profile = profile_from({"format": 1, "push_off": {"strength_deg": strength_deg}})
    rows = play(session(seconds=20, settings=Settings(board=ANKLE, profile=profile)))
    target = rows["output"]["ankle_deg"]
    # Without a push-off, the default profile never asks for less than +1° in these phases.
    late = np.isin(rows["output"]["phase"], [PHASES.index("terminal_stance"), PHASES.index("pre_swing")])
    stride = np.cumsum(rows["output"]["event"] == EVENTS.index("heel_strike"))
    pushed = len(set(stride[late & (target < q12(-3.5))]))
    assert pushed > 10 if strength_deg else pushed == 0
    for parts in (1, 77):
        summary = Summary(200, knee=False)
        for part in np.array_split(rows, parts):
            summary.add(part)
        assert f" {pushed} push-offs, ankle from {target.min() / 4096:+.1f}° to +5.0°" in str(summary)


def test_a_change_of_profile_only_counts_the_knees_settings():
    changes = {"phase": {"sit": {"damper": 0.2}}, "sitting": {"yield_dps": 90}, "push_off": {"onset_pct": 50}}
    running = session(seconds=4, settings=Settings(board=ANKLE))
    play(running, {0.2: lambda _: running.retune(profile_from({"format": 1, **changes}))})
    assert running.messages[0].endswith("onset_pct 48 -> 50; 2 settings that this leg does not use.")


def test_no_fault_that_it_can_have_is_advised_on_with_a_knee():
    possible = bits(*(name for name in FAULTS if not name.startswith("coil"))) & of_concern(knee=False)
    advice = " ".join(FaultMessages(knee=False).follow(possible, 0))
    assert "Sit down now" in advice and not KNEE.search(advice)
