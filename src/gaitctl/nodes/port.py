"""Opening a serial port."""

import errno
import os
from typing import Any

from gaitctl.base.errors import InputError, import_extra

_REMEDIES = {
    errno.ENOENT: "Plug it in, and look for its name with: python -m serial.tools.list_ports",
    errno.EACCES: "Join the group that owns it, usually dialout, and log in again.",
    errno.EAGAIN: "Close the program that has it open.",
    errno.EBUSY: "Close the program that has it open, such as a serial monitor.",
}


def open_port(name: str, baud: int, timeout_s: float) -> Any:
    """A pyserial port, locked against other programs that lock it too."""
    serial = import_extra("serial", "radio")
    try:
        return serial.Serial(name, baud, timeout=timeout_s, exclusive=True)
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None) or 0
        cause = "it is in use" if number == errno.EAGAIN else os.strerror(number) if number else error
        remedy = _REMEDIES.get(number, "Give a serial port, such as /dev/ttyUSB0, and a rate that it takes.")
        raise InputError(f"cannot be opened as a serial port: {cause}", file=name, remedy=remedy) from error
