"""Named checks of a board's host and of each of its parts."""

import math
import os
import shutil
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gaitctl.base import faults
from gaitctl.base.columns import BATTERY, COIL
from gaitctl.base.errors import InputError, import_extra
from gaitctl.base.names import wearers_own
from gaitctl.config.board import Board
from gaitctl.hardware import boot, calibration
from gaitctl.hardware.actuators import chip_folder
from gaitctl.hardware.analog import Analog, adc_slot
from gaitctl.hardware.bench import Bench, Workshop
from gaitctl.hardware.bus_time import bus_loads
from gaitctl.hardware.damper_fit import damper_shortfalls
from gaitctl.hardware.panel import when_held
from gaitctl.hardware.report import Report, acc_slots, gyro_slots
from gaitctl.hardware.sensor_sets import knee_shortfall
from gaitctl.hardware.sensors import angle_range, device_files, imu_model

OK, WARNING, FAILED = "ok", "warning", "FAILED"
_WATCH_S = 0.6
_LEAST_FREE_MB = 200
_IMU_FAILURES = ("imu-nack", "imu-hang", "imu-zeros", "imu-reset", "imu-frozen")
_IMU_IMPLAUSIBLE = faults.bits("imu-gravity", "imu-reversed", "gyro-scale")
_INSTALL = "Run `sudo gaitctl install --board ...`, and reboot."


@dataclass(frozen=True)
class Finding:
    name: str
    verdict: str
    detail: str
    remedy: str = ""


def _check(name: str, good: object, detail: str, remedy: str, otherwise: str = FAILED) -> Finding:
    return Finding(name, OK, detail) if good else Finding(name, otherwise, detail, remedy)


def _unless(name: str, report: Report, detail: str, *suspects: str) -> Finding:
    seen = faults.names(report.faults_seen & faults.bits(*suspects))
    return _check(name, not seen, "+".join(seen) or detail, faults.ADVICE[seen[0]] if seen else "")


def host_findings(board: Board, root: Path) -> Iterator[Finding]:
    """Checks the operating system's set-up, and changes nothing."""
    try:
        written = boot.under(root, boot.config_txt(root)).read_text(errors="replace").split()
        lacking = [line for line in boot.config_lines(board) if line not in written]
        detail = f"lacks {' '.join(lacking)}" if lacking else "has the board's lines"
        if "upstream_kernel=1" in written:  # The card image, where the device checks show what is missing.
            lacking, detail = [], "leaves the buses to the device tree"
        yield _check("config.txt", not lacking, detail, _INSTALL, WARNING)
    except (InputError, OSError):
        yield Finding(
            "config.txt", FAILED, "not found: this is no Raspberry Pi OS", "Elsewhere, add --emulate DIR."
        )
    enabled = boot.under(root, boot.WANTED).is_symlink()
    yield _check("service", enabled, "starts at boot" if enabled else "is not installed", _INSTALL, WARNING)


def _library_findings() -> Iterator[Finding]:
    for module in ("spidev", "smbus2"):
        try:
            import_extra(module, "pi")
            yield Finding(module, OK, "is installed")
        except InputError as error:
            yield Finding(module, FAILED, "is not installed", error.remedy)


def _device_findings(board: Board, root: Path) -> Iterator[Finding]:
    for path in [*(root / "dev" / name for name in device_files(board)), chip_folder(board, root) / "export"]:
        name = path.name if path.name != "export" else path.parent.name
        if not path.exists():
            yield Finding(name, FAILED, "is missing", _INSTALL)
        else:
            usable = os.access(path, os.W_OK)
            remedy = "Use sudo, or join the groups gpio, i2c and spi."
            yield _check(name, usable, "can be used" if usable else "may not be used", remedy)


