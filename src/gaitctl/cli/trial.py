"""The options that describe a walk on the model leg, and the table of its figures."""

import functools
from collections.abc import Callable, Mapping
from dataclasses import fields
from typing import Any

import click

from gaitctl.base.errors import InputError
from gaitctl.base.names import MODES
from gaitctl.config.board import load_board
from gaitctl.hardware.sensors import sensor_columns
from gaitctl.simulation.leg import Outcome, Trial
from gaitctl.simulation.leg.trial import LEGS, SENSORS

Command = Callable[..., Any]

WEARER = (
    click.option("--mass-kg", type=float, help=f"The wearer's mass. The default is {Trial.mass_kg:g}."),
    click.option("--height-m", type=float, help=f"The wearer's height. The default is {Trial.height_m:g}."),
    click.option("--speed-kmh", type=float, multiple=True, help="Walking speed. Repeat it for several."),
    click.option("--board", metavar="FILE", help="Take joints, sensors, limits and rate from this board."),
    click.option("--leg", metavar="NAME", help=f"The joints that are controlled: {', '.join(LEGS)}."),
    click.option(
        "--sensors",
        metavar="A,B",
        help=f"What the controller sees, of {', '.join(SENSORS)}. The default is {','.join(Trial.sensors)}.",
    ),
)
WALK = (
    click.option("--strides", type=int, help=f"At each speed. The default is {Trial.strides}."),
    click.option("--terrain", metavar="NAME", help=f"One of {', '.join(MODES)}."),
    click.option(
        "--adopt",
        metavar="NAME",
        help="Use another terrain's settings, or with `detected` the controller's choice.",
    ),
    click.option("--motor-ankle", is_flag=True, help="The ankle follows the profile's stiffness and effort."),
    click.option("--stumble", is_flag=True, help="The foot catches late in the middle stride's swing."),
    click.option(
        "--cut-supply-pct",
        type=float,
        metavar="PCT",
        help="The damper loses power this far into the middle stride.",
    ),
)
_ROWS = {
    "peak_swing_flexion_deg": "peak swing flexion, °",
    "terminal_impact_dps": "terminal impact, °/s",
    "toe_clearance_mm": "toe clearance, mm",
    "heel_strike_flexion_deg": "flexion at heel strike, °",
    "peak_stance_flexion_deg": "peak stance flexion, °",
    "coil_energy_j": "coil energy, J a stride",
    "push_off_j": "ankle drive work, J a stride",
    "released": "freed for swing",
    "buckled": "buckled",
}


def _trial(board_name: str | None, given: dict[str, Any]) -> Trial:
    board = load_board(board_name)
    given.setdefault("leg", "ankle" if not board.knee else "both" if board.ankle else "knee")
    given.setdefault("motor_ankle", bool(board.ankle and board.ankle.motor))
    if "sensors" in given:
        given["sensors"] = tuple(name.strip() for name in given["sensors"].split(","))
    elif board.wired or board.simulation:
        fitted = board.simulation.sensors if board.simulation else sensor_columns(board)
        given["sensors"] = tuple(name for name, columns in SENSORS.items() if set(columns) & set(fitted))
    try:
        return Trial(**given)
    except InputError as error:
        option = "--" + error.place.replace("_", "-")
        raise InputError(error.cause, place=option, remedy=error.remedy) from None


def trial_options(*options: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Add these options to a command. It gets --board, and the rest as one argument, `trial`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_trial(**arguments: Any) -> Any:
            chosen = {field.name: arguments.pop(field.name, None) for field in fields(Trial)}
            given = {name: x for name, x in chosen.items() if x is not None and x is not False and x != ()}
            return command(trial=_trial(arguments["board"], given), **arguments)

        decorated: Command = with_trial
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def _cell(value: float | bool | None) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "-" if value is None else f"{value:z.1f}"


def figures_table(outcomes: Mapping[str, Outcome]) -> str:
    """A column for each outcome, and then its concerns."""
    columns = [["", *_ROWS.values()]]
    for name, outcome in outcomes.items():
        figures = outcome.figures
        columns.append([name, *(_cell(figures[key]) for key in _ROWS)])
    widths = [max(map(len, column)) for column in columns]
    lines = [
        label.ljust(widths[0]) + "".join(cell.rjust(w + 3) for cell, w in zip(cells, widths[1:], strict=True))
        for label, *cells in zip(*columns, strict=True)
    ]
    lines += [f"Concern, {name}: {text}." for name, outcome in outcomes.items() for text in outcome.concerns]
    return "\n".join(lines)
