"""Checking a table's rows, and converting their cells to numbers and labels."""

import re

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.arrays import Floats, Mask
from gaitctl.base.columns import TIME, Chunk, is_sensor, is_text, plain
from gaitctl.base.errors import InputError
from gaitctl.base.names import EVENTS, MODES, PHASES
from gaitctl.recording.cells import MISSING, filled_width, split_line
from gaitctl.recording.chunks import LINE, Lines, rows_of
from gaitctl.recording.header_rows import is_names
from gaitctl.recording.opening import Opened
from gaitctl.recording.plan import Origin, Plan
from gaitctl.recording.rows import Rows
from gaitctl.recording.stamps import Clock
from gaitctl.recording.wraps import Wraps

MAX_TEXT_CELL = 1000
MAX_VALUE, MAX_TIME_S = 1e9, 1e11
_LABELS = {*PHASES, *MODES, *EVENTS}
_PARTIAL_NUMBER = re.compile(r'"?[-+]?([.,]?|[\d.,]+e[-+]?)|"[^"]*', re.IGNORECASE)


class TimeReader:
    """One clock's cells as seconds, which are not finite where a cell is no time."""

    def __init__(self, origin: Origin) -> None:
        self._origin = origin
        self._clock, self.wraps = Clock(), Wraps(origin.per_unit / abs(origin.factor))

    @property
    def origin_ns(self) -> int:
        """What the clock shows at 0 s."""
        return self._clock.origin_ns or 0

    @property
    def unread_day(self) -> str | None:
        return self._clock.unread_day

    def seconds(self, rows: Rows, slot: int, wanted: Mask) -> Floats:
        times = np.full(len(wanted), np.inf)
        if self._origin.stamped:
            indexes, stamps = rows.texts(slot)
            times[wanted] = [self._clock.seconds(stamps[index]) for index in indexes[wanted].tolist()]
            return times
        factor, per_unit = self._origin.factor, self._origin.per_unit
        with np.errstate(over="ignore"):
            known = wanted & (np.abs(rows.numbers[slot] * factor / per_unit) <= MAX_TIME_S)
        if known.any():
            times[known] = (
                self.wraps.unwrapped(rows.numbers[slot][known], rows.lines[known]) * factor / per_unit
            )
        return times