def _file_findings(board: Board, unnamed: Path, wearer: str) -> Iterator[Finding]:
    path = calibration.file_for(unnamed, wearer) or wearers_own(unnamed, wearer)
    free_mb = shutil.disk_usage(next(folder for folder in path.parents if folder.exists())).free / 1e6
    yield _check("disk", free_mb > _LEAST_FREE_MB, f"{free_mb:,.0f} MB free", "Delete old logs.", WARNING)
    try:
        yield Finding("calibration", OK, calibration.load(path, board).describe(board))
    except InputError as error:
        detail = (
            f"{error.place} {error.cause}".strip()
            if path.exists()
            else f"there is none, so {when_held(board)}"
        )
        yield Finding("calibration", WARNING, detail, "Stand on the leg and press the button.")


def _analog_finding(bench: Bench, report: Report, analog: Analog) -> Finding:
    board, name, value = bench.board, analog.place, bench.value(report, analog.column)
    if math.isnan(value):
        return Finding(name, FAILED, "cannot be read", f"Fix adc.{analog.adc} first.")
    low, high = analog.healthy_counts
    for beyond, fault in zip(
        (report.least[analog.slot] < low, report.most[analog.slot] > high),
        analog.faults or (),
        strict=False,
    ):
        if beyond:
            return Finding(name, FAILED, f"{fault}, on channel {analog.channel}", faults.ADVICE[fault])
    if analog.column == BATTERY and board.battery:
        remedy = "Charge it. If that is not its voltage, check `divider`."
        return _check(name, value > board.battery.warn_v, f"{value:.1f} V", remedy)
    if analog.column == COIL and board.knee and board.coil:
        wanted = board.knee.safe_damper * board.coil.full_a
        remedy = faults.ADVICE["coil-open" if value < wanted / 2 else "coil-short"]
        remedy = "Check the driver's full scale, and amps_per_v." if 0.5 < value / wanted < 1.4 else remedy
        return _check("knee.coil", abs(value / wanted - 1) < 0.15, f"{value:.2f} A of {wanted:.2f} A", remedy)
    if analog.column in board.analog:
        return Finding(name, OK, f"{value:.4g}")
    loaded = ", loaded" * (value > analog.loaded_above)
    return Finding(name, OK, f"{round(value)}{' N' * analog.column.endswith('_n')}{loaded}")


def _imu_finding(bench: Bench, report: Report, segment: str) -> Finding:
    board, name, identity = bench.board, f"imu.{segment}", bench.rig.identities[segment]
    if report.count[gyro_slots(board, segment).start] < report.ticks:
        found = _unless(name, report, "", *_IMU_FAILURES)
        detail = f"{found.detail or 'imu-nack'}, at address {board.imu[segment].address:#x}"
        return Finding(name, FAILED, detail, found.remedy or faults.ADVICE["imu-nack"])
    gravity = np.linalg.norm(report.mean[acc_slots(board, segment)])
    turning = np.abs(report.mean[gyro_slots(board, segment)]).max()
    model = imu_model(chip := board.imu[segment].chip, identity)
    detail = f"{model or f'unknown chip {identity:#x}'}, {gravity:.2f} g, {turning:.1f}°/s"
    if segment == "shank" and (seen := faults.names(report.faults_seen & _IMU_IMPLAUSIBLE)):
        return Finding(name, FAILED, f"{'+'.join(seen)}: {detail}", faults.ADVICE[seen[0]])
    if abs(gravity - 1) > 0.2 or turning > 25:
        return Finding(name, FAILED, detail, "Keep the leg still. If it was, replace the chip.")
    return _check(name, model, detail, f"It answers as an {chip.upper()} does; test it well.", WARNING)


def _encoder_finding(bench: Bench, report: Report, joint: str) -> Finding:
    name, angle_deg = f"{joint}.encoder", report.joint_deg(bench.board, joint)
    if math.isnan(angle_deg):
        return Finding(name, FAILED, "encoder-lost", "Check its supply and leads, and its magnet's distance.")
    low, high = angle_range(bench.board, joint)
    return _check(name, low <= angle_deg <= high, f"{angle_deg:.1f}°", "Run `gaitctl calibrate --bring-up`.")


