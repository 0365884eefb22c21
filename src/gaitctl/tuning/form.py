"""What the page shows of a profile: a control for each key, and the model leg's stride."""

from dataclasses import replace
from typing import Any

from gaitctl.base.documents import Document
from gaitctl.base.names import PHASES
from gaitctl.base.schema import reference, to_data
from gaitctl.config.board import Board
from gaitctl.config.profile import Profile
from gaitctl.config.profile_text import as_toml, leaves
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg import Trial, simulate
from gaitctl.tuning.draft import profile_of, written

_STEPS = (0.0005, 0.02, 1, 5)


def groups(board: Board) -> list[Document]:
    """The controls for level ground, by the schema. A joint that the board lacks has none."""
    found: dict[str, list[Document]] = {}
    for dotted, rule, _ in reference(Profile):
        table, _, name = dotted.rpartition(".")
        of_ankle = name.startswith(("ankle", "toe")) or table in ("push_off", "shoe")
        joint = board.ankle if of_ankle else board.knee
        if not table or table.startswith("terrain") or not (joint or name == "blend_s"):
            continue
        step = max(step for step in _STEPS if step == _STEPS[0] or step * 19 <= rule.high - rule.low)
        control = {"name": name, "help": rule.help, "low": rule.low, "high": rule.high, "step": step}
        control["step"] = min(step, 1) if name.endswith("_deg") else step
        for place in [table.replace("<name>", phase) for phase in PHASES] if "<name>" in table else [table]:
            found.setdefault(place, []).append(control)
    return [{"table": table, "controls": controls} for table, controls in found.items()]


def values(text: str) -> dict[str, Document]:
    """Each key's value as the file spells it, or else as it is inherited."""
    own = written(text)
    return {
        key: {"text": own[key][0], "own": True, "comment": own[key][1]}
        if key in own
        else {"text": as_toml(value)}
        for key, value in leaves(to_data(profile_of(text)))
    }


def stride(text: str, board: Board, trial: Trial) -> dict[str, Any]:
    leg = "both" if board.knee and board.ankle else "knee" if board.knee else "ankle"
    outcome = simulate(Settings(profile=profile_of(text), board=board), replace(trial, leg=leg))
    return {"figures": outcome.figures, "curves": outcome.curves}
