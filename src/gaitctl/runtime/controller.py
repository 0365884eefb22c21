"""The tick, set up for a detector, a profile, a board and the sensors at hand."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray

from gaitctl.config.board import Board, load_board
from gaitctl.config.profile import Profile, load_profile
from gaitctl.core.structs import decoded, output_columns
from gaitctl.core.tick import Chunk, Tick
from gaitctl.detectors.choice import NO_DETECTOR, Detector


@dataclass(frozen=True)
class Settings:
    """All that decides the outputs, besides the sensors."""

    detector: Detector = field(default_factory=Detector)
    profile: Profile = field(default_factory=load_profile)
    board: Board = field(default_factory=load_board)


class Controller(Tick):
    def __init__(
        self,
        columns: Iterable[str],
        settings: Settings | None = None,
        *,
        probed: Iterable[str] = (),
        logged: Iterable[str] = (),
    ) -> None:
        """`probed` names the signals that `features` will be asked for; no detector need then run.

        `logged` names columns that get a channel even if the tick does not read them.
        """
        self.settings = settings = settings or Settings()
        detector, probed = settings.detector, tuple(probed)
        self.labels = (NO_DETECTOR if probed else detector).labels
        bind = NO_DETECTOR.bind if probed else detector.check_and_bind
        signals, align_imus = (*detector.signals, *probed), bool(detector.model and detector.model.align_imus)
        super().__init__(columns, settings.board, settings.profile, bind, signals, align_imus, logged)

    def run(self, chunk: Chunk) -> dict[str, NDArray[Any]]:
        """The next chunk of a recording in, and the columns that `replay` writes out."""
        return {"time_s": chunk["time_s"]} | decoded(
            output_columns(self.tick(self.samples(chunk)), self.labels)
        )