def _timing_findings(bench: Bench, report: Report, warnings: list[str]) -> Iterator[Finding]:
    board, period_us = bench.board, 1e6 / bench.board.rate_hz
    detail = (
        "; ".join(warning.partition(",")[0] for warning in warnings) or "priority and locked memory granted"
    )
    yield _check("real-time", not warnings, detail, "The service has both; in a terminal, use sudo.", WARNING)
    took_us = (bench.timing.late.figures()["p99_ns"] + bench.timing.busy.figures()["p99_ns"]) / 1e3
    detail = f"99% of ticks end within {took_us:.0f} of {period_us:.0f} µs"
    yield _check("timing", took_us < period_us, detail, "Stop other programs, or lower rate_hz.", WARNING)
    for load in bus_loads(board):
        yield _check(f"{load.bus} load", load.fits, load.cause, load.remedy, WARNING)
    yield _unless("guard", report, "answers", "guard-lost")


def _part_findings(bench: Bench, warnings: list[str]) -> Iterator[Finding]:
    board = bench.board
    bench.watch(_WATCH_S / 2)
    report = bench.watch(_WATCH_S)
    yield _unless("outputs", report, "can be written", "pwm-lost")
    for name, adc in board.adc.items():
        counts = report.count[adc_slot(board, name, 0) :][:8]
        alive = counts.max() == report.ticks or not any(a.adc == name for a in bench.analogs.values())
        yield _check(
            f"adc.{name}", alive, adc.chip if alive else "adc-unplugged", faults.ADVICE["adc-unplugged"]
        )
    yield from (_analog_finding(bench, report, analog) for analog in bench.analogs.values())
    yield from (_imu_finding(bench, report, segment) for segment in board.imu)
    yield from (_encoder_finding(bench, report, joint) for joint in board.encoders)
    if board.pins.button is not None:
        pressed = bench.rig.pressed
        yield _check("button", not pressed, "is down" if pressed else "is up", "Look for a short to ground.")
    yield from _timing_findings(bench, report, warnings)


def _blind_spots(board: Board) -> Iterator[Finding]:
    if shortfall := knee_shortfall(board):
        yield Finding("sensors", WARNING, shortfall.cause, shortfall.remedy)
    for misfit in damper_shortfalls(board):
        yield Finding("knee.damper", WARNING, misfit.cause, misfit.remedy)
    unseen = {
        "pins.heartbeat": (board.pins.heartbeat is None, "a frozen kernel leaves the outputs as they were"),
        "pins.buzzer": (board.pins.buzzer is None, "the wearer hears of no fault"),
        "battery": (not board.battery, "an empty battery comes without warning"),
        "knee.coil.sensor": (board.coil and not board.coil.sensor, "an open coil goes unseen"),
        "ankle.encoder": (board.ankle and not board.ankle.encoder, "a stall goes unseen"),
    }
    for site, fsr in board.fsr.items():
        unseen[f"fsr.{site}.zero_v"] = (not fsr.zero_v, "a broken lead reads as no load")
    for name, (lacking, result) in unseen.items():
        if lacking:
            yield Finding(name, WARNING, f"there is none, so {result}", "Add it before anyone wears the leg.")


def examine(workshop: Workshop) -> Iterator[Finding]:
    """Ticks for a second with the knee held and the ankle cut, if the host allows."""
    board, root = workshop.wired, Path("/")
    if workshop.folder:
        from gaitctl.hardware.emulation.chips import lay_out

        lay_out(board, root := workshop.folder.resolve())
    else:
        yield from host_findings(board, root)
    needs = [*_library_findings(), *_device_findings(board, root)]
    yield from needs
    yield from _file_findings(
        board, root / "calibration.json" if workshop.folder else calibration.usual_path(), workshop.wearer
    )
    yield from _blind_spots(board)
    if any(finding.verdict == FAILED for finding in needs):
        yield Finding("parts", FAILED, "were not checked", "Fix the failures above first.")
        return
    warnings: list[str] = []
    try:
        with workshop.bench(on_warning=warnings.append) as bench:
            findings = list(_part_findings(bench, warnings))
    except InputError as error:
        if error.place == "--fault":
            raise
        findings = [Finding("start", FAILED, f"{error.file or 'the board'}: {error.cause}", error.remedy)]
    yield from findings
