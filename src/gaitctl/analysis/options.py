"""What a user can choose about an analysis. The commands import this without the `lab` extra."""

from dataclasses import dataclass, field

from gaitctl.config.force_curves import ForceCurves
from gaitctl.runtime.controller import Settings

EVENT_SOURCES = ("force", "controller", "labels")


@dataclass(frozen=True)
class Options:
    settings: Settings = field(default_factory=Settings)
    events: str | None = None  # One of EVENT_SOURCES. None picks the best that the file allows.
    detect_terrain: bool = False
    force_curves: ForceCurves | None = None
    board_is_given: bool = False  # If not, a log's own board is used.
