"""The commands that set a real board up, without walking."""

import difflib
import math
import sys
from pathlib import Path
from typing import Any

import click

from gaitctl.analysis import weights as weighing
from gaitctl.app import install as installer
from gaitctl.app import workshop as app
from gaitctl.app.feedback import require
from gaitctl.base import faults
from gaitctl.base.columns import COIL
from gaitctl.cli.options import EMULATE, FAULTS, board_option, bundled, choice, combined, flag, option, path
from gaitctl.cli.terminal import TERMINAL, show_error
from gaitctl.config.board import load_board
from gaitctl.hardware import boot, units
from gaitctl.hardware.bench import Bench, Workshop
from gaitctl.hardware.bring_up import STEPS
from gaitctl.hardware.doctor import FAILED, OK, WARNING, examine
from gaitctl.hardware.report import Report

_COLOURS = {OK: "green", WARNING: "yellow", FAILED: "red"}
_JOG_LINE_S = 0.25


def _workshop(board: str | None, emulate: Path | None, faults: Any, profile: str | None = None) -> Workshop:
    require(board, "--board", "is missing", "Name a board file, or a shipped one such as pi-zero.")
    return Workshop(load_board(board), emulate, faults, wearer=app.wearer_of(profile, bool(emulate)))


_BOARD = combined(board_option(required=True), EMULATE, FAULTS)
_WEARER = option("--profile", "Whose calibration. The default is the installed profile.", metavar="FILE")


class _Operator:
    def tell(self, text: str) -> None:
        click.echo(text)

    def wait(self, text: str) -> None:
        click.prompt(f"{text} Then press Enter", default="", show_default=False)

    def confirm(self, question: str) -> bool:
        return click.confirm(question, default=None)

    def number(self, question: str, default: float | None, low: float, high: float) -> float:
        return float(click.prompt(question, default, type=click.FloatRange(low, high)))


def _kilograms(text: str, least: int) -> list[float]:
    try:
        kilograms = [float(part) for part in text.split(",")]
    except ValueError:
        kilograms = []
    usable = len(set(kilograms)) >= least and all(0 <= kg <= 1000 for kg in kilograms)
    remedy = f"Give at least {least} different weights in kilograms, as in 0,0.5,1,2,4."
    require(usable, "--weigh", f"cannot use '{text}'", remedy)
    return kilograms


def _fit_and_show(table: Path, out: Path, fit: str) -> None:
    curves = app.fit_curves(table, out, fit)
    width = max(map(len, curves.sensor)) + 2
    click.echo(f"{'sensor':<{width}}{'curve':<9}{'R²':>7}{'RMSE, N':>9}{'worst, %':>10}{'up to, N':>10}")
    for name, curve in curves.sensor.items():
        found = weighing.quality(curve)
        click.echo(
            f"{name:<{width}}{weighing.shape_of(curve):<9}{found['r_squared']:>7.4f}{found['rmse_n']:>9.2f}"
            f"{found['worst_pct']:>10.1f}{found['heaviest_n']:>10.1f}"
        )
        if found["worst_pct"] > weighing.POOR_FIT_PCT:
            TERMINAL.warn(
                f"{name} fits poorly; look for a wrong reading, or a weight that saturates the sensor"
            )
    click.echo(f"Saved in {out}. Use it with: gaitctl analyze --force-curves {out}")


@click.command()
@board_option()
@_WEARER
@EMULATE
@FAULTS
@flag("--stoop", "Stand, then stoop, to find which way each IMU faces.")
@flag("--bring-up", "On the bench: find how the leg is wired, step by step.")
@choice("--only", STEPS, "Take just this step of it.", multiple=True)
@flag("--damper-curve", "On the bench: measure the damper's torque with a spring scale.")
@option("--weigh", "Rest these weights on each FSR, and fit its curve.", metavar="KG,KG,...")
@path("--weights", "FILE", "Fit FSR curves to this table of weights and counts.")
@choice("--fit", weighing.LEAST_LOADS, "The shape of those curves.", default="auto")
@path("--out", "FILE", "The curves to write, or the board file, which is --board by default.")
def calibrate(
    stoop: bool,
    bring_up: bool,
    only: tuple[str, ...],
    damper_curve: bool,
    weigh: str | None,
    weights: Path | None,
    fit: str,
    out: Path | None,
    **board: Any,
) -> None:
    """Calibrate a standing wearer, as the button does; guide a first bring-up; or measure FSRs or the damper."""
    jobs = sum(map(bool, (stoop, bring_up or only, damper_curve, weigh is not None, weights)))
    require(
        jobs < 2,
        "",
        "--stoop, --bring-up, --damper-curve, --weigh and --weights are separate jobs",
        "Give one of them.",
    )
    if weights:
        _fit_and_show(weights, app.curves_file(out), fit)
    elif weigh is not None:
        workshop, curves = _workshop(**board), app.curves_file(out)
        table = app.weigh(workshop, _Operator(), _kilograms(weigh, weighing.LEAST_LOADS[fit]), curves)
        _fit_and_show(table, curves, fit)
    elif damper_curve:
        saved = app.damper_curve(_workshop(**board), _Operator(), board["board"], out, TERMINAL)
        click.echo(f"\nSaved in {saved}. Now check it against the wearer: gaitctl check {saved} PROFILE")
    elif bring_up or only:
        saved = app.bring_up(_workshop(**board), _Operator(), board["board"], out, only)
        click.echo(f"\nSaved in {saved}. Now check it: gaitctl doctor --board {saved}")
    else:
        workshop = _workshop(**board)
        require(not out, "--out", "is for a bring-up", "Add --bring-up, or leave it out.")
        app.calibrate(workshop, stoop, TERMINAL)


