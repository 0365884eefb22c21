"""One line of the walker's script."""

import math
from dataclasses import dataclass

from gaitctl.base.names import MODES
from gaitctl.simulation.walker.checks import check_name, check_number

KINDS = ("stand", "walk", "stumble", "turn", "weight_shift", "rock", "side_step", "back_step", "sit")
LANDINGS = ("heel", "flat", "forefoot")


@dataclass(frozen=True)
class Activity:
    """What the wearer does for some seconds. Starting, stopping, sitting down and rising are implied."""

    kind: str
    seconds: float
    speed_kmh: float | None = None  # None is the wearer's own pace for the terrain
    mode: str = "level"
    landing: str | None = None  # None is the forefoot on stairs, and the heel elsewhere
    turn_dps: float = 0.0  # positive to the left; a `turn` picks its own when this is 0
    slope_deg: float = 7.0  # of a ramp
    rise_m: float = 0.17  # of a stair

    def __post_init__(self) -> None:
        check_name("kind", self.kind, KINDS)
        check_name("mode", self.mode, MODES)
        check_number("seconds", self.seconds, 0, math.inf)
        check_number("turn_dps", self.turn_dps, -180, 180)
        check_number("slope_deg", self.slope_deg, 0, 15)
        check_number("rise_m", self.rise_m, 0.1, 0.22)
        if self.landing is not None:
            check_name("landing", self.landing, LANDINGS)
        if self.speed_kmh is not None and self.kind in ("walk", "stumble"):
            check_number("speed_kmh", self.speed_kmh, *((0.7, 2.6) if self.on_stairs else (0.5, 9)))

    @property
    def on_stairs(self) -> bool:
        return self.mode.startswith("stair")
