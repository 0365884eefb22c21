"""A recording that is a table of text: each cell checked and converted."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np
from numpy.typing import NDArray

from gaitctl.base.arrays import Floats, Mask
from gaitctl.base.columns import TIME, Chunk, is_sensor, is_text, plain
from gaitctl.base.errors import InputError
from gaitctl.base.names import EVENTS, MODES, PHASES
from gaitctl.recording.layout import DELIMITERS, OPENING_LINES, filled_width, find_layout, split_line
from gaitctl.recording.lines import Blocks
from gaitctl.recording.mapping import ColumnMapping
from gaitctl.recording.plan import Planner
from gaitctl.recording.rows import LoadsolLosses, Rows, split_rows
from gaitctl.recording.timing import Clock, Timing

MAX_TEXT_CELL = 1000
MAX_VALUE, MAX_TIME_S = 1e9, 1e11
_OPENING_BYTES = 256 << 10
_COUNTER_PERIOD = 1 << 16
_LABELS = {*PHASES, *MODES, *EVENTS}
_MISSING = {"nan", "-nan", "na", "n/a", "#n/a", "null", "none", "-"}
_PARTIAL_NUMBER = re.compile(r'"?[-+]?([.,]?|[\d.,]+e[-+]?)|"[^"]*', re.IGNORECASE)


class Table:
    """`open_blocks` gives the text afresh for each reading. A sheet leaves out a row's last empty cells."""

    def __init__(
        self, open_blocks: Callable[[], Blocks], mapping: ColumnMapping, sheet: bool = False
    ) -> None:
        self._open_blocks, self._mapping, self._sheet = open_blocks, mapping, sheet
        self._layout = find_layout(self._opening_lines(), (b"\t",) if sheet else DELIMITERS)
        self._plan = plan = Planner(self._layout, mapping).plan()
        self._allow_empty = mapping.allow_empty or plan.marks_losses
        self.columns = (TIME, *(column for column in plan.origins if column != TIME))
        self.warnings = list(plan.warnings)
        self.fraction_read = 0.0
        origins = [*plan.origins.values(), *filter(None, [plan.other_clock])]
        self._positions = sorted({origin.position for origin in origins})
        self._slots = {column: self._positions.index(at.position) for column, at in plan.origins.items()}

    def chunks(self) -> Iterator[Chunk]:
        self.warnings = list(self._plan.warnings)
        self._clock, self._rows_read, self._count = Clock(), 0, (0.0, 0.0)
        self._warned_of_clocks = False
        heading = self._plan.origins[TIME].heading if TIME in self._slots else TIME
        timing = Timing(heading, rate_is_stated=self._mapping.rate_hz is not None)
        forces = [at for name, at in self._slots.items() if name.endswith("_n")]
        losses, before = LoadsolLosses(self._slots.get(TIME), forces), None
        blocks = self._open_blocks()
        for rows in split_rows(blocks, self._layout, self._positions, self._mapping.decimal_comma):
            if before and not rows.data.endswith(b"\n") and self._is_cut_off(rows, before):
                self.warnings.append(f"line {rows.lines[0]} is cut off and is left out")
                continue
            if self._plan.marks_losses and not len((rows := losses.remove(rows)).lines):
                continue
            chunk = self._convert(rows)
            timing.add(chunk[TIME], rows.lines)
            self._rows_read += len(rows.lines)
            self.fraction_read, before = rows.fraction_read, rows
            yield chunk
        if not before:
            place = f"line {self._layout.header_line}"
            raise InputError("has a header but no rows", place=place, remedy="Record again.")
        self.warnings += losses.warnings() + timing.finish()

    def _opening_lines(self) -> list[bytes]:
        opening = b""
        with closing(self._open_blocks()) as blocks:
            for data, _ in blocks:
                opening += data
                if len(opening) > _OPENING_BYTES or opening.count(b"\n") > OPENING_LINES:
                    break
        return opening.split(b"\n", OPENING_LINES)[:OPENING_LINES]

    def _ragged(self, rows: Rows) -> Mask:
        """The rows whose cells may have shifted into other columns."""
        width, layout = self._plan.width, self._layout
        if self._sheet:
            return np.zeros(len(rows.lines), bool)
        if layout.delimiter == b" ":  # Spaces cannot show an empty cell, so only last labels may be missing.
            labels = {at.position for column, at in self._plan.origins.items() if not is_sensor(column)}
            least = max(set(range(width)) - labels, default=0) + 1
            return (rows.filled > width) | (rows.filled < least)
        # A delimiter may end the header, or every row; one more in a single row has shifted its cells.
        usual = max(width, next((len(row) for row in layout.sample if filled_width(row) <= width), 0))
        fits = (rows.filled <= width) & np.isin(rows.cells, (width, max(width, len(layout.header)), usual))
        has_note = (rows.cells == usual) & (rows.filled <= len(layout.header))  # In a column with no name.
        return np.asarray(~(fits | has_note))

    def _is_cut_off(self, last: Rows, before: Rows) -> bool:
        """Whether the file's last line, which has no line ending, is clearly incomplete."""
        cells = split_line(last.data, self._layout.delimiter)
        if len(cells) < min(self._plan.width, before.cells[-1]):
            return True
        for column, origin in self._plan.origins.items():
            if origin.position != len(cells) - 1:
                continue
            slot, cell = self._slots[column], cells[-1]
            if is_text(column):
                return plain(cell) not in _LABELS and any(word.startswith(plain(cell)) for word in _LABELS)
            if _PARTIAL_NUMBER.fullmatch(cell):
                return bool(cell or before.cell(slot, -1))
            if len(cell) < len(before.cell(slot, -1)) and filled_width(cells):
                self.warnings.append(f"line {last.lines[0]} has no line ending; '{cell}' may be cut short")
        return False

    def _convert(self, rows: Rows) -> Chunk:
        chunk: Chunk = {column: self._texts(rows, column) for column in self._slots if is_text(column)}
        in_fault = chunk["fault"] != "" if "fault" in chunk else False  # A failed sensor leaves empty cells.
        errors = []
        ragged = self._ragged(rows)
        if ragged.any():
            errors.append((int(ragged.argmax()), ""))
        for column in self._slots:
            if is_text(column):
                continue
            chunk[column] = values = self._numbers(rows, column)
            bad = ~(np.abs(values) <= (MAX_TIME_S if column == TIME else MAX_VALUE))
            if bad.any() and column != TIME:
                bad &= ~(np.isnan(values) & (in_fault | (self._allow_empty or not is_sensor(column))))
            if bad.any():
                errors.append((int(bad.argmax()), column))
        if errors:
            row, column = min(errors, key=lambda error: error[0])
            raise self._bad_cell(rows, row, column) if column else self._bad_row(rows, row)
        if self._plan.rate_hz:
            chunk[TIME] = self._samples(chunk.get(TIME), rows) / self._plan.rate_hz
        self._compare_clocks(chunk[TIME], rows)
        return {column: chunk[column] for column in self.columns}

    def _texts(self, rows: Rows, column: str) -> NDArray[np.str_]:
        indexes, texts = rows.texts(self._slots[column])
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
        slot, origin = self._slots[column], self._plan.origins[column]
        if column == TIME and self._plan.stamped:
            indexes, stamps = rows.texts(slot)
            return np.array([self._clock.seconds(stamps[index]) for index in indexes.tolist()])
        with np.errstate(over="ignore"):
            values: Floats = rows.numbers[slot] * origin.factor / origin.per_unit
        if self._allow_empty:
            for row in np.flatnonzero(np.isinf(values)).tolist():
                if rows.cell(slot, row).lower() in _MISSING:
                    values[row] = np.nan
        return values

    def _samples(self, counter: Floats | None, rows: Rows) -> Floats:
        """Each row's sample number. A packet counter, if there is one, reveals lost samples and may wrap."""
        if counter is None:
            return np.arange(len(rows.lines), dtype=np.float64) + self._rows_read
        last, total = self._count if self._rows_read else (counter[0], 0.0)
        half = _COUNTER_PERIOD // 2
        samples: Floats = total + np.cumsum((np.diff(counter, prepend=last) + half) % _COUNTER_PERIOD - half)
        self._count = (counter[-1], samples[-1])
        return samples

    def _compare_clocks(self, time: Floats, rows: Rows) -> None:
        other = self._plan.other_clock
        if other and not self._warned_of_clocks:
            apart = np.abs(rows.numbers[self._positions.index(other.position)] / other.per_unit - time) > 0.02
            if apart.any():
                self._warned_of_clocks = True
                self.warnings.append(
                    f"the two legs' times differ from line {rows.lines[apart.argmax()]}, so the other_ "
                    "columns are out of step"
                )

    def _place(self, rows: Rows, row: int, column: str) -> str:
        heading = self._plan.origins[column].heading
        return f"{'row' if self._sheet else 'line'} {rows.lines[row]}, column {heading}"

    def _bad_row(self, rows: Rows, row: int) -> InputError:
        return InputError(
            f"the table has {self._plan.width} columns, but this line has {rows.cells[row]}",
            place=f"line {rows.lines[row]}",
            remedy="Correct or remove it. A note starts with #, and a cell cannot hold a line break.",
        )

    def _bad_cell(self, rows: Rows, row: int, column: str) -> InputError:
        cell = rows.cell(self._slots[column], row)
        shown = repr(cell[:40])
        remedy = "Correct or remove that row."
        if column != TIME and (not cell or cell.lower() in _MISSING):
            remedy = "Fill it in, or add --allow-empty to treat the sensor as invalid there."
        if not cell:
            cause = "the cell is empty"
        elif column == TIME and self._plan.stamped:
            cause = f"{shown} is not a clock stamp that follows the ones above"
        elif np.isfinite(rows.numbers[self._slots[column], row]):
            cause = f"{shown} is far too large for {column}"
            remedy = "Correct that row, or state the unit with --map."
        else:
            cause = f"{shown} is not a number"
            if re.fullmatch(r"[-+]?\d[\d.,' ]*", cell):
                remedy = "Save the file with one decimal mark throughout and no thousands separators."
        return InputError(cause, place=self._place(rows, row, column), remedy=remedy)
