"""Running the installed command, and comparing what two versions gave."""

import contextlib
import math
import shlex
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from tools.cross import call


def gaitctl(line: str, folder: Path) -> str:
    """Paths are relative to `folder`, so that no file records where it was made."""
    with contextlib.chdir(folder):
        return call("gaitctl", *shlex.split(line))


@contextlib.contextmanager
def copy_of(folder: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        yield Path(shutil.copytree(folder, scratch, dirs_exist_ok=True))


def keys(value: object) -> dict[str, Any]:
    """The keys at every depth, without the values, which depend on how the controller behaves."""
    if isinstance(value, list) and value:
        return keys(value[0])
    if not isinstance(value, Mapping):
        return {}
    # A dotted key is a profile's, and which of those are set follows the default profile.
    return {name: keys(item) for name, item in value.items() if "." not in name}


def losses(released: Any, today: Any, place: str = "") -> list[str]:
    """What is gone or different. A table may have gained keys."""
    if isinstance(released, dict) and isinstance(today, dict):
        return [
            loss
            for name, item in released.items()
            for loss in (
                losses(item, today[name], f"{place}/{name}") if name in today else [f"{place}/{name} is gone"]
            )
        ]
    if isinstance(released, list) and isinstance(today, list | tuple) and len(released) == len(today):
        pairs = enumerate(zip(released, today, strict=True))
        return [loss for index, pair in pairs for loss in losses(*pair, f"{place}/{index}")]
    if isinstance(released, float) and isinstance(today, float) and math.isclose(released, today):
        return []
    return [] if released == today else [f"{place} was {released!r:.200}, and is {today!r:.200}"]
