"""The tick, set up for a detector, a profile, a board and the sensors at hand."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl import _tick
from gaitctl.base.fixed import ONE, packed
from gaitctl.config.board import Board, load_board
from gaitctl.config.profile import Profile, load_profile
from gaitctl.core.body import body_words, with_whole_imus
from gaitctl.core.channels import Channels
from gaitctl.core.features import Track, feature_words
from gaitctl.core.structs import OUTPUT, Records, as_words, decoded, output_columns
from gaitctl.detectors.choice import Detector

Chunk = Mapping[str, NDArray[Any]]

_CALF = ("emg_gastrocnemius", "emg_soleus")


@dataclass(frozen=True)
class Settings:
    """All that decides the outputs, besides the sensors."""

    detector: Detector = field(default_factory=Detector)
    profile: Profile = field(default_factory=load_profile)
    board: Board = field(default_factory=load_board)


class Controller:
    """`setup` and `table` are what gc_open takes, so that a compiled loop can run the same controller."""

    def __init__(
        self,
        columns: Iterable[str],
        settings: Settings | None = None,
        *,
        probed: Iterable[str] = (),
        logged: Iterable[str] = (),
        align_imus: bool = False,
    ) -> None:
        """`probed` names the signals that `features` will be asked for; no detector need then run.

        `logged` names columns that get a channel even if the tick does not read them.
        """
        self.settings = settings = settings or Settings()
        detector, probed = settings.detector, tuple(probed)
        signals = (*detector.signals, *probed)
        align_imus = align_imus or bool(detector.model and detector.model.align_imus)
        detector = Detector("gyro") if probed else detector
        columns = tuple(columns)
        calf = sorted(name for name in columns if name.startswith(_CALF))[:1]
        self.channels = Channels(columns, settings.board.sites, (*with_whole_imus(signals), *logged, *calf))
        if not probed:
            detector.check(self.channels)
        self.labels = detector.labels
        detector_words, self.table = detector.bind(self.channels)
        self.setup = packed(
            [
                *self.channels.words(),
                *settings.board.emg.words(self.channels.of_column),
                *body_words(self.channels.of_column, signals, align_imus),
                *detector_words,
                *settings.profile.words(),
                *settings.board.limit_words(),
                self.channels.of_column[calf[0]] if calf else -1,
            ]
        )
        self.core = _tick.Core(self.setup, self.table)
        self._last_s: float | None = None

    def reset(self) -> None:
        self.core.reset()
        self._last_s = None

    def samples(self, chunk: Chunk) -> Records:
        """The next chunk of a recording, as the core's samples."""
        samples = self.channels.samples(chunk, self._last_s)
        if len(samples):
            self._last_s = float(chunk["time_s"][-1])
        return samples

    def tick(self, samples: Records) -> Records:
        """One output for each sample."""
        return self.core.run(as_words(samples)).view(OUTPUT)[:, 0]

    def run(self, chunk: Chunk) -> dict[str, NDArray[Any]]:
        """The next chunk of a recording in, and the columns that `replay` writes out."""
        return {"time_s": chunk["time_s"]} | decoded(
            output_columns(self.tick(self.samples(chunk)), self.labels)
        )

    def features(
        self, chunk: Chunk, tracks: Sequence[Track]
    ) -> tuple[NDArray[np.float32], NDArray[np.bool_]]:
        """Tick through the next chunk. Returns a model's scaled features, and which rows have them all."""
        setup = packed(feature_words(tracks, self.channels.signal_number))
        values, whole = self.core.features(as_words(self.samples(chunk)), setup)
        return values.astype(np.float32) / np.float32(ONE), whole
