"""The operating system under a board: its device files, and systemd."""

import errno
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from gaitctl.base.errors import InputError

_REMEDIES = {
    errno.ENOENT: "On a Pi, run `sudo gaitctl install` and reboot. Elsewhere, add --emulate DIR.",
    errno.EACCES: "Use sudo, or join the groups gpio, i2c and spi.",
    errno.EBUSY: "Stop whatever else uses it.",
}


@contextmanager
def accessing(device: object) -> Iterator[None]:
    """Turns an OSError on a device file into an error that says what to do."""
    try:
        yield
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Run `gaitctl doctor`.")
        raise InputError(f"cannot be used: {error.strerror}", file=device, remedy=remedy) from error


def open_device(path: Path | str, flags: int, exits: ExitStack) -> int:
    with accessing(path):
        fd = os.open(path, flags)
    exits.callback(os.close, fd)
    return fd


def notify(message: str) -> None:
    """Tells systemd, as sd_notify(3) does. It does nothing outside a service, and never waits."""
    address = os.environ.get("NOTIFY_SOCKET", "")
    if not address.startswith(("/", "@")):
        return
    with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as link:
        link.sendto(
            message.encode(), socket.MSG_DONTWAIT, "\0" + address[1:] if address[0] == "@" else address
        )
