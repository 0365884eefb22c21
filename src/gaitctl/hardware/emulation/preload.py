"""Gets the emulator (ext/emulator) into this process. It must be loaded before the C library."""

import ctypes
import os
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gaitctl.base.errors import InputError

LIBRARY = Path(__file__).parent.with_name("libgaitctl-emulator.so")
_ROOT = "GAITCTL_EMULATED_ROOT"


def environment(folder: Path) -> dict[str, str]:
    """The environment of a process whose devices are those in `folder`."""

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


def create_files(root: Path, files: Mapping[Path, bytes]) -> None:
    """Files that exist are left alone, since a controller may be using them."""
    try:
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


class Emulator:
    """The preloaded library. Without it the drivers would reach the host's devices, so this raises."""

    def __init__(self, folder: Path) -> None:
        self.root, self.library = folder.resolve(), ctypes.CDLL(None)
        if root_of := getattr(self.library, "gc_emu_root", None):
            root_of.restype = ctypes.c_char_p
            self.library.gc_emu_attach.restype = ctypes.c_bool
        if not root_of or root_of() != os.fsencode(self.root):
            remedy = "Install gaitctl again, in a folder whose path has no colon."
            raise InputError("could not be preloaded", file=LIBRARY, remedy=remedy)

    def attach(
        self, device: Mapping[str, Any], file: str, address: int = 0, pin: int = -1, slot: int = -1
    ) -> None:
        """Put a chip from the table of devices behind /dev/`file`. `pin` enables it; `slot` is its first input."""
        create_files(self.root, {self.root / "dev" / file: b""})
        if not self.library.gc_emu_attach(
            device["row"], device["kind"], f"/dev/{file}".encode(), address, pin, slot
        ):
            raise RuntimeError(f"the emulator has no room for /dev/{file}")
