"""The one reader of recordings, and the CSV writer. docs/reference/recordings.md describes the files."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaitctl.recording.mapping import ColumnMapping, load_mapping
    from gaitctl.recording.reader import Recording, open_recording
    from gaitctl.recording.writer import write_csv

__all__ = ["ColumnMapping", "Recording", "load_mapping", "open_recording", "write_csv"]

# Loaded on first use: the leg starts without the parsers.
_MODULES = {
    "ColumnMapping": "mapping",
    "Recording": "reader",
    "load_mapping": "mapping",
    "open_recording": "reader",
    "write_csv": "writer",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