@click.command()
@bundled("workshop", _workshop, _BOARD, _WEARER)
def doctor(workshop: Workshop) -> None:
    """Check every part of a board, and say what to do about each failure.

    Take the leg off first: the knee holds, and the ankle has no drive. It exits 1 if a check fails.
    """
    verdicts = []
    for finding in examine(workshop):
        verdicts.append(finding.verdict)
        verdict = click.style(f"{finding.verdict:8}", fg=_COLOURS[finding.verdict])
        click.echo(f"{verdict} {finding.name:17} {finding.detail}")
        if finding.remedy:
            click.echo(f"{'':27}{finding.remedy}")
    failed, warned = verdicts.count(FAILED), verdicts.count(WARNING)
    click.echo(f"{len(verdicts)} checks: {failed} failed, {warned} with a warning")
    sys.exit(failed > 0)


@click.command()
@bundled("workshop", _workshop, _BOARD)
@option("--damper", "A share of full current. Repeat it for each step.", type=float, multiple=True)
@option("--ankle-deg", "An angle. Repeat it for each step.", type=float, multiple=True)
@flag("--sweep", "Glide from each value to the next.")
@option("--seconds", f"For all steps, up to {app.LONGEST_JOG_S:g}.", default=5.0)
@flag("--unworn", "Confirm that nobody wears it, on a board that senses no load.")
def jog(**options: Any) -> None:
    """Step or sweep an actuator on the bench. Any load on the foot ends it.

    It prints what the safety layer grants, and in brackets what is measured.
    """
    due_s = _JOG_LINE_S

    def show(bench: Bench, time_s: float, report: Report) -> None:
        nonlocal due_s
        if time_s < due_s:
            return
        due_s += _JOG_LINE_S
        line = f"{time_s:5.2f} s"
        if bench.board.knee:
            coil_a = bench.value(report, COIL)
            line += f"  damper {report.damper:.2f}" + ("" if math.isnan(coil_a) else f" ({coil_a:.2f} A)")
        if bench.board.ankle:
            angle = report.joint_deg(bench.board, "ankle")
            line += f"  ankle {report.ankle_deg:+5.1f}°" + ("" if math.isnan(angle) else f" ({angle:+5.1f}°)")
        click.echo(f"{line}  {'+'.join(faults.names(report.faults))}".rstrip())

    if fault := app.jog(**options, on_report=show):
        show_error(f"{fault}: {faults.ADVICE[fault]}")
        sys.exit(1)
    click.echo("The board is in its safe state.")


@click.command()
@board_option()
@option("--profile", "The wearer's profile. Without it, an installed one stays.", metavar="FILE")
@option("--detector", "As for run.", metavar="NAME")
@path("--model", "FILE", "As for run.")
@option("--note", "Why this profile, for its history.", metavar="TEXT")
@option("--log-cap-mb", "As for run. Later installs keep it.", type=float)
@flag("--dry-run", "Show the changes, and make none.")
@flag("--undo", "Remove the service again.")
@flag("--keep-settings", "With --undo: leave all of /etc/gaitctl, to go back to an earlier release.")
@path("--root", "DIR", "Work under DIR, and run no command.", default=installer.HOST)
def install(root: Path, dry_run: bool, undo: bool, **settings: Any) -> None:
    """Make Raspberry Pi OS start the controller at boot. It copies the files given to /etc/gaitctl.

    Without --board, it brings an installed service up to date, and keeps every setting that is not given.
    """

    def show(change: boot.Change) -> None:
        old, new = boot.present(root, change.path), change.content
        written = "create" if old is None else "change"
        verb = "remove" if new is None else "link" if isinstance(new, Path) else written
        click.echo(f"{verb} {boot.under(root, change.path)}")
        if dry_run and isinstance(new, bytes) and change.path.parent != units.SETTINGS:
            before = old.decode(errors="replace").splitlines() if isinstance(old, bytes) else []
            for line in list(difflib.unified_diff(before, new.decode(errors="replace").splitlines(), n=0))[
                2:
            ]:
                if not line.startswith("@@"):
                    click.echo(f"  {line}")

    if not installer.install(root, dry_run=dry_run, undo=undo, feedback=TERMINAL, on_change=show, **settings):
        click.echo("Nothing was changed.")
    elif undo:
        kept = "all settings" if settings["keep_settings"] else "settings that were edited"
        click.echo(
            f"Removed. The user gaitctl, its calibrations and logs, the profile's history, and {kept} remain."
        )
    else:
        click.echo("Installed. Take the leg off and reboot: nothing controls it while the Pi starts.")
