"""What the page needs to know of the leg that it tunes: its joints, its sensors and its model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from gaitctl.base.documents import Document
from gaitctl.base.schema import reference
from gaitctl.config.board import Board, board_from
from gaitctl.config.profile import Profile
from gaitctl.config.profile_text import needs_a_knee
from gaitctl.events.knee import ENCODER, GYROS
from gaitctl.simulation.leg.trial import SENSORS, Trial

_HOLD_AN_ANKLE = {"hold": "Hold the ankle", "brake": "Brake the ankle", "neutral": "Ankle to neutral"}


def has_key(board: Board, key: str) -> bool:
    """Whether the board has the joint that a profile's key acts on."""
    *_, table, name = "", *key.split(".")
    if table == "wearer" or name == "blend_s":
        return True
    if name == "stumble_lift_deg":  # The ankle lifts only while the knee recovers.
        return bool(board.knee and board.ankle)
    return bool(board.knee if needs_a_knee(key) else board.ankle)


@dataclass(frozen=True)
class Leg:
    board: Board
    channels: Mapping[str, int]
    detector: str = "auto"

    @classmethod
    def described(cls, description: Document) -> Self:
        board = board_from(description["board"])
        return cls(board, description["channels"], description.get("detector", cls.detector))

    @property
    def has_encoder(self) -> bool:
        """At the knee. Without one, `flexion_damper` and `extension_damper` are not used."""
        return ENCODER in self.channels

    @property
    def sees_the_knee(self) -> bool:
        return self.has_encoder or all(name in self.channels for name in GYROS)

    @property
    def hold_label(self) -> str:
        ankle = self.board.ankle
        return _HOLD_AN_ANKLE[ankle.safe_state] if ankle and not self.board.knee else "Hold the knee"

    def trial(self, profile: Profile, **walk: Any) -> Trial:
        """A walk of this leg's model by the profile's wearer, or by the nearest wearer that the model covers."""
        board = self.board
        for name, rule, _ in reference(Trial):
            if name in ("mass_kg", "height_m") and (own := getattr(profile.wearer, name)):
                walk.setdefault(name, min(max(own, rule.low), rule.high))
        if sensors := tuple(name for name, columns in SENSORS.items() if self.channels.keys() & columns):
            walk["sensors"] = sensors
        joints = "ankle" if not board.knee else "both" if board.ankle else "knee"
        return Trial(leg=joints, motor_ankle=bool(board.ankle and board.ankle.motor), **walk)
