"""Gets the emulator (ext/emulator) into this process. It has to be there before the C library is."""

import ctypes
import os
import sys
from pathlib import Path

from gaitctl.base.errors import InputError

LIBRARY = Path(__file__).parent.with_name("libgaitctl-emulator.so")
_ROOT = "GAITCTL_EMULATED_ROOT"


def environment(folder: Path) -> dict[str, str]:
    """That of a process whose devices are those in `folder`."""

    def before(name: str, value: object) -> str:
        return ":".join(filter(None, (str(value), os.environ.get(name))))

    # LD_PRELOAD would split the library's path at a space.
    return dict(os.environ) | {
        _ROOT: str(folder.resolve()),
        "LD_LIBRARY_PATH": before("LD_LIBRARY_PATH", LIBRARY.parent),
        "LD_PRELOAD": before("LD_PRELOAD", LIBRARY.name),
    }


def restart_with_emulator(folder: Path) -> None:
    """Run this process's command again, under the same process number, unless that has been done."""
    if folder.resolve() == Path("/"):
        raise InputError("is the host's own root", file=folder, remedy="Give --emulate a folder of its own.")
    if os.environ.get(_ROOT) != str(folder.resolve()):
        os.execve(sys.executable, sys.orig_argv, environment(folder))


def preloaded(folder: Path) -> ctypes.CDLL:
    """The emulator. Without it the drivers would reach the host's devices, so this raises."""
    process = ctypes.CDLL(None)
    if hasattr(process, "gc_emu_root"):
        process.gc_emu_root.restype = ctypes.c_char_p
        if process.gc_emu_root() == os.fsencode(folder.resolve()):
            return process
    remedy = "Install gaitctl again, in a folder whose path has no colon."
    raise InputError("could not be preloaded", file=LIBRARY, remedy=remedy)
