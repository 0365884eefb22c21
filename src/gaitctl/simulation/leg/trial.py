"""The conditions of one walk on the model leg."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Self

from gaitctl.base.errors import InputError
from gaitctl.base.names import IMU_AXES, MODES
from gaitctl.base.schema import Rule, check, convert, key
from gaitctl.config.profile import Profile
from gaitctl.simulation.walker import Wearer

LEGS = ("both", "knee", "ankle")
SENSORS = {
    "insole": tuple(f"fsr_{site}" for site in ("heel", "mid_lateral", "mt1", "mt5", "toe")),
    **{segment: tuple(f"{segment}_{axis}" for axis in IMU_AXES) for segment in ("foot", "shank", "thigh")},
    "knee": ("knee_angle_deg",),
    "load": ("knee_load_n",),
    "ankle": ("ankle_angle_deg",),
}
_USUAL_KMH = {"level": 4.5, "ramp": 4.0, "stair": 1.6}
_MAX_STRIDES = 1000


@dataclass(frozen=True)
class Trial:
    """Who walks on the model leg, how, and what goes wrong."""

    mass_kg: float = key("Body mass.", 72.0, 35, 150)
    height_m: float = key("Body height.", 1.72, 1.4, 2.1)
    speed_kmh: float | tuple[float, ...] | None = None
    """From 1.5 to 7.5, or 1 to 2.6 on stairs. Several are walked in turn, and None suits the terrain."""
    strides: int = key("How many at each speed.", 10, 1, _MAX_STRIDES)
    terrain: str = key("The ground.", "level", choices=MODES)
    adopt: str | None = key("Whose settings apply, if not the ground's.", None, choices=(*MODES, "detected"))
    leg: str = key("The joints that are controlled.", "both", choices=LEGS)
    motor_ankle: bool = False
    """The ankle follows the profile's stiffness, damping and effort, which a servo cannot."""
    sensors: tuple[str, ...] = ("insole", "shank", "thigh", "knee")
    """What the controller sees. There are also `foot`, `load` and `ankle`."""
    stumble: bool = False
    """The foot catches late in the middle stride's swing."""
    cut_supply_pct: float | None = key("When in the middle stride the damper loses its supply.", None, 0, 100)
    name: str = ""
    """The wearer's."""

    def __post_init__(self) -> None:
        check(self)
        for name in self.sensors:
            convert(name, str, Rule("", choices=SENSORS), "sensors")
        if not 0 < len(self.speeds_kmh) <= _MAX_STRIDES:
            remedy = f"Give a speed, and at most {_MAX_STRIDES} strides in all."
            raise InputError("is not a walk that can be simulated", place="strides", remedy=remedy)
        for speed in self.speeds_kmh[:: self.strides]:
            convert(speed, float, Rule("", 1, 2.6) if self.on_stairs else Rule("", 1.5, 7.5), "speed_kmh")

    @classmethod
    def of(cls, profiles: Sequence[Profile], **given: Any) -> Self:
        """The wearer is the first profile's. What it leaves out comes from others that name nobody else."""
        who = next((profile.wearer.name for profile in profiles if profile.wearer.name), "")
        first = profiles[0].wearer if profiles else None
        if first and not first.name and (first.mass_kg or first.height_m):
            who = ""  # A body of its own, which may be anyone's.
        named = {
            name: value
            for profile in reversed(profiles)
            for name in ("mass_kg", "height_m", "name")
            if name not in given
            and profile.wearer.name in (who, "")
            and (value := getattr(profile.wearer, name))
        }
        try:
            return cls(**named, **given)
        except InputError as error:
            if error.place not in named:
                raise
            remedy = f"For this walk, {error.remedy.lower()}"
            cause = f"{error.cause} in the profile's [wearer], which the model leg does not cover"
            raise InputError(cause, place=error.place, remedy=remedy) from None

    def __str__(self) -> str:
        speeds = ", ".join(f"{speed:g}" for speed, _ in groupby(self.speeds_kmh))
        joints = "knee and ankle" if self.leg == "both" else f"{self.leg} only"
        who = "".join(c if c.isprintable() else " " for c in f"{self.name}, " * bool(self.name))
        return f"{who}{self.mass_kg:g} kg, {self.height_m:g} m, {self.terrain} at {speeds} km/h, {joints}"

    @property
    def speeds_kmh(self) -> tuple[float, ...]:
        """The speed of each stride."""
        given = _USUAL_KMH[self.terrain.split("_")[0]] if self.speed_kmh is None else self.speed_kmh
        speeds = given if isinstance(given, tuple | list) else (given,)
        return tuple(speed for speed in speeds for _ in range(self.strides))

    @property
    def mishap_stride(self) -> int:
        return len(self.speeds_kmh) // 2

    @property
    def on_stairs(self) -> bool:
        return self.terrain.startswith("stair")

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns that the controller sees."""
        return tuple(
            column for name, columns in SENSORS.items() if name in self.sensors for column in columns
        )

    @property
    def wearer(self) -> Wearer:
        return Wearer(mass_kg=self.mass_kg, height_m=self.height_m, variability=0)
