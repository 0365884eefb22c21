"""A user's own labels for recordings, such as pronation, to tabulate groups against."""

import unicodedata
from pathlib import Path

from gaitctl.base.columns import plain
from gaitctl.base.documents import naming
from gaitctl.base.errors import InputError
from gaitctl.recording.reader import name_of
from gaitctl.recording.small_table import read_small_table

_KEYS = ("recording", "file", "filename", "file_name", "name", "person", "subject", "id")


def _folded(name: str) -> str:
    """macOS spells the accents of file names otherwise than a keyboard does."""
    return unicodedata.normalize("NFKC", name).casefold()


class Labels:
    """A row names a recording, its file or its person, in any letter case. The closest name wins."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._rows: dict[str, dict[str, str]] = {}
        with naming(path):
            table = read_small_table(
                path, lambda cells: any(plain(c) in _KEYS for c in cells), "recording,pronation"
            )
            headings = [plain(heading) for heading in table.header]
            key_at = headings.index(next(key for key in _KEYS if key in headings))
            self.kinds = [heading for at, heading in enumerate(table.header) if heading and at != key_at]
            if len(set(self.kinds)) < len(self.kinds):
                raise InputError("two columns have the same heading", remedy="Rename one.")
            for line, cells in table.rows.items():
                folder, slash, file = cells[key_at].replace("\\", "/").rpartition("/")
                name = _folded(folder + slash + name_of(file))
                labels = {
                    kind: cell for kind, cell in zip(table.header, cells, strict=True) if kind in self.kinds
                }
                if name and self._rows.setdefault(name, labels) != labels:
                    cause = f"'{cells[key_at]}' has other labels on an earlier line"
                    raise InputError(cause, place=f"line {line}", remedy="Keep one of them.")

    def of(self, *names: str) -> dict[str, str]:
        """The labels of the first of these names that has a row."""
        rows = (self._rows.get(_folded(name)) for name in names)
        return next((row for row in rows if row is not None), {})
