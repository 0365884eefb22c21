"""Work on a real board without walking: calibrating it, bringing it up, and jogging its actuators."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from gaitctl.analysis import weights
from gaitctl.app.feedback import QUIET, Feedback, ignore, require
from gaitctl.base import faults
from gaitctl.base.documents import locate, naming
from gaitctl.base.errors import InputError
from gaitctl.base.files import read_text
from gaitctl.base.names import plain_name
from gaitctl.config import board as boards
from gaitctl.config.force_curves import ForceCurves, is_counts
from gaitctl.config.profile import load_profile
from gaitctl.config.profile_text import whose
from gaitctl.hardware import calibration, units
from gaitctl.hardware.analog import analog_inputs
from gaitctl.hardware.bench import Bench, Workshop
from gaitctl.hardware.bring_up import STEPS, BoardEditor, Operator
from gaitctl.hardware.damper_curve import measure_damper
from gaitctl.hardware.damper_fit import damper_shortfalls
from gaitctl.hardware.report import Report
from gaitctl.hardware.rig import Jog
from gaitctl.recording import write_csv

LONGEST_JOG_S = 30.0
_ENDS_A_JOG = faults.bits("coil-open", "coil-short", "ankle-stall", "pwm-lost", "guard-lost")
_WEIGHING_S = 1.0
_EMULATED_HALF_SCALE_KG = 4.0


def wearer_of(profile: str | None, emulated: bool) -> str:
    """Without a profile, it is the wearer for whom the installed service would start."""
    if profile:
        return plain_name(load_profile(profile).wearer.name)
    for path in () if emulated else (units.PROFILE, units.LAST_GOOD / units.PROFILE.name):
        with suppress(InputError):
            return plain_name(load_profile(path).wearer.name)
    return ""


def calibrate(workshop: Workshop, stoops: bool = False, feedback: Feedback = QUIET) -> None:
    """Calibrate a standing wearer and save the result. A stoop also finds which way each IMU faces."""
    require(not stoops or workshop.wired.imu, "--stoop", "the board has no IMU")
    with workshop.bench(stood_on=True) as bench:
        feedback.tell("Stand still, on both legs.")
        bench.watch(calibration.SETTLE_S)
        measured = calibration.from_standing(bench.board, bench.watch(calibration.MEASURE_S))
        if stoops:
            feedback.tell(calibration.STOOP_PROMPT)
            bench.posed(calibration.stoop_pose(bench.board))
            bench.watch(calibration.STOOP_MOVE_S)
            measured = calibration.with_stoop(measured, bench.board, bench.watch(calibration.MEASURE_S))
        else:
            measured = measured.keeping_stoop(bench.rig.panel_state.calibration)
    calibration.save(measured, file := bench.rig.calibration_file)
    owner = f" for {whose(workshop.wearer)}" if workshop.wearer else ""
    feedback.tell(f"{measured.describe(bench.board)}\nSaved{owner} in {file}")
    if not workshop.wearer and file.with_name("wearers").is_dir():
        feedback.warn("no wearer with a name will use this calibration. Give their --profile.")


def _editor(board: str, out: Path | None) -> BoardEditor:
    source = locate(board, boards.SHIPPED, "board")
    is_own = source.parent != boards.SHIPPED
    require(out or is_own, "--out", "a shipped board cannot be changed", "Name your own copy.")
    if out and out.exists() and not out.samefile(source):
        raise InputError("exists", file=out, remedy="To go on with it, give it as --board.")
    return BoardEditor(source, out or source)


def bring_up(
    workshop: Workshop, operator: Operator, board: str, out: Path | None, only: Sequence[str]
) -> Path:
    """Find how the leg is wired, and save that in `out` or else in the board's own file, which is returned."""
    editor = _editor(board, out)
    for name, (step, applies) in STEPS.items():
        require(name not in only or applies(editor.board), "--only", f"the board has no part for '{name}'")
        if applies(editor.board) and name in (only or STEPS):
            operator.tell(f"\n{name}")
            found = step(workshop, editor.board, operator)
            operator.tell("\n".join(f"  {line}" for line in editor.set(found)))
    return editor.path


def damper_curve(
    workshop: Workshop, operator: Operator, board: str, out: Path | None, feedback: Feedback = QUIET
) -> Path:
    """Measure the damper's torque against current, and save it as `bring_up` does."""
    require(workshop.wired.coil, "--damper-curve", "the board has no knee", "Name another board.")
    editor = _editor(board, out)
    editor.set({"knee.damper": measure_damper(workshop, editor.board, operator)})
    for shortfall in damper_shortfalls(editor.board):
        feedback.warn(str(shortfall))
    return editor.path


