"""Finding the delimiter, the header and the first row among a file's opening lines."""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from gaitctl import _text
from gaitctl.base.columns import name_and_unit, recognise, unit_named
from gaitctl.base.errors import InputError
from gaitctl.recording.lines import decode
from gaitctl.recording.timing import is_stamp

MAX_COLUMNS = 4096
OPENING_LINES = 1000
DELIMITERS = (b"\t", b";", b",", b"|", b" ")
_SAMPLE_ROWS = 12
_NUMBER = re.compile(r"[-+]?(\d{1,64}([.,]\d{0,64})?|[.,]\d{1,64})(e[-+]?\d{1,4})?", re.IGNORECASE | re.ASCII)
_COMMENT = re.compile(rb"\s*(#+|//+|%+)")
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1a]")


@dataclass
class Layout:
    delimiter: bytes
    preamble: list[bytes]  # The lines above the header.
    header: list[str]  # Empty if the file has none.
    units: list[str]  # From a row of units under the header, if there is one.
    header_line: int  # Counted from 1, as is the next.
    first_line: int
    sample: list[list[str]]  # The first rows.


def to_number(cell: str) -> float | None:
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def split_line(line: bytes, delimiter: bytes) -> list[str]:
    return [decode(cell) for cell in _text.cells(line, delimiter)[: MAX_COLUMNS + 2]]


def filled_width(cells: list[str]) -> int:
    """How many cells there are, without the empty ones at the end."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def find_layout(lines: list[bytes], delimiters: tuple[bytes, ...]) -> Layout:
    text = b"".join(lines[:50]).rstrip(b"\0")
    if len(_CONTROL.findall(text)) > 2 + len(text) // 50:
        remedy = "Export it from its program as CSV, text or .xlsx."
        raise InputError("is binary data, not a recording", remedy=remedy)
    if not any(line.strip() for line in lines):
        raise InputError("is empty", remedy="Check the path, or record again.")
    layout = _by_names(lines, delimiters) or _by_shape(lines, delimiters)
    if max(map(filled_width, [layout.header, *layout.sample])) > MAX_COLUMNS:
        raise InputError(
            f"has more than {MAX_COLUMNS} columns",
            place=f"line {layout.header_line}",
            remedy="Save it with one sample on each line, and only the columns you need.",
        )
    return layout


def _values(cells: list[str]) -> int:
    return sum(bool(_NUMBER.fullmatch(cell)) or is_stamp(cell) for cell in cells)


def _is_data(cells: list[str]) -> bool:
    return _values(cells) >= max(1, min(3, sum(map(bool, cells)) / 2))


def _is_content(line: bytes) -> bool:
    start = line.lstrip(b' \t"')
    return bool(start.strip(b' \t,;|"')) and not _text.is_comment(start) and not start.startswith(b"%")


def _header_cells(line: bytes, delimiter: bytes) -> list[str]:
    comment = _COMMENT.match(line)  # NumPy writes its header as a comment.
    cells = split_line(line[comment.end() :] if comment else line, delimiter)
    return cells if delimiter != b" " else [cell for cell in cells if cell]


def _below(lines: list[bytes], header_at: int, delimiter: bytes) -> Layout:
    content = (at for at in range(header_at + 1, len(lines)) if _is_content(lines[at]))
    rows = {at: split_line(lines[at], delimiter) for at in islice(content, _SAMPLE_ROWS)}
    first = next(iter(rows), header_at + 1)
    units: list[str] = []
    if rows and not _values(rows[first]) and any(map(unit_named, rows[first])):
        units = rows.pop(first)
        first = next(iter(rows), first + 1)
    header = _header_cells(lines[header_at], delimiter) if header_at >= 0 else []
    return Layout(delimiter, lines[:header_at], header, units, header_at + 1, first + 1, [*rows.values()])


def _by_names(lines: list[bytes], delimiters: tuple[bytes, ...]) -> Layout | None:
    """Takes as the header the first line with gaitctl's column names, unless it is a title or a comment."""
    for at, line in enumerate(lines):
        if not re.search(rb"(?i)time|fsr|gyro|acc|knee|ankle|emg", line):
            continue
        known = {
            delimiter: sum(bool(recognise(*name_and_unit(cell))) for cell in _header_cells(line, delimiter))
            for delimiter in delimiters
            if delimiter in line or len(delimiters) == 1
        }
        if not any(known.values()):
            continue
        delimiter = max(known, key=lambda each: (known[each] > 1, each != b" ", known[each]))
        layout = _below(lines, at, delimiter)
        if known[delimiter] > 1 and delimiter != b" " and _is_content(line):
            return layout
        if (
            layout.sample
            and not _values(layout.header)
            and all(map(_is_data, layout.sample[:3]))
            and filled_width(layout.sample[0]) <= filled_width(layout.header) <= len(layout.sample[0]) + 1
        ):
            return layout
    return None


def _by_shape(lines: list[bytes], delimiters: tuple[bytes, ...]) -> Layout:
    """Finds where the rows of numbers start. The header is an equally wide line just above them."""
    content = [at for at, line in enumerate(lines) if _is_content(line)]
    body = [lines[at] for at in content[-_SAMPLE_ROWS:]]

    def fit(delimiter: bytes) -> tuple[int, bool, int]:
        cells = [cell for line in body for cell in split_line(line, delimiter)]
        return _values(cells), delimiter != b" ", -len(cells)  # Only tabs show empty columns.

    delimiter = max(delimiters, key=fit)
    rows = [row for line in body if _is_data(row := split_line(line, delimiter))]
    if not rows:
        raise InputError(
            f"has no rows of numbers in its first {OPENING_LINES} lines",
            remedy="A recording is a table with one sample on each line; check the path, or record again.",
        )
    values = Counter(map(_values, rows)).most_common(1)[0][0]
    width = Counter(map(filled_width, rows)).most_common(1)[0][0]
    first = next(at for at in content if _values(split_line(lines[at], delimiter)) >= values)
    # Rows with a bad or empty cell must be reported, not taken for titles.
    above = [at for at in range(first) if lines[at].strip(b' \t,;|"')]
    for at in reversed(above[-_SAMPLE_ROWS:]):
        cells = _header_cells(lines[at], delimiter)
        if filled_width(cells) < width or _is_data(cells) or len(set(cells)) == 1 < len(cells):
            continue
        if at > above[0] and sum(bool(unit_named(cell)) for cell in cells) > width / 2:
            continue
        return _below(lines, at, delimiter)
    for at in reversed([at for at in content if at < first]):
        cells = split_line(lines[at], delimiter)
        if len(cells) < width or not _is_data(cells):
            break
        first = at
    layout = _below(lines, first - 1, delimiter)
    return Layout(delimiter, lines[:first], [], [], first + 1, first + 1, layout.sample)
