"""What the installed version reads from each stored file, as plain data.

When a reader moves, change its import here. When a format is migrated, give the old keys here too.
"""

import dataclasses
import hashlib
import json
import tomllib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from gaitctl import load_model
from gaitctl.base.schema import to_data
from gaitctl.config.board import board_from, load_board
from gaitctl.config.force_curves import load_force_curves
from gaitctl.config.profile import DAMPERS, load_profile, profile_from
from gaitctl.config.saved_groups import load_groups
from gaitctl.detectors.model import model_from
from gaitctl.hardware import calibration
from gaitctl.recording import Recording, load_mapping, open_recording

_LONGEST_LIST = 400  # characters


def _digested(value: Any) -> Any:
    """A long list becomes its length and hash, so that no file is stored twice."""
    if isinstance(value, Mapping):
        return {name: _digested(item) for name, item in value.items() if name != "format"}
    if isinstance(value, np.ndarray):
        value = [None if item != item else item for item in value.ravel().tolist()]
    if not isinstance(value, list | tuple):
        return value
    if any(isinstance(item, Mapping) for item in value):  # These may gain keys.
        return [_digested(item) for item in value]
    text = json.dumps(value)
    if len(text) <= _LONGEST_LIST:
        return json.loads(text)
    rounded = json.dumps(json.loads(text, parse_float=lambda number: f"{float(number):.9g}"))
    return f"{len(value)} items, sha256 {hashlib.sha256(rounded.encode()).hexdigest()[:16]}"


def _given(document: Any, read: Any) -> Any:
    if not isinstance(document, dict):
        return read
    # A `damper` alone means both directions, so their absence is part of what was given.
    directions = {name: read.get(name) for name in DAMPERS} if "damper" in document else {}
    return directions | {name: _given(item, read[name]) for name, item in document.items()}


def _profile(path: Path) -> Any:
    """Only what the file gives, since the rest follows the default profile."""
    return _given(tomllib.loads(path.read_text()), to_data(load_profile(path)))


def sample_rows(count: int, width: int) -> Any:
    """Of many sizes, to reach several classes. RandomState gives the same numbers in every NumPy."""
    return (np.random.RandomState(0).normal(size=(count, width)) * np.logspace(-1, 2, count)[:, None]).round(
        2
    )


def _model(path: Path) -> Any:
    model: Any = load_model(path)
    rows = sample_rows(20, len(model.input_names))
    return {
        "holds": dataclasses.asdict(model) if path.suffix == ".fis" else to_data(model),
        "input_names": model.input_names,
        "predict": model.predict(rows),
        "scores": model.scores(rows) if hasattr(model, "scores") else None,
    }


def _table(recording: Recording) -> Any:
    return {"columns": recording.read(), "warnings": len(recording.warnings)}


def _log(path: Path) -> Any:
    recording = open_recording(path)
    log = recording.log
    assert log
    models = {name: log.heading.detector.get(name) for name in ("model", "terrain")}
    profiles = [entry.data["profile"] for entry in log.entries if entry.kind == "profile"]
    messages = np.concatenate(list(log.messages()))
    return _table(recording) | {
        "fields": {name: messages[name] for name in messages.dtype.names or () if name[0] != "_"},
        "board": to_data(board_from(log.heading.board)),
        "models": {name: to_data(model_from(model)) for name, model in models.items() if model},
        "profiles": [_given(profile, to_data(profile_from(profile))) for profile in profiles],
        "entries": [[entry.kind, entry.tick] for entry in log.entries],
        "notes": [entry.data for entry in log.entries if entry.kind in ("facts", "news", "end")],
    }


def _calibration(path: Path) -> Any:
    """The file is named after its board."""
    board = load_board(path.parent.parent / f"boards/{path.stem}.toml")
    read = calibration.load(path, board)
    return to_data(read) | {"turn": {name: read.rotation(board, name).round(6) for name in board.imu}}


def _curves(path: Path) -> Any:
    curves, counts = load_force_curves(path), np.arange(0.0, 1024, 200)
    return to_data(curves) | {"newtons": {name: one.newtons(counts) for name, one in curves.sensor.items()}}


_READERS: dict[str, Callable[[Path], Any]] = {
    "boards/*": lambda path: to_data(load_board(path)),
    "profiles/*": _profile,
    "models/*": _model,
    "logs/*": _log,
    "calibrations/*": _calibration,
    "curves/*": _curves,
    "groups/*": lambda path: to_data(load_groups(path)),
    "mappings/*.toml": lambda path: _table(open_recording(path.with_suffix(".txt"), load_mapping(path))),
}


def names(folder: Path) -> list[str]:
    return [str(path.relative_to(folder)) for pattern in _READERS for path in sorted(folder.glob(pattern))]


def read(folder: Path, name: str) -> Any:
    (reader,) = (reader for pattern, reader in _READERS.items() if Path(name).match(pattern))
    return _digested(reader(folder / name))
