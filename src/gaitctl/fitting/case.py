"""What a rule is given, and what it finds."""

from collections.abc import Callable
from dataclasses import dataclass

from gaitctl.config.board import Board
from gaitctl.config.profile import Profile
from gaitctl.fitting.levers import Lever
from gaitctl.fitting.strides import Evidence, Pace


@dataclass(frozen=True)
class Finding:
    """What was seen, what is done about it, and the profile with that done."""

    evidence: list[str]
    remedy: str
    profile: Profile


@dataclass(frozen=True)
class Case:
    evidence: Evidence
    board: Board
    has_encoder: bool  # without which the tick takes `damper` for both directions

    def lever(self, phase: str, direction: str) -> Lever:
        return Lever(phase, f"{direction}_damper" if self.has_encoder else "damper")


def seen(what: str, pace: Pace) -> str:
    return f"{what} {pace.words}, in {len(pace)} strides"


Rule = Callable[[Case, Profile], Finding | None]