def curves_file(out: Path | None) -> Path:
    """--out also names board files, which curves must not replace."""
    if not out:
        raise InputError(
            "is missing", place="--out", remedy="Name a file for the curves, such as curves.toml."
        )
    if out.is_file() and out.stat().st_size and "n_per_count" not in read_text(out):
        raise InputError("exists, and holds no force curves", file=out, remedy="Choose another --out.")
    return out


def fit_curves(table: Path, out: Path, fit: str = "auto") -> ForceCurves:
    """Fit each FSR's curve to a table of weights and counts, and save the curves."""
    with naming(table):
        curves = weights.fit_curves(weights.read_weights(table), fit)
    weights.save_curves(out, curves)
    return curves


def weigh(workshop: Workshop, operator: Operator, kilograms: Sequence[float], out: Path) -> Path:
    """Read each FSR under each weight, into a table beside `out`. Each reading is saved at once."""
    table = out.with_suffix(".csv")
    if table == out or table.exists():
        remedy = f"Choose another --out, such as curves.toml, or fit that file with --weights {table}."
        raise InputError("would be overwritten by the readings", file=table, remedy=remedy)
    sensors = [analog for analog in analog_inputs(workshop.wired) if is_counts(analog.column)]
    require(sensors, "--board", "has no FSR that reads in counts", "Name another board.")
    rows: dict[str, list[object]] = defaultdict(list)
    with workshop.bench() as bench:
        for sensor, kg in itertools.product(sensors, kilograms):
            operator.wait(f"Rest {kg:g} kg on {sensor.column} alone." if kg else f"Unload {sensor.column}.")
            bench.posed({sensor.column: 0.9 * sensor.full_scale * kg / (kg + _EMULATED_HALF_SCALE_KG)})
            counts = bench.value(bench.watch(_WEIGHING_S), sensor.column)
            operator.tell(f"  {counts:.1f} counts" if math.isfinite(counts) else "  no valid reading")
            for name, cell in (("sensor", sensor.column), ("weight_kg", kg), ("counts", counts)):
                rows[name].append(cell)
            write_csv(table, [{name: np.array(cells) for name, cells in rows.items()}], {"counts": 2})
    operator.tell(f"The readings are in {table}.")
    return table


def _check_steps(option: str, values: Sequence[float], span: tuple[float, float] | None) -> None:
    require(span or not values, option, "the board has no such actuator")
    low, high = span or (0, 0)
    for value in values:
        require(low <= value <= high, option, f"is {value:g}", f"The board allows {low:g} to {high:g}.")


def jog(
    workshop: Workshop,
    damper: Sequence[float] = (),
    ankle_deg: Sequence[float] = (),
    sweep: bool = False,
    seconds: float = 5.0,
    unworn: bool = False,
    on_report: Callable[[Bench, float, Report], None] = ignore,
) -> str | None:
    """Step or sweep the actuators through these values. Returns the fault that ended it early, if one did."""
    board = workshop.wired
    require(damper or ankle_deg, "", "there is nothing to move", "Give --damper or --ankle-deg.")
    _check_steps("--damper", damper, (0, board.knee.max_damper) if board.knee else None)
    _check_steps(
        "--ankle-deg", ankle_deg, (board.ankle.min_deg, board.ankle.max_deg) if board.ankle else None
    )
    steps = max(len(damper), len(ankle_deg))
    require(not sweep or steps > 1, "--sweep", "needs two values or more", "Give the option again for each.")
    require(
        0.5 <= seconds <= LONGEST_JOG_S, "--seconds", f"is {seconds:g}", f"Give 0.5 to {LONGEST_JOG_S:g}."
    )
    senses_load = board.fsr or board.load_cell
    require(
        senses_load or unworn, "--board", "cannot tell whether it is loaded", "Add --unworn if it is not."
    )

    def along(values: Sequence[float], time_s: float) -> float:
        if sweep:
            return float(np.interp(time_s / seconds, np.linspace(0, 1, len(values)), values))
        return values[min(int(len(values) * time_s / seconds), len(values) - 1)]

    def at(time_s: float) -> Jog:
        holding = board.knee.safe_damper if board.knee else 1
        return Jog(along(damper or [holding], time_s), along(ankle_deg or [0], time_s))

    lost = faults.bits("encoder-lost") if ankle_deg and board.ankle and board.ankle.motor else 0
    with workshop.bench() as bench:
        for time_s, report in bench.jog(seconds, at, ankle=bool(ankle_deg)):
            if ended_by := faults.names(report.faults & (_ENDS_A_JOG | lost)):
                return ended_by[0]
            on_report(bench, time_s, report)
    return None