class Converter:
    """Serves one reading of a table, from its first row to its last."""

    def __init__(self, opened: Opened, plan: Plan, positions: list[int], warnings: list[str]) -> None:
        self._layout, self._mapping, self._sheet = opened.layout, opened.mapping, opened.part.is_sheet
        self._plan, self._warnings = plan, warnings
        self._allow_empty = opened.mapping.allow_empty or plan.marks_losses
        slots = {position: slot for slot, position in enumerate(positions)}
        self.slots = {column: slots[origin.position] for column, origin in plan.origins.items()}
        self._is_text = {column: is_text(column) for column in self.slots}
        self._texts_first = sorted(self.slots, key=lambda column: not self._is_text[column])
        self._unscaled = {
            column
            for column, origin in plan.origins.items()
            if column != TIME and not is_text(column) and origin.factor == origin.per_unit == 1
        }
        self.time = TimeReader(plan.origins[TIME]) if TIME in self.slots and not plan.rate_hz else None
        self.skipped = Lines()
        self._other_header = 0

    def convert(self, rows: Rows) -> tuple[Chunk, Mask]:
        """The good rows, and which of `rows` those are. A bad one raises, unless bad lines are skipped."""
        chunk: Chunk = {LINE: rows.lines}
        ragged = self.ragged(rows)
        bad_rows, errors = ragged.copy(), [(int(ragged.argmax()), "")] if ragged.any() else []
        is_in_range = (np.abs(rows.numbers).max(axis=1, initial=0) <= MAX_VALUE).tolist()
        for column in self._texts_first:
            if column in self._unscaled and is_in_range[self.slots[column]]:
                chunk[column] = rows.numbers[self.slots[column]].copy()
                continue
            if self._is_text[column]:
                chunk[column] = self._texts(rows, column)
                continue
            if column == TIME and self.time:
                chunk[column] = self.time.seconds(rows, self.slots[TIME], ~ragged)
            else:
                chunk[column] = self._numbers(rows, column)
            bad = ~(np.abs(chunk[column]) <= (MAX_TIME_S if column == TIME else MAX_VALUE))
            if bad.any() and column != TIME:
                in_fault = (
                    chunk["fault"] != "" if "fault" in chunk else False
                )  # A failed sensor leaves no value.
                bad &= ~(np.isnan(chunk[column]) & (in_fault | (self._allow_empty or not is_sensor(column))))
            if bad.any():
                errors.append((int(bad.argmax()), column))
                bad_rows |= bad
        if errors and not self._mapping.skip_bad_lines:
            row, column = min(errors, key=lambda error: error[0])
            raise self._bad_cell(rows, row, column) if column else self._bad_row(rows, row)
        self.skipped.add(rows.lines[bad_rows])
        self._note_header(rows, bad_rows)
        return rows_of(chunk, ~bad_rows) if errors else chunk, ~bad_rows

    def ragged(self, rows: Rows) -> Mask:
        """The rows whose cells may have shifted into other columns."""
        width, layout = self._plan.width, self._layout
        if self._sheet:
            return np.zeros(len(rows.lines), bool)
        if layout.is_capture:
            return np.asarray(rows.cells != width)
        if self._plan.shares_lines and layout.delimiter != b" ":
            return np.asarray(rows.filled > width)
        if layout.delimiter == b" ":  # Spaces cannot show an empty cell, so only last labels may be missing.
            labels = {at.position for column, at in self._plan.origins.items() if not is_sensor(column)}
            least = max(set(range(width)) - labels, default=0) + 1
            return (rows.filled > width) | (rows.filled < least)
        # A delimiter may end the header, or every row; one more in a single row has shifted its cells.
        usual = max(width, next((len(row) for row in layout.sample if filled_width(row) <= width), 0))
        is_known = (
            (rows.cells == width) | (rows.cells == max(width, len(layout.header))) | (rows.cells == usual)
        )
        fits = (rows.filled <= width) & is_known
        has_note = (rows.cells == usual) & (rows.filled <= len(layout.header))  # In a column with no name.
        return np.asarray(~(fits | has_note))

    def messages(self, rows: Rows) -> Mask:
        """The bad rows that were never samples, and so take no time at a stated rate."""
        if self._layout.is_capture:
            return np.asarray(rows.cells > self._plan.width)
        found = np.zeros(len(rows.lines), bool)
        numeric = [slot for column, slot in self.slots.items() if not self._is_text[column]]
        if self._mapping.skip_bad_lines and self._plan.rate_hz and numeric:
            for row in np.flatnonzero(~np.isfinite(rows.numbers[min(numeric)])).tolist():
                cells = [rows.cell(slot, row) for slot in range(min(numeric) + 1)]
                is_short = rows.cells[row] < self._plan.width and not any(
                    cell[:1].isdigit() for cell in cells
                )
                is_word = is_names(cells[-1:]) and re.match(r"\D*[A-Za-z]{2}", cells[-1]) is not None
                found[row] = is_word or (is_short and not cells[-1])
        return found

    def _note_header(self, rows: Rows, bad: Mask) -> None:
        """A sender that restarts prints the same header again. Another header begins another table."""
        if self._other_header or self._layout.is_capture or not self._layout.header:
            return
        numeric = [column for column in self.slots if not self._is_text[column]]
        known = [*self._layout.name_rows, self._layout.units]
        for row in np.flatnonzero(bad & (rows.filled >= max(self._plan.width, 2))).tolist():
            cells = {self._plan.origins[name].position: rows.cell(self.slots[name], row) for name in numeric}
            is_known = any(all(one[at : at + 1] == [cell] for at, cell in cells.items()) for one in known)
            if (
                cells
                and all(is_names([cell]) for cell in cells.values())
                and not is_known
                and not any(c[:1].isdigit() for c in cells.values())
            ):
                self._other_header = rows.lines[row]
                self._warnings.append(
                    f"line {self._other_header} looks like the header of another table; if it is, cut the file "
                    "there, since the rows below it are read as more of the first"
                )
                return

    def is_cut_off(self, last: Rows, before: Rows) -> bool:
        """Whether the file's last line, which has no line ending, is clearly incomplete."""
        cells = split_line(last.data, self._layout.delimiter)
        if len(cells) < min(self._plan.width, before.cells[-1]):
            return True
        for column, origin in self._plan.origins.items():
            if origin.position != len(cells) - 1:
                continue
            slot, cell = self.slots[column], cells[-1]
            if is_text(column):
                return plain(cell) not in _LABELS and any(word.startswith(plain(cell)) for word in _LABELS)
            if _PARTIAL_NUMBER.fullmatch(cell):
                return bool(cell or before.cell(slot, -1))
            if len(cell) < len(before.cell(slot, -1)) and filled_width(cells):
                self._warnings.append(f"line {last.lines[0]} has no line ending; '{cell}' may be cut short")
        return False

    def _texts(self, rows: Rows, column: str) -> NDArray[np.str_]:
        indexes, texts = rows.texts(self.slots[column])
        labels = {plain(code): label for code, label in self._mapping.labels.get(column, {}).items()}
        for index, text in enumerate(texts):
            if len(text) > MAX_TEXT_CELL:
                raise InputError(
                    f"the cell is longer than {MAX_TEXT_CELL} characters",
                    place=self._place(rows, int((indexes == index).argmax()), column),
                    remedy="Shorten it.",
                )
            word = plain(text)
            texts[index] = labels.get(word, word if word in _LABELS else text)
        return np.array(texts)[indexes]

    def _numbers(self, rows: Rows, column: str) -> Floats:
        slot, origin = self.slots[column], self._plan.origins[column]
        with np.errstate(over="ignore"):
            values: Floats = rows.numbers[slot] * origin.factor / origin.per_unit
        if self._allow_empty:
            for row in np.flatnonzero(np.isinf(values)).tolist():
                if rows.cell(slot, row).lower() in MISSING:
                    values[row] = np.nan
        return values

    def _place(self, rows: Rows, row: int, column: str) -> str:
        heading = self._plan.origins[column].heading
        return f"{'row' if self._sheet else 'line'} {rows.lines[row]}, column {heading}"

    def _bad_row(self, rows: Rows, row: int) -> InputError:
        cause = f"the table has {self._plan.width} columns, but this line has {rows.cells[row]}"
        remedy = "Correct or remove it, or add --skip-bad-lines."
        if self._layout.is_capture:
            cause = "does not have the form of the other lines"
        else:
            remedy += " A note starts with #, and a cell cannot hold a line break."
        return InputError(cause, place=f"line {rows.lines[row]}", remedy=remedy)

    def _bad_cell(self, rows: Rows, row: int, column: str) -> InputError:
        cell = rows.cell(self.slots[column], row)
        shown = repr(cell[:40])
        remedy = "Correct or remove that row, or add --skip-bad-lines."
        if column != TIME and (not cell or cell.lower() in MISSING):
            remedy = "Fill it in, or add --allow-empty to treat the sensor as invalid there."
        if not cell:
            cause = "the cell is empty"
        elif column == TIME and self._plan.origins[TIME].stamped:
            cause = f"{shown} is not a clock stamp that follows the ones above"
        elif np.isfinite(rows.numbers[self.slots[column], row]):
            cause = f"{shown} is far too large for {column}"
            remedy = "Correct that row, or state the unit with --map."
        else:
            cause = f"{shown} is not a number"
            if re.fullmatch(r"[-+]?\d[\d.,' ]*", cell):
                remedy = "Save the file with one decimal mark throughout and no thousands separators."
        return InputError(cause, place=self._place(rows, row, column), remedy=remedy)
