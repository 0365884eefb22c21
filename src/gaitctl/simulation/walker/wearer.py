"""The walker's inputs: who walks with which sensors, and what they do."""

import math
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from gaitctl.base.errors import InputError
from gaitctl.base.names import FSR_SITES, MODES, SEGMENTS
from gaitctl.simulation.walker.checks import check_name, check_number, check_seed

# Each style's range for the traits that it changes.
_NORMAL = {
    "speed_kmh": (3.8, 5.4),
    "cadence": (0.88, 1.08),
    "double_support": (0.82, 1.2),
    "swing_knee": (0.85, 1.1),
    "toe_lift": (0.7, 1.25),
    "push_off": (0.8, 1.15),
    "crouch_deg": (-2.0, 4.0),
    "impact": (0.5, 1.6),
    "variability": (0.012, 0.035),
}
_SHUFFLING = {
    "speed_kmh": (1.2, 2.6),
    "cadence": (1.15, 1.45),
    "double_support": (1.0, 1.25),
    "swing_knee": (0.6, 0.85),
    "toe_lift": (0.0, 0.4),
    "push_off": (0.5, 0.8),
    "crouch_deg": (4.0, 12.0),
    "impact": (0.3, 0.9),
    "variability": (0.03, 0.06),
}
_STYLES = {
    "normal": _NORMAL,
    "slow": _NORMAL | {"speed_kmh": (1.6, 3.2), "cadence": (0.85, 1.05), "variability": (0.025, 0.05)},
    "shuffling": _SHUFFLING,
    "parkinsonian": _SHUFFLING
    | {
        "speed_kmh": (2.0, 3.8),
        "cadence": (1.08, 1.35),
        "toe_lift": (0.2, 0.7),
        "variability": (0.035, 0.08),
        "tremor_deg": (0.0, 0.25),
    },
    "prosthetic": _NORMAL
    | {
        "speed_kmh": (2.4, 4.8),
        "cadence": (0.8, 1.02),
        "double_support": (0.65, 1.05),
        "swing_knee": (0.7, 1.1),
        "push_off": (0.3, 0.7),
        "crouch_deg": (-3.0, -1.0),
        "impact": (0.2, 1.4),
        "knee_release_s": (0.06, 0.18),
        "extension_cushion_s": (0.025, 0.15),
        "terminal_impact": (0.0, 1.0),
    },
}
STYLES = tuple(_STYLES)
_DRAWN_STYLES = {"normal": 0.7, "slow": 0.1, "shuffling": 0.1, "parkinsonian": 0.1}
EXTENSION_LEADS_S = (0.08, 0.29)  # how long before heel strike a mechanical knee is straight
_SITES, _IMU_AXES = len(FSR_SITES), 3 * len(SEGMENTS)
KINDS = ("stand", "walk", "stumble", "turn", "weight_shift", "rock", "side_step", "back_step", "sit")
LANDINGS = ("heel", "flat", "forefoot")


def _trait(default: float | tuple[float, ...], low: float, high: float) -> Any:
    return field(default=default, metadata={"range": (low, high)})


