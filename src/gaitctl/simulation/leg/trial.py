"""Who walks on the model leg, how, and what goes wrong."""

from dataclasses import dataclass
from itertools import groupby
from numbers import Integral

from gaitctl.base.errors import InputError
from gaitctl.base.names import IMU_AXES, MODES
from gaitctl.simulation.walker import Wearer
from gaitctl.simulation.walker.checks import check_name, check_number

LEGS = ("both", "knee", "ankle")
SENSORS = {
    "insole": tuple(f"fsr_{site}" for site in ("heel", "mid_lateral", "mt1", "mt5", "toe")),
    **{segment: tuple(f"{segment}_{axis}" for axis in IMU_AXES) for segment in ("foot", "shank", "thigh")},
    "knee": ("knee_angle_deg",),
    "load": ("knee_load_n",),
    "ankle": ("ankle_angle_deg",),
}
_USUAL_KMH = {
    "level": 4.5,
    "ramp_ascent": 4.0,
    "ramp_descent": 4.0,
    "stair_ascent": 1.6,
    "stair_descent": 1.6,
}
_MOST_STRIDES = 1000


@dataclass(frozen=True)
class Trial:
    mass_kg: float = 72.0
    height_m: float = 1.72
    speed_kmh: float | tuple[float, ...] | None = None  # several are walked in turn; None suits the terrain
    strides: int = 10  # at each speed
    terrain: str = "level"
    adopt: str | None = (
        None  # whose settings the profile uses: a terrain, "detected", or None for the true one
    )
    leg: str = (
        "both"  # the joints that are controlled. "knee" has a plain foot, and "ankle" the wearer's knee
    )
    motor_ankle: bool = False  # it follows the profile's stiffness, damping and effort, as a servo cannot
    sensors: tuple[str, ...] = ("insole", "shank", "thigh", "knee")
    stumble: bool = False  # the foot catches late in the middle stride's swing
    cut_supply_pct: float | None = None  # the damper loses its supply this far through the middle stride

    def __post_init__(self) -> None:
        check_number("mass_kg", self.mass_kg, 35, 150)
        check_number("height_m", self.height_m, 1.4, 2.1)
        check_name("terrain", self.terrain, MODES)
        check_name("adopt", self.adopt or self.terrain, (*MODES, "detected"))
        check_name("leg", self.leg, LEGS)
        for name in self.sensors:
            check_name("sensors", name, SENSORS)
        check_number("strides", self.strides, 1, _MOST_STRIDES)
        if not isinstance(self.strides, Integral) or not 0 < len(self.speeds_kmh) <= _MOST_STRIDES:
            remedy = (
                f"Give a speed, and a whole number of strides that comes to {_MOST_STRIDES} or fewer in all."
            )
            raise InputError("is not a walk that can be simulated", place="strides", remedy=remedy)
        for speed in set(self.speeds_kmh):
            check_number("speed_kmh", speed, *((1, 2.6) if self.on_stairs else (1.5, 7.5)))
        if self.cut_supply_pct is not None:
            check_number("cut_supply_pct", self.cut_supply_pct, 0, 100)

    def __str__(self) -> str:
        speeds = ", ".join(f"{speed:g}" for speed, _ in groupby(self.speeds_kmh))
        joints = "knee and ankle" if self.leg == "both" else f"{self.leg} only"
        return f"{self.mass_kg:g} kg, {self.height_m:g} m, {self.terrain} at {speeds} km/h, {joints}"

    @property
    def speeds_kmh(self) -> tuple[float, ...]:
        """Of each stride."""
        given = _USUAL_KMH[self.terrain] if self.speed_kmh is None else self.speed_kmh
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
        """That the controller sees."""
        return tuple(
            column for name, columns in SENSORS.items() if name in self.sensors for column in columns
        )

    @property
    def wearer(self) -> Wearer:
        return Wearer(mass_kg=self.mass_kg, height_m=self.height_m, variability=0)
