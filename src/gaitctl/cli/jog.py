import math
import sys
from collections.abc import Sequence

import click
import numpy as np

from gaitctl.base import faults
from gaitctl.base.errors import InputError
from gaitctl.cli.workshop import workshop_options
from gaitctl.config.board import Board
from gaitctl.hardware.analog import COIL
from gaitctl.hardware.bench import Bench, Workshop
from gaitctl.hardware.report import Report
from gaitctl.hardware.rig import Jog

_LONGEST_S = 30.0
_LINE_S = 0.25
_ENDS_A_JOG = faults.bits("coil-open", "coil-short", "ankle-stall", "pwm-lost", "guard-lost")


def _check_values(option: str, values: Sequence[float], span: tuple[float, float] | None) -> None:
    if values and not span:
        raise InputError("the board has no such actuator", place=option, remedy="Leave it out.")
    for value in values:
        if span and not span[0] <= value <= span[1]:
            remedy = f"The board allows {span[0]:g} to {span[1]:g}."
            raise InputError(f"is {value:g}", place=option, remedy=remedy)


def _check(
    board: Board, damper: Sequence[float], ankle_deg: Sequence[float], sweep: bool, seconds: float
) -> None:
    if not damper and not ankle_deg:
        raise InputError("there is nothing to move", remedy="Give --damper or --ankle-deg.")
    _check_values("--damper", damper, (0, board.knee.max_damper) if board.knee else None)
    _check_values(
        "--ankle-deg", ankle_deg, (board.ankle.min_deg, board.ankle.max_deg) if board.ankle else None
    )
    if sweep and max(len(damper), len(ankle_deg)) < 2:
        raise InputError(
            "needs two values or more", place="--sweep", remedy="Give the option again for each."
        )
    if not 0.5 <= seconds <= _LONGEST_S:
        raise InputError(f"is {seconds:g}", place="--seconds", remedy=f"Give 0.5 to {_LONGEST_S:g}.")


def _line(bench: Bench, time_s: float, report: Report) -> str:
    line = f"{time_s:5.2f} s"
    if bench.board.knee:
        coil_a = bench.value(report, COIL)
        line += f"  damper {report.damper:.2f}" + ("" if math.isnan(coil_a) else f" ({coil_a:.2f} A)")
    if bench.board.ankle:
        angle_deg = report.joint_deg(bench.board, "ankle")
        line += f"  ankle {report.ankle_deg:+5.1f}°" + (
            "" if math.isnan(angle_deg) else f" ({angle_deg:+5.1f}°)"
        )
    return f"{line}  {'+'.join(faults.names(report.faults))}".rstrip()


@click.command()
@workshop_options
@click.option("--damper", type=float, multiple=True, help="A share of full current. Repeat it for each step.")
@click.option("--ankle-deg", type=float, multiple=True, help="An angle. Repeat it for each step.")
@click.option("--sweep", is_flag=True, help="Glide from each value to the next.")
@click.option(
    "--seconds", type=float, default=5.0, help=f"For all steps, up to {_LONGEST_S:g}. The default is 5."
)
@click.option("--unworn", is_flag=True, help="Vouch that nobody wears it, on a board that senses no load.")
def jog(
    workshop: Workshop,
    damper: tuple[float, ...],
    ankle_deg: tuple[float, ...],
    sweep: bool,
    seconds: float,
    unworn: bool,
) -> None:
    """Step or sweep an actuator on the bench. Any load on the foot ends it.

    It prints what the safety layer grants, and in brackets what is measured.
    """
    board = workshop.wired
    _check(board, damper, ankle_deg, sweep, seconds)
    if not (board.fsr or board.load_cell or unworn):
        raise InputError(
            "cannot tell whether it is loaded", place="--board", remedy="Add --unworn if it is not."
        )

    def along(values: Sequence[float], time_s: float) -> float:
        if sweep:
            return float(np.interp(time_s / seconds, np.linspace(0, 1, len(values)), values))
        return values[min(int(len(values) * time_s / seconds), len(values) - 1)]

    def at(time_s: float) -> Jog:
        holding = board.knee.safe_damper if board.knee else 1
        return Jog(along(damper or [holding], time_s), along(ankle_deg or [0], time_s))

    due_s = _LINE_S
    with workshop.bench() as bench:
        lost = faults.bits("encoder-lost") if ankle_deg and board.ankle and board.ankle.motor else 0
        for time_s, report in bench.jog(seconds, at, ankle=bool(ankle_deg)):
            if ended_by := faults.names(report.faults & (_ENDS_A_JOG | lost)):
                click.echo(f"gaitctl: {ended_by[0]}: {faults.ADVICE[ended_by[0]]}", err=True)
                sys.exit(1)
            if time_s >= due_s:
                due_s += _LINE_S
                click.echo(_line(bench, time_s, report))
    click.echo("The board is in its safe state.")