@dataclass(frozen=True)
class Wearer:
    """A person and their sensors. A trait without a unit multiplies the norm."""

    mass_kg: float = _trait(72.0, 15, 250)
    height_m: float = _trait(1.72, 1.0, 2.3)
    side: str = "right"
    speed_kmh: float = _trait(4.5, 0.5, 9)  # their own pace on the level
    cadence: float = _trait(1.0, 0.7, 1.6)  # at a given speed, so more means shorter steps
    double_support: float = _trait(1.0, 0.5, 1.5)  # stance is half the stride plus this period
    asymmetry: float = _trait(0.0, -0.05, 0.05)  # share of the stride by which the other foot lands late
    stance_knee: float = _trait(1.0, 0, 1.5)  # 0 is a knee that stays straight under load
    swing_knee: float = _trait(1.0, 0.4, 1.3)
    toe_lift: float = _trait(1.0, 0, 1.5)  # the foot's pitch at heel strike; under 0.4 it lands flat
    push_off: float = _trait(1.0, 0.3, 1.3)
    retraction_pct: float = _trait(0.0, -3, 3)  # how early the shank turns back before the heel lands
    knee_lag_pct: float = _trait(1.8, -1, 5)  # how late the knee bends, against the load leaving the foot
    heel_rise_pct: float = _trait(0.0, -8, 8)  # how late weight rolls to the forefoot
    crouch_deg: float = _trait(0.0, -5, 20)
    tremor_deg: float = _trait(0.0, 0, 2)
    impact: float = _trait(1.0, 0, 3)
    variability: float = _trait(0.02, 0, 0.1)  # standard deviation of stride time over its mean
    quirks: float = _trait(0.0, 0, 2)  # size of their own departures from the normal curves
    quirk_seed: int = 0

    # One value for each of vocabulary.FSR_SITES.
    fsr_gain: tuple[float, ...] = _trait((1.0,) * _SITES, 0, 5)
    fsr_preload_n: tuple[float, ...] = _trait((3.0,) * _SITES, 0, 200)
    fsr_half_scale_n: float = _trait(150.0, 5, 2000)  # the load that reads 512 counts
    fsr_saturation_n: float = _trait(600.0, 20, 5000)
    fsr_drift_n: float = _trait(1.0, 0, 100)
    fsr_hysteresis: float = _trait(0.1, 0, 1)  # share of a fall in load that lingers

    # About x, y and z, for each of vocabulary.SEGMENTS in turn.
    imu_tilt_deg: tuple[float, ...] = _trait((0.0,) * _IMU_AXES, -180, 180)
    gyro_bias_dps: tuple[float, ...] = _trait((0.0,) * _IMU_AXES, -50, 50)
    imu_height: float = _trait(0.45, 0, 1)  # of the shank's IMU, from ankle to knee
    ring_hz: float = _trait(16.0, 5, 40)  # how the straps ring after an impact
    noise: float = _trait(1.0, 0, 20)

    # An above-knee prosthesis with a passive foot. The traits below it matter only if it is worn.
    prosthetic: bool = False
    knee_release_s: float = _trait(0.12, 0.04, 0.25)  # how long before toe off the knee starts to bend
    extension_lead_s: float = _trait(0.14, 0.02, 0.29)  # how long before heel strike it is straight again
    extension_cushion_s: float = _trait(0.05, 0.02, 0.15)  # how long it takes to stop
    terminal_impact: float = _trait(0.6, 0, 3)  # the jolt of that stop, against a normal heel strike's
    rebound_deg: float = _trait(0.0, 0, 10)  # how far the knee may bounce back off it

    def __post_init__(self) -> None:
        check_name("side", self.side, ("left", "right"))
        check_seed("quirk_seed", self.quirk_seed)
        for trait in fields(self):
            values = getattr(self, trait.name)
            if not isinstance(trait.default, tuple):
                values = (values,)
            elif not isinstance(values, tuple) or len(values) != len(trait.default):
                remedy = f"Give a tuple of {len(trait.default)} numbers."
                raise InputError(f"{values!r} has the wrong shape", place=trait.name, remedy=remedy)
            for value in values if trait.metadata else ():
                check_number(trait.name, value, *trait.metadata["range"])

    @classmethod
    def random(cls, seed: int, style: str | None = None) -> "Wearer":
        """A plausible wearer. Without a `style`, seven in ten walk normally and none has a prosthesis."""
        check_seed("seed", seed)
        rng = np.random.default_rng([seed, 0])
        drawn = list(_DRAWN_STYLES)[rng.choice(len(_DRAWN_STYLES), p=list(_DRAWN_STYLES.values()))]
        style = drawn if style is None else style
        check_name("style", style, STYLES)
        ranges = _STYLES[style] | {
            "height_m": (1.52, 1.92),
            "asymmetry": (-0.018, 0.018),
            "stance_knee": (0.1, 1.25),
            "retraction_pct": (-1.4, 1.0),
            "knee_lag_pct": (0.6, 3.0),
            "heel_rise_pct": (-6.0, 6.0),
            "quirks": (0.5, 1.4),
            "fsr_drift_n": (0.0, 8.0),
            "fsr_hysteresis": (0.0, 0.3),
            "fsr_saturation_n": (200.0, 900.0),
            "imu_height": (0.15, 0.75),
            "ring_hz": (11.0, 24.0),
            "noise": (0.5, 2.5),
        }
        traits: dict[str, Any] = {name: rng.uniform(*span) for name, span in ranges.items()}
        if style == "prosthetic":
            traits |= {
                "prosthetic": True,
                "stance_knee": 0.0,
                "asymmetry": rng.uniform(-0.05, -0.015),  # the sound foot hurries down
                "extension_lead_s": float(np.clip(rng.lognormal(np.log(0.14), 0.3), *EXTENSION_LEADS_S)),
                "rebound_deg": max(rng.uniform(-12, 6), 0),
            }
        tilt = rng.normal(0, 1, (len(SEGMENTS), 3)).clip(-2.5, 2.5) * (7, 10, 8)
        return cls(
            mass_kg=rng.uniform(19, 32) * traits["height_m"] ** 2,
            side="left" if rng.random() < 0.5 else "right",
            quirk_seed=int(rng.integers(2**31)),
            fsr_gain=tuple(rng.lognormal(0, 0.3, _SITES).clip(0.3, 2.5).tolist()),
            fsr_preload_n=tuple((rng.uniform(0, 25) * rng.random(_SITES) ** 2).tolist()),
            fsr_half_scale_n=40 * 12 ** rng.random(),
            imu_tilt_deg=tuple(tilt.ravel().tolist()),
            gyro_bias_dps=tuple(rng.normal(0, 2, _IMU_AXES).tolist()),
            **traits,
        )

    @property
    def thigh_m(self) -> float:
        return 0.245 * self.height_m

    @property
    def shank_m(self) -> float:
        return 0.246 * self.height_m

    @property
    def ankle_height_m(self) -> float:
        return 0.045 * self.height_m

    @property
    def heel_m(self) -> float:
        """How far behind the ankle the foot pivots with its toes up."""
        return 0.025 * self.height_m

    @property
    def ball_m(self) -> float:
        """How far ahead of the ankle the foot pivots with its heel up."""
        return 0.085 * self.height_m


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
