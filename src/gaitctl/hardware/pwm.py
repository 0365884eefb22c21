"""The kernel's hardware PWM. A channel outlives its process, so it is never assumed to be fresh."""

import fcntl
import os
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.config.wiring import PWM_PINS, Coil, Motor, Servo
from gaitctl.hardware.access import accessing

_UDEV_S = 2.0
_LOCK_S = 1.0  # a guard holds the lock until it has sounded its alarm


@dataclass(frozen=True)
class Channel:
    fd: int = -1  # of its duty_cycle
    period_ns: int = 0
    safe_ns: int = 0


@dataclass(frozen=True)
class Outputs:
    lock_fd: int
    damper: Channel
    ankle: Channel


def chip_folder(board: Board, root: Path) -> Path:
    return root / f"sys/class/pwm/pwmchip{board.pins.pwm_chip}"


def period_ns(part: Coil | Servo | Motor) -> int:
    return round(1e9 / part.pwm_hz)


def holding_duty(coil: Coil, safe_damper: float) -> float:
    """With nothing to regulate it, the duty must serve a hot coil. A cold one gets more until it is warm."""
    return safe_damper if coil.regulated else safe_damper * coil.full_a * coil.hot_ohm / coil.supply_v


@contextmanager
def safe_outputs(board: Board, root: Path) -> Iterator[Outputs]:
    """Take the board for this process alone, with the knee held and the ankle cut. They are left running."""
    folder = chip_folder(board, root)
    with ExitStack() as exits:
        with accessing(folder):
            lock_fd = os.open(folder, os.O_RDONLY)
        exits.callback(os.close, lock_fd)
        _lock(lock_fd, folder)
        damper = ankle = Channel()
        if board.knee and board.coil:
            damper = _start(folder, board.coil, holding_duty(board.coil, board.knee.safe_damper), exits)
        if board.ankle_drive:
            ankle = _start(folder, board.ankle_drive, 0, exits)
        yield Outputs(lock_fd, damper, ankle)


def _lock(fd: int, folder: Path) -> None:
    deadline = time.monotonic() + _LOCK_S
    while True:
        try:
            return fcntl.flock(fd, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if time.monotonic() > deadline:
                remedy = "Stop that one first; if it is the service: sudo systemctl stop gaitctl"
                raise InputError(
                    "another controller is already running it", file=folder, remedy=remedy
                ) from None
            time.sleep(0.02)


def _write(path: Path, value: object) -> None:
    fd = os.open(path, os.O_WRONLY)
    try:
        os.pwrite(fd, f"{value}\n".encode(), 0)
    finally:
        os.close(fd)


def _start(chip: Path, part: Coil | Servo | Motor, duty: float, exits: ExitStack) -> Channel:
    number = PWM_PINS[part.pin][0]
    folder, period = chip / f"pwm{number}", period_ns(part)
    safe = round(min(duty, 1) * period)
    with accessing(folder):
        if not folder.exists():
            _write(chip / "export", number)
        _await_udev(folder)
        # The kernel refuses any state with no period, or with a duty above it.
        steps = [("period", period), ("duty_cycle", safe)]
        for name, value in steps[:: 1 if int((folder / "duty_cycle").read_text()) <= period else -1]:
            _write(folder / name, value)
        if (folder / "polarity").read_text().strip() != "normal":
            _write(folder / "polarity", "normal")
        _write(folder / "enable", 1)
        fd = os.open(folder / "duty_cycle", os.O_WRONLY)
    exits.callback(os.close, fd)
    return Channel(fd, period, safe)


def _await_udev(folder: Path) -> None:
    """A new channel's files are root's until udev has seen them."""
    deadline = time.monotonic() + _UDEV_S
    while time.monotonic() < deadline:
        if all(os.access(folder / name, os.W_OK) for name in ("period", "duty_cycle", "enable")):
            return
        time.sleep(0.02)
