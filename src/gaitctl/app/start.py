"""Starting a session from the files that a user named."""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack
from pathlib import Path

from gaitctl.app.choices import Choices
from gaitctl.config.board import Board
from gaitctl.core.structs import Records
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.session import BATCH_S, Session
from gaitctl.runtime.upkeep import Upkeep


class Start:
    """A running session, on the given settings or else the last good ones, and the upkeep of their files."""

    def __init__(
        self,
        choices: Choices,
        last_good: Path | None,
        prepare: Callable[[Settings], AbstractContextManager[Session]],
        keep: Callable[[Path, Mapping[str, bytes], Board], None],
        exits: ExitStack,
        log: Path | None = None,
    ) -> None:
        """`keep` saves copies in the folder `last_good`. `exits` ends the session."""
        self._last_good, self._keep = last_good, keep
        self._files = [*choices.files, *filter(None, [log])]
        self._upkeep: Upkeep | None = None
        exits.callback(self._close_upkeep)  # It runs last, since the safe state must not wait for a disk.
        if last_good:
            from gaitctl.app.last_good import start

            self.session, self._copies = start(choices, last_good, prepare, exits)
        else:
            self.session, self._copies = exits.enter_context(prepare(choices.settings)), {}
        self.board = self.session.controller.settings.board

    def batches(self, batch_s: float = BATCH_S) -> Iterator[Records]:
        for rows in self.session.batches(batch_s):
            if not self._upkeep:
                self._upkeep = Upkeep(self.session, self._folders(), self._save)
                self._upkeep.keep(self._copies)
                self._copies = {}
            yield rows

    def on_reloaded(self, profile: bytes | None) -> None:
        self.session.settle("profile")
        if self._upkeep and profile is not None:
            self._upkeep.keep({"profile.toml": profile})

    def _close_upkeep(self) -> None:
        if self._upkeep:
            self._upkeep.close()

    def _save(self, files: Mapping[str, bytes]) -> None:
        if self._last_good:
            self._keep(self._last_good, files, self.board)

    def _folders(self) -> Iterator[Path]:
        """Where a killed process may have left half a file. The upkeep's thread runs this."""
        files = list(self._files)
        if self.board.wired:
            from gaitctl.hardware.rig import BoardRig

            files += [rig.calibration_file for rig in self.session.rigs if isinstance(rig, BoardRig)]
        yield from {Path(os.path.realpath(file)).parent for file in files if file.suffix}
        yield from filter(None, [self._last_good])
