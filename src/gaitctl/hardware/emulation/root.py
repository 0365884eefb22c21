"""The files of an emulated board. Those that exist are left alone: a controller may be using them."""

from pathlib import Path

from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.hardware.pwm import chip_folder
from gaitctl.hardware.sensors import device_files

_PI_ZERO_W = bytes.fromhex("009000c1")
_CHANNEL = {"period": b"0\n", "duty_cycle": b"0\n", "enable": b"0\n", "polarity": b"normal\n"}


def lay_out(board: Board, root: Path) -> None:
    files = {root / "dev" / name: b"" for name in device_files(board)}
    files[root / "dev/gpiomem"] = bytes(4096)
    files[root / "proc/device-tree/system/linux,revision"] = _PI_ZERO_W
    chip = chip_folder(board, root)
    files |= {chip / "export": b"", chip / "npwm": b"2\n"}
    try:
        for channel in ("pwm0", "pwm1"):
            if not (chip / channel).exists():
                files |= {chip / f".{channel}" / name: content for name, content in _CHANNEL.items()}
        for path, content in files.items():
            if not path.resolve().is_relative_to(root) or (path.exists() and not path.is_file()):
                remedy = "Give --emulate a folder of its own."
                raise InputError("is a device, or leads out of the folder", file=path, remedy=remedy)
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
    except OSError as error:
        remedy = "Give --emulate a folder that you can write."
        raise InputError(f"cannot be used: {error.strerror}", file=root, remedy=remedy) from error
