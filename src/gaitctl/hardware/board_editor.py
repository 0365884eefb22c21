"""Changes keys in a board file, and keeps its comments."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from gaitctl.base.documents import naming
from gaitctl.base.errors import import_extra
from gaitctl.base.files import read_text, replacing
from gaitctl.config.board import board_from


class BoardEditor:
    """Reads `source`, and writes `path` at once and after each change, so that no finding is lost."""

    def __init__(self, source: Path, path: Path) -> None:
        self._tomlkit = import_extra("tomlkit", "pi")
        self.path, self._document = path, self._tomlkit.parse(read_text(source))
        self.set({})

    def set(self, values: Mapping[str, Any]) -> list[str]:
        """Takes values by dotted key. Returns them as lines of TOML. A board that is not valid is not saved."""
        for dotted, value in values.items():
            *tables, name = dotted.split(".")
            table = self._document
            for inner in tables:
                table = table[inner]
            table[name] = value
        with naming(self.path):
            self.board = board_from(self._document.unwrap())
        with replacing(self.path) as stream:
            stream.write(self._document.as_string().encode())
        return [f"{dotted} = {self._tomlkit.item(value).as_string()}" for dotted, value in values.items()]
