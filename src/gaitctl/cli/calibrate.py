import functools
from pathlib import Path

import click

from gaitctl.analysis.weights import LEAST_LOADS
from gaitctl.base.documents import locate
from gaitctl.base.errors import InputError
from gaitctl.base.files import read_text
from gaitctl.cli.options import FILE
from gaitctl.cli.weights import fit_table, weigh
from gaitctl.cli.workshop import workshop_options
from gaitctl.config import board as boards
from gaitctl.hardware import calibration
from gaitctl.hardware.bench import Workshop
from gaitctl.hardware.bring_up import STEPS, BoardEditor


class _Terminal:
    def tell(self, text: str) -> None:
        click.echo(text)

    def wait(self, text: str) -> None:
        click.prompt(f"{text} Then press Enter", default="", show_default=False)

    def confirm(self, question: str) -> bool:
        return click.confirm(question, default=None)

    def number(self, question: str, default: float, low: float, high: float) -> float:
        return float(click.prompt(question, default, type=click.FloatRange(low, high)))


def _stand(workshop: Workshop, stoops: bool) -> None:
    if stoops and not workshop.wired.imu:
        raise InputError("the board has no IMU", place="--stoop", remedy="Leave it out.")
    with workshop.bench(stood_on=True) as bench:
        click.echo("Stand still, on both legs.")
        bench.watch(calibration.SETTLE_S)
        measured = calibration.from_standing(bench.board, bench.watch(calibration.MEASURE_S))
        if stoops:
            click.echo(calibration.STOOP_PROMPT)
            bench.posed(calibration.stoop_pose(bench.board))
            bench.watch(calibration.STOOP_MOVE_S)
            measured = calibration.with_stoop(measured, bench.board, bench.watch(calibration.MEASURE_S))
        else:
            measured = measured.keeping_stoop(bench.rig.panel_state.calibration)
    calibration.save(measured, bench.rig.host.calibration_file)
    click.echo(f"{measured.describe(bench.board)}\nSaved in {bench.rig.host.calibration_file}")


def _editor(out: Path | None) -> BoardEditor:
    source = locate(click.get_current_context().params["board"], boards.SHIPPED, "board")
    if not out and source.parent == boards.SHIPPED:
        raise InputError("a shipped board cannot be changed", place="--out", remedy="Name your own copy.")
    if out and out.exists() and not out.samefile(source):
        raise InputError("exists", file=out, remedy="To go on with it, give it as --board.")
    return BoardEditor(source, out or source)


def _bring_up(workshop: Workshop, only: tuple[str, ...], editor: BoardEditor) -> None:
    for name, (step, applies) in STEPS.items():
        if name in only and not applies(editor.board):
            raise InputError(f"the board has no part for '{name}'", place="--only", remedy="Leave it out.")
        if applies(editor.board) and name in (only or STEPS):
            click.secho(f"\n{name}", bold=True)
            found = step(workshop, editor.board, _Terminal())
            click.echo("\n".join(f"  {line}" for line in editor.set(found)))
    click.echo(f"\nSaved in {editor.path}. Now check it: gaitctl doctor --board {editor.path}")


def _curves_file(out: Path | None) -> Path:
    """--out also names board files, which curves must not replace."""
    if not out:
        raise InputError(
            "is missing", place="--out", remedy="Name a file for the curves, such as curves.toml."
        )
    if out.is_file() and out.stat().st_size and "n_per_count" not in read_text(out):
        raise InputError("exists, and holds no force curves", file=out, remedy="Choose another --out.")
    return out


@click.command()
@functools.partial(workshop_options, required=False)
@click.option("--stoop", "stoops", is_flag=True, help="Stand, then stoop, to find which way each IMU faces.")
@click.option("--bring-up", is_flag=True, help="On the bench: find how the leg is wired, step by step.")
@click.option("--only", type=click.Choice(list(STEPS)), multiple=True, help="Take just this step of it.")
@click.option(
    "--weigh", "kilograms", metavar="KG,KG,...", help="Rest these weights on each FSR, and fit its curve."
)
@click.option(
    "--weights", type=FILE, metavar="FILE", help="Fit FSR curves to this table of weights and counts."
)
@click.option(
    "--fit", type=click.Choice(list(LEAST_LOADS)), default="auto", help="The shape of those curves."
)
@click.option(
    "--out",
    type=FILE,
    metavar="FILE",
    help="The curves to write, or the board file, which is --board by default.",
)
def calibrate(
    workshop: Workshop | None,
    stoops: bool,
    bring_up: bool,
    only: tuple[str, ...],
    kilograms: str | None,
    weights: Path | None,
    fit: str,
    out: Path | None,
) -> None:
    """Calibrate a standing wearer, as the button does; guide a first bring-up; or fit FSRs to known weights."""
    if sum(map(bool, (stoops, bring_up or only, kilograms is not None, weights))) > 1:
        raise InputError(
            "--stoop, --bring-up, --weigh and --weights are separate jobs", remedy="Give one of them."
        )
    if weights:
        fit_table(weights, _curves_file(out), fit)
    elif workshop is None:
        raise InputError(
            "is missing", place="--board", remedy="Name a board file, or a shipped one such as pi-zero."
        )
    elif kilograms is not None:
        weigh(workshop, _Terminal(), kilograms, _curves_file(out), fit)
    elif bring_up or only:
        _bring_up(workshop, only, _editor(out))
    elif out:
        raise InputError("is for a bring-up", place="--out", remedy="Add --bring-up, or leave it out.")
    else:
        _stand(workshop, stoops)
