"""Opening a board's device files, with errors that say what to do."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from gaitctl.base.errors import InputError

_REMEDIES = {
    errno.ENOENT: "On a Pi, run `sudo gaitctl install` and reboot. Elsewhere, add --emulate DIR.",
    errno.EACCES: "Use sudo, or join the groups gpio, i2c and spi.",
    errno.EBUSY: "Stop whatever else uses it.",
}


@contextmanager
def accessing(device: object) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        remedy = _REMEDIES.get(error.errno or 0, "Run `gaitctl doctor`.")
        raise InputError(f"cannot be used: {error.strerror}", file=device, remedy=remedy) from error
