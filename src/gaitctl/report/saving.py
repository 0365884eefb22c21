"""Writing results as JSON and CSV."""

import csv
import io
import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from gaitctl.base.errors import InputError
from gaitctl.base.files import replacing

FORMAT = 1


def require_folder(folder: Path) -> None:
    """Find out before long work, not after it, that its results could not be written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError("is not a folder that can be written", file=nearest, remedy="Choose another output.")


def save_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


def save_json(path: Path, document: Mapping[str, Any]) -> None:
    save_bytes(path, (json.dumps({"format": FORMAT, **document}, indent=1, allow_nan=False) + "\n").encode())


def save_rows(path: Path, rows: Sequence[Mapping[str, Any]]) -> None:
    """No rows make an empty file, so that an earlier run's are not left in their place."""
    text = io.StringIO()
    if rows:
        columns = list(dict.fromkeys(name for row in rows for name in row))
        writer = csv.DictWriter(text, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    save_bytes(path, text.getvalue().encode(errors="replace"))
