"""The common settings, in a fitter's words. Each moves the keys that act on this leg, with this profile."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from gaitctl.base.documents import Document
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.names import HOLDS
from gaitctl.config.profile_text import as_toml
from gaitctl.tuning.leg import Leg

Values = Mapping[str, Any]  # as draft.values_of gives them
_STANCE = ("loading_response", "mid_stance", "terminal_stance")
_FREE = (0, 0.48)  # No step turns a swinging knee into a held one.
_HELD = (HOLDS, 1)
_STAIRS = "terrain.stair_descent."


@dataclass(frozen=True)
class Move:
    """What one step up adds to a key."""

    key: str
    step: float
    limits: tuple[float, float]

    def moved(self, value: Any, steps: int) -> Any:
        if isinstance(value, dict):
            ((over, points),) = value.items()
            # A held knee that is straight rests on its stop, where more current would only heat the coil.
            kept = int(over == "knee_deg" and self.limits == _HELD and points[0][1] == HOLDS)
            return {over: points[:kept] + self.moved(points[kept:], steps)}
        if isinstance(value, list):
            return [[at, self.moved(one, steps)] for at, one in value]
        low, high = self.limits
        return round(min(max(value + steps * self.step, min(low, value)), max(high, value)), 4)


@dataclass(frozen=True)
class Setting:
    name: str
    title: str
    down: str
    up: str
    help: str
    moves: Sequence[Move]
    unit: str = ""  # of the first key, which is the one shown
    terrain: str = "level"  # where its effect is seen

    def shown(self, values: Values) -> Document:
        words = {name: getattr(self, name) for name in ("name", "title", "down", "up", "help", "terrain")}
        first: Any = values[self.moves[0].key] if self.moves else None
        points = next(iter(first.values())) if isinstance(first, dict) else first
        ends: list[Any] = (
            [one for _, one in points] if isinstance(points, list) else [first] * bool(self.moves)
        )
        reading = " to ".join(f"{one:g}" for one in sorted({min(ends), max(ends)})) if ends else ""
        return words | {
            "keys": [move.key for move in self.moves],
            "reading": reading + self.unit,
            "can": [bool(self.edits(values, steps)) for steps in (-1, 1)],
        }

    def edits(self, values: Values, steps: int) -> dict[str, str]:
        moved = {move.key: move.moved(values[move.key], steps) for move in self.moves}
        return {key: as_toml(value) for key, value in moved.items() if value != values[key]}


def _acting(leg: Leg, values: Values, phase: str, direction: str) -> str:
    """The key that damps this direction."""
    own = f"{phase}.{direction}_damper"
    return own if leg.has_encoder and own in values else f"{phase}.damper"


def _support(leg: Leg, values: Values, terrain: str, step: float) -> list[Move]:
    """`damper` moves too, since it takes over if the encoder fails."""
    tables = [f"{terrain}phase.{phase}" for phase in _STANCE]
    keys = [key for table in tables for key in (_acting(leg, values, table, "flexion"), f"{table}.damper")]
    return [Move(key, step, _HELD) for key in dict.fromkeys(keys)]


def _heel_rise(leg: Leg, values: Values) -> Setting:
    words = ("heel_rise", "Heel rise", "Lower", "Higher")
    keys = [_acting(leg, values, f"phase.{phase}", "flexion") for phase in ("initial_swing", "pre_swing")]
    if keys[0].endswith("flexion_damper") and values["swing.adapt_range"] > 0:
        moves = [Move("swing.target_flexion_deg", 2, (30, 100))]
        return Setting(*words, "The peak flexion that the knee aims at in swing.", moves, "°")
    if (late := _acting(leg, values, "phase.mid_swing", "flexion")).endswith("flexion_damper"):
        keys.append(late)
    moves = [Move(key, -0.02, _FREE) for key in keys]
    return Setting(*words, "Less damping lets the heel rise higher.", moves, " damping")


def _of_a_knee(leg: Leg, values: Values) -> Iterator[Setting]:
    yield _heel_rise(leg, values)

    keys = [_acting(leg, values, f"phase.{phase}", "extension") for phase in ("terminal_swing", "mid_swing")]
    why = "Softer cushions the end of swing. Too soft, and the knee lands bent."
    moves = [Move(key, 0.02, _FREE) for key in keys]
    yield Setting("extension_stop", "Extension stop", "Firmer", "Softer", why, moves, " damping")

    why, moves = "How firmly the knee holds under weight.", _support(leg, values, "", 0.05)
    yield Setting("stance_support", "Stance support", "Less", "More", why, moves, " damping")

    moves, unit = _support(leg, values, _STAIRS, -0.03), " damping"
    if any(move.key.endswith("flexion_damper") for move in moves):
        moves, unit = [Move(f"{_STAIRS}stance.yield_dps", 10, (10, 400)), *moves], "°/s"
    why = "How fast the knee gives, going down step over step."
    yield Setting("stair_yield", "Yield on stairs", "Slower", "Faster", why, moves, unit, "stair_descent")

    why, unit = "How fast the knee lets the wearer down into a chair.", "°/s"
    moves = [Move("sitting.yield_dps", 10, (10, 200))]
    if not leg.sees_the_knee:
        why += " This leg cannot tell sitting down from standing, so it changes both."
        moves, unit = [Move("phase.stand.damper", -0.05, _HELD)], " damping"
    yield Setting("sitting", "Sitting", "Slower", "Faster", why, moves, unit)

    why = "Sooner frees the knee for swing with more weight still on it."
    moves = [Move("swing.release_readiness", 0.1, (0, 1))]
    if leg.detector != "auto":
        why, moves = f"Only the auto detector has this setting, and the leg runs {leg.detector}.", []
    yield Setting("release", "How readily it releases", "Later", "Sooner", why, moves)


def _of_an_ankle(leg: Leg) -> Iterator[Setting]:
    why, moves = "How far the ankle points as the foot leaves.", [Move("push_off.strength_deg", 1, (0, 30))]
    yield Setting("push_off", "Push-off", "Weaker", "Stronger", why, moves, "°")

    why, moves = "The earliest that the push may start.", [Move("push_off.onset_pct", 1, (30, 65))]
    yield Setting("push_off_timing", "Push-off timing", "Earlier", "Later", why, moves, "% of stride")

    why, moves = "Lift that is added to the toes in swing.", [Move("swing.toe_lift_deg", 1, (0, 20))]
    yield Setting("toe_lift", "Toe clearance", "Less", "More", why, moves, "°")

    moves, unit = [Move("phase.loading_response.ankle_deg", 1, (-45, 45))], "°"
    if leg.board.ankle and leg.board.ankle.motor:
        moves, unit = [Move("phase.loading_response.ankle_stiffness_per_deg", 0.03, (0.01, 1))], " stiffness"
    why = "How fast the foot comes down after heel strike. Slower stops it slapping."
    yield Setting("foot_slap", "Foot landing", "Faster", "Slower", why, moves, unit)

    why, moves = "Its rise over the shoe that was aligned.", [Move("shoe.heel_height_mm", 5, (-30, 60))]
    yield Setting("heel_height", "Shoe's heel", "Lower", "Higher", why, moves, " mm")


def settings(leg: Leg, values: Values) -> list[Setting]:
    return [
        *(_of_a_knee(leg, values) if leg.board.knee else ()),
        *(_of_an_ankle(leg) if leg.board.ankle else ()),
    ]


def stepped(leg: Leg, values: Values, name: str, steps: int) -> dict[str, str]:
    """The edits that move a common setting by so many steps."""
    known = {setting.name: setting for setting in settings(leg, values)}
    if name not in known:
        raise InputError(f"is {name!r:.60}", place="setting", remedy=suggest(name, known))
    return known[name].edits(values, steps)
