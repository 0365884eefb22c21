"""The leg that wrote a log: its joints, its profiles, and what a fitter reads from each of its strides."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gaitctl.analysis.insole import Insole
from gaitctl.base.arrays import Floats
from gaitctl.base.columns import Chunk
from gaitctl.config.board import Board
from gaitctl.config.joints import is_below_knee
from gaitctl.events import ankle
from gaitctl.events.contacts import Strides
from gaitctl.events.knee import knee_measures
from gaitctl.recording.log_profiles import LoggedProfile
from gaitctl.report.tables import Table

UNLABELLED = "unlabelled"
LEVEL = ("level", UNLABELLED)
WEARER_MODE = "wearer_mode"


class Prosthesis:
    """`profiles` is empty for a file that does not hold them, such as an exported log."""

    def __init__(self, board: Board, profiles: Sequence[LoggedProfile] = ()) -> None:
        self.board, self.profiles = board, profiles
        self.has_knee, self.has_ankle = not is_below_knee(board), bool(board.ankle)

    def in_force(self, times: Floats) -> NDArray[np.intp]:
        """The index of the profile at each time."""
        changes = [logged.time_s for logged in self.profiles[1:]]
        return np.searchsorted(changes, times, "right")

    def measures(
        self, block: Chunk, strides: Strides, terrains: NDArray[Any], insole: Insole | None
    ) -> Table:
        table: Table = {}
        if self.has_knee:
            table |= knee_measures(block, strides)
            if "peak_flexion_deg" in table and self.profiles:
                table["target_flexion_deg"] = self._targets(strides, terrains)
        else:
            table |= ankle.ankle_measures(block, strides, self._sole(insole), self._wearers(strides))
            table["toe_clearance_mm"][~np.isin(terrains, LEVEL)] = np.nan
        if self.has_ankle:
            table |= ankle.ankle_ranges(block, strides)
        if WEARER_MODE in block:
            table[WEARER_MODE] = block[WEARER_MODE][np.searchsorted(block["time_s"], strides.toe_off)]
        return table

    def _targets(self, strides: Strides, terrains: NDArray[Any]) -> Floats:
        """A stair sets the flexion that a swing needs, so the target does not apply there."""
        profiles = (self.profiles[at].profile for at in self.in_force(strides.start))
        return np.array(
            [
                np.nan if terrain.startswith("stair") else profile.on(terrain).swing.target_flexion_deg
                for profile, terrain in zip(profiles, terrains.tolist(), strict=True)
            ]
        )

    def _wearers(self, strides: Strides) -> ankle.Wearers:
        named = [(one.profile.wearer.mass_kg, one.profile.wearer.height_m) for one in self.profiles]
        return ankle.Wearers(*np.array(named or [(None, None)], float)[self.in_force(strides.start)].T)

    def _sole(self, insole: Insole | None) -> ankle.Sole:
        along = {name: place.along for name, place in insole.sensors.items()} if insole else {}
        board = self.board
        scales = [board.adc[board.adc_of(fsr)].full_scale for fsr in board.fsr.values()]
        return ankle.Sole(along, max(scales)) if scales else ankle.Sole(along)
