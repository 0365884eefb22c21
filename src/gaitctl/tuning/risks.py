"""Trying a profile on the models before the wearer feels it, and asking twice if it fails there."""

import functools
import hmac
import secrets
from collections.abc import Callable, Sequence
from dataclasses import replace

from gaitctl.base.errors import InputError
from gaitctl.base.names import MODES
from gaitctl.config.board import Board
from gaitctl.config.profile import Profile
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg import Trial, simulate
from gaitctl.tuning.draft import EMPTY, profile_of
from gaitctl.tuning.leg import Leg

# Takes a scenario's name, the board, the profile and the sensors' columns, and counts the wearers who fall.
Falls = Callable[[str, Board, Profile, Sequence[str]], int]
Walk = tuple[str, float | None]  # a terrain, and a speed in km/h or None for its usual one

WALKS: tuple[Walk, ...] = (*(("level", kmh) for kmh in (2.5, 3.5, 4.5, 6)), *((m, None) for m in MODES[1:]))
SCENARIOS = {
    "level": "on level ground",
    "start-stop": "in starting and stopping",
    "toe-brush": "after the toe brushes the ground",
    "stairs-down": "going down stairs",
    "sit-rise": "at a chair",
}
_WHERE = {
    "level": "on level ground",
    "ramp_ascent": "up a ramp",
    "ramp_descent": "down a ramp",
    "stair_ascent": "up stairs",
    "stair_descent": "down stairs",
}


class UnconfirmedError(InputError):
    """The same request will be obeyed once it carries `confirm`."""

    def __init__(self, risks: list[str], confirm: str) -> None:
        remedy = "To put it in force even so, send the request again with this answer's `confirm`."
        super().__init__(f"nothing was changed. {' '.join(risks).rstrip('.')}", remedy=remedy)
        self.risks, self.confirm = risks, confirm


class Judge:
    def __init__(self, leg: Leg, falls: Falls | None = None) -> None:
        self._leg, self._count_falls, self._secret = leg, falls, secrets.token_bytes(16)
        self._buckles = functools.lru_cache(512)(self._walk)
        self._falls = functools.lru_cache(512)(self._try)
        self._found: dict[str, list[str]] = {}  # the risks of each text when it was last judged

    def risks(self, in_force: str, text: str, also: Sequence[Walk] = ()) -> list[str]:
        """How the profile in `text` fails its own wearer on the models, in sentences."""
        if not self._leg.board.knee:  # The wearer's own knee holds.
            return []
        # Some simulated wearers fall whatever the settings, and a question at every Apply would go unread.
        return self._buckling(text, also) or [
            f"A simulated wearer falls {where}."
            for name, where in SCENARIOS.items()
            if (falls := self._falls(text, name))
            and (falls > self._falls(in_force, name) or falls > self._falls(text, name, True))
        ]

    def require(self, in_force: str, text: str, confirm: str, also: Sequence[Walk] = ()) -> None:
        """`confirm` cannot be guessed, and serves only the profile for which it was given out."""
        if self._needs_judging(in_force, text, confirm):
            self._known(in_force)  # now, so that an Undo need not wait for it
            self._found[text] = self.risks(in_force, text, also)
            self._refuse_if_risky(text)

    def require_to_go_back(self, in_force: str, text: str, confirm: str) -> None:
        """The wearer may be struggling, so this goes by what is known already."""
        if self._needs_judging(in_force, text, confirm):
            self._refuse_if_risky(text)

    def _confirm(self, text: str) -> str:
        return hmac.new(self._secret, text.encode(), "sha256").hexdigest()

    def _needs_judging(self, in_force: str, text: str, confirm: str) -> bool:
        return confirm != self._confirm(text) and profile_of(text) != profile_of(in_force)

    def _refuse_if_risky(self, text: str) -> None:
        if risks := self._known(text):
            raise UnconfirmedError(risks, self._confirm(text))

    def _known(self, text: str) -> list[str]:
        """A profile that did not come through the page is tried on the model leg alone, which is quick."""
        if text not in self._found:
            self._found[text] = self._buckling(text) if self._leg.board.knee else []
        return self._found[text]

    def _buckling(self, text: str, also: Sequence[Walk] = ()) -> list[str]:
        profile, speeds = profile_of(text), dict[str, list[str]]()
        walks = (self._leg.trial(profile, terrain=terrain, speed_kmh=kmh) for terrain, kmh in (*WALKS, *also))
        for trial in dict.fromkeys(replace(one, speed_kmh=one.speeds_kmh[0]) for one in walks):
            if self._buckles(text, trial):
                speeds.setdefault(trial.terrain, []).append(f"{trial.speed_kmh:g}")
        places = (f"{_WHERE[terrain]} at {', '.join(kmh)} km/h" for terrain, kmh in speeds.items())
        return [f"The model's knee buckles {'; '.join(places)}."] if speeds else []

    def _walk(self, text: str, trial: Trial) -> bool:
        return simulate(Settings(profile=profile_of(text), board=self._leg.board), trial).strides[-1].buckled

    def _try(self, text: str, name: str, with_default_settings: bool = False) -> int:
        if not self._count_falls:
            return 0
        profile = profile_of(text)
        if with_default_settings:
            profile = replace(profile_of(EMPTY), wearer=profile.wearer)
        try:
            return self._count_falls(name, self._leg.board, profile, tuple(self._leg.channels))
        except InputError:  # The test bed does not take this wearer, or these sensors.
            return 0
