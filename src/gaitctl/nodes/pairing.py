"""The key that a receiver and its nodes share. It has its own file, since logs carry the board's."""

import os
import re
import secrets
from pathlib import Path

from gaitctl.base.abi import GC
from gaitctl.base.errors import InputError
from gaitctl.base.files import read_text


def load_key(name: str) -> bytes:
    path = Path(name).expanduser()
    if not os.path.lexists(path):
        remedy = "Make one with `gaitctl node --pair`, or copy it from the other end of the link."
        raise InputError("is missing, so this board is not paired", file=path, remedy=remedy)
    digits = read_text(path).strip()
    if not re.fullmatch(r"[0-9a-fA-F]{32}", digits):
        raise InputError("is not a key of 32 hexadecimal digits", file=path, remedy="Copy it again.")
    return bytes.fromhex(digits)


def make_key(name: str) -> bool:
    """False if there is one already, which is kept."""
    path = Path(name).expanduser()
    if os.path.lexists(path):
        return False
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with os.fdopen(os.open(path, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600), "w") as file:
            file.write(secrets.token_hex(GC.KEY_BYTES) + "\n")
            file.flush()
            os.fsync(file.fileno())
    except OSError as error:
        raise InputError(
            f"cannot be written: {error.strerror}", file=path, remedy="Check the folder."
        ) from error
    return True
