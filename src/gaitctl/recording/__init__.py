"""The one reader of recordings, and the CSV writer. docs/reference/recordings.md describes the files."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gaitctl.recording.mapping import ColumnMapping, load_mapping
    from gaitctl.recording.reader import Recording, open_recording
    from gaitctl.recording.writer import write_csv

__all__ = ["ColumnMapping", "Recording", "load_mapping", "open_recording", "write_csv"]

# Imported on first use, so that the leg starts without loading the parsers.
_MODULES = {"ColumnMapping": "mapping", "load_mapping": "mapping", "write_csv": "writer"}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
        return getattr(importlib.import_module(f"{__name__}.{_MODULES.get(name, 'reader')}"), name)
