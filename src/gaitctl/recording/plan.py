"""Deciding which of a file's columns becomes which of gaitctl's, in what unit, and where time comes from."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from gaitctl.base import columns
from gaitctl.base.columns import OUTPUTS, TIME, name_and_unit, plain, unit_in_name, units_of
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.names import FSR_SITES
from gaitctl.recording.layout import Layout, filled_width, to_number
from gaitctl.recording.mapping import LOWEST_RATE_HZ, ColumnMapping, Rule
from gaitctl.recording.timing import LONGEST_STEP_S, SHORTEST_STEP_S, is_stamp
from gaitctl.recording.tools import Headings, describe


class Origin(NamedTuple):
    """Where a column comes from. Its value is cell * factor / per_unit."""

    position: int
    heading: str
    factor: float = 1
    per_unit: float = 1


@dataclass
class Plan:
    origins: dict[str, Origin]  # Without time, if the rows are counted.
    width: int
    rate_hz: float | None  # If set, time counts rows, or follows a counter.
    stamped: bool
    other_clock: Origin | None
    marks_losses: bool
    warnings: list[str]


class Planner:
    def __init__(self, layout: Layout, mapping: ColumnMapping) -> None:
        self.layout, self.mapping = layout, mapping
        self.warnings: list[str] = []
        self.headings = self._headings()
        self.names = [name_and_unit(name)[0] for name in self.headings.names]

    def plan(self) -> Plan:
        rules = self.mapping.rules()
        mapped = {column: self._find(column, rule) for column, rule in rules.items() if rule.source}
        found = self._named(rules, set(mapped.values())) | self._of_legs(mapped)
        other_clock = found.pop(f"other_{TIME}", None)
        kept = {
            column: at for column, at in found.items() if column not in rules and at not in mapped.values()
        }
        positions = kept | mapped
        self._warn_of_unused(set(found.values()) | set(mapped.values()), kept)
        if not positions.keys() - {TIME}:
            raise self._nothing_to_read()
        rate_hz = self.mapping.rate_hz or (None if TIME in positions else self.headings.rate_hz)
        time_at = positions.pop(TIME, None)
        origins = {column: self._origin(column, at, rules.get(column)) for column, at in positions.items()}
        stamped = False
        if rate_hz:
            if rate_hz < LOWEST_RATE_HZ:
                self.warnings.append(
                    f"{rate_hz:g} Hz is below the {LOWEST_RATE_HZ} Hz that the detectors are made for"
                )
            if time_at is not None:
                self.warnings.append(f"--rate replaces the times in column '{self.headings.names[time_at]}'")
            if (counter := self.headings.counter) is not None:
                origins[TIME] = Origin(counter, self.headings.names[counter])
        elif time_at is None:
            raise self._error(
                f"has no time column ({TIME})",
                "Name it with --map time_s=COLUMN:UNIT, or give the sample rate with --rate HZ.",
            )
        elif stamped := any(map(is_stamp, self._sample(time_at)[:1])):
            origins[TIME] = Origin(time_at, self.headings.names[time_at])
        else:
            origins[TIME] = self._origin(TIME, time_at, rules.get(TIME))
        second = None if other_clock is None or rate_hz else self._origin(TIME, other_clock, None)
        width = filled_width(self.headings.names)
        return Plan(origins, width, rate_hz, stamped, second, self.headings.marks_losses, self.warnings)

    def _error(self, cause: str, remedy: str) -> InputError:
        return InputError(cause, place=f"line {self.layout.header_line}", remedy=remedy)

    def _sample(self, position: int) -> list[str]:
        return [row[position] for row in self.layout.sample if position < len(row)]

    def _headings(self) -> Headings:
        layout, given = self.layout, self.mapping.columns
        width = filled_width(layout.header) or max(map(filled_width, layout.sample[:3]), default=0)
        if not layout.header and any(line.strip() and line[:1] not in b"#/" for line in layout.preamble):
            self.warnings.append(f"the table starts at line {layout.first_line}; the lines above are ignored")
        if given:
            if len(given) != width:
                remedy = "Name every column, with - for one to leave out."
                raise self._error(f"has {width} columns, but --columns names {len(given)}", remedy)
            return Headings([name or "-" for name in given], [name_and_unit(name)[1] for name in given])
        headings = describe(layout)
        if not headings.names:
            return Headings([str(at + 1) for at in range(width)], [None] * width)
        return headings

    def _find(self, column: str, rule: Rule) -> int:
        headings = self.headings.names
        matches = [at for at, heading in enumerate(headings) if plain(heading) == plain(rule.source)]
        matches = matches or [at for at, name in enumerate(self.names) if name == plain(rule.source)]
        if len(matches) > 1:
            numbers = " and ".join(str(at + 1) for at in matches[:5])
            remedy = f"Give its number, as in --map {column}={matches[0] + 1}."
            raise self._error(f"'{rule.source}' names columns {numbers}", remedy)
        if matches:
            return matches[0]
        if re.fullmatch(r"[0-9]{1,4}", rule.source) and 1 <= int(rule.source) <= filled_width(headings):
            return int(rule.source) - 1
        stem, _, unit = rule.source.rpartition(":")
        if stem and plain(stem) in self.names:
            remedy = suggest(unit, units_of(column) or ["none"])
            raise self._error(f"'{unit}' is not a unit of {column}", remedy)
        raise self._error(
            f"has no column '{rule.source}' to read {column} from",
            suggest(rule.source, [heading.lower() for heading in headings[:200] if heading]),
        )

    def _named(self, rules: dict[str, Rule], taken: set[int]) -> dict[str, int]:
        """The columns that already have gaitctl's names."""
        found: dict[str, int] = {}
        own_file = TIME in self.names  # Another program's 'phase' or 'mode' means something else.
        legs_have_time = any(TIME in leg for leg in self.headings.legs.values())
        for at, name in enumerate(self.names):
            column = columns.recognise(name, self.headings.units[at])
            if column is None or at in taken or (column in OUTPUTS and not own_file):
                continue
            if column == TIME and ((own_file and name != TIME) or legs_have_time):
                continue
            if column in found and column not in rules:
                remedy = f"Remove one, or choose with --map {column}={at + 1}."
                raise self._error(f"columns {found[column] + 1} and {at + 1} are both {column}", remedy)
            found[column] = at
        return found

    def _of_legs(self, mapped: dict[str, int]) -> dict[str, int]:
        legs, chosen = self.headings.legs, self.mapping.leg
        if not legs:
            return {}
        if chosen is None and len(legs) > 1:
            if mapped.keys() - {TIME}:  # The user chose columns with --map, so add none.
                return next(({TIME: leg[TIME]} for leg in legs.values() if TIME in leg), {})
            raise self._error("holds both legs", "Say which one to follow with --leg left or --leg right.")
        if chosen is not None and chosen not in legs:
            raise self._error(f"holds no {chosen} leg", "Leave out --leg.")
        return {
            column if chosen in (None, leg) else f"other_{column}": at
            for leg in sorted(legs, key=lambda leg: leg != chosen)
            for column, at in legs[leg].items()
        }

    def _origin(self, column: str, position: int, rule: Rule | None) -> Origin:
        heading, units = self.headings.names[position], units_of(column)
        factor = rule.factor if rule else 1
        unit = rule.unit if rule else None
        if not units or (rule and rule.states_scale and not unit):
            return Origin(position, heading, factor)
        unit = unit or self.headings.units[position] or unit_in_name(self.names[position])
        if unit is None and column == TIME:
            unit = self._only_possible_time_unit(position)
        if unit not in units:
            source = heading if re.fullmatch(r"[\w:.-]+", heading) else position + 1
            raise self._error(
                f"column '{heading}' is in {unit}, which is no unit of {column}"
                if unit
                else f"the unit of column '{heading}' is not stated",
                f"Add it, as in --map {column}={'-' * (factor < 0)}{source}:UNIT, with one of "
                f"{', '.join(units)}; or give a factor, as in *0.01.",
            )
        return Origin(position, heading, factor, units[unit])

    def _only_possible_time_unit(self, position: int) -> str | None:
        """The rates allowed span less than a factor of 1000, so at most one unit fits."""
        times = [time for cell in self._sample(position) if (time := to_number(cell)) is not None]
        steps = sorted(later - earlier for earlier, later in pairwise(times))
        step = steps[len(steps) // 2] if steps else 0
        if step == 1:  # Milliseconds at 1000 Hz look just like a count of samples.
            return None
        for unit, per_second in units_of(TIME).items():
            if SHORTEST_STEP_S <= step / per_second <= LONGEST_STEP_S:
                self.warnings.append(
                    f"column '{self.headings.names[position]}' states no unit and is read in {unit}, which "
                    f"makes {per_second / step:.0f} Hz; --map time_s={position + 1}:UNIT settles it"
                )
                return unit
        return None

    def _warn_of_unused(self, used: set[int], kept: dict[str, int]) -> None:
        for at, name in enumerate(self.names):
            heading = self.headings.names[at]
            if at in used or not name or columns.recognise(name, None):
                continue
            if at in self.headings.advice:
                self.warnings.append(f"column '{heading}' is ignored: {self.headings.advice[at]}")
            elif (close := columns.nearest(name)) and close not in kept and not self.mapping.map:
                unit = unit_in_name(name)
                ending = f":{unit}" if unit in units_of(close) else ":UNIT" if units_of(close) else ""
                self.warnings.append(
                    f"column '{heading}' is ignored; if it is {close}, add --map {close}={name}{ending}"
                )
        for column in kept:
            site = re.fullmatch(r"(?:other_)?fsr_(.*?)(?:_n)?", column)
            if site and site[1] not in FSR_SITES and (close := columns.nearest(column, cutoff=0.83)):
                self.warnings.append(f"column '{column}' is not at a standard site; did you mean {close}?")

    def _nothing_to_read(self) -> InputError:
        names = [name for name in self.headings.names if name]
        if not self.layout.header and not self.mapping.columns:
            return self._error(
                f"has {len(names)} columns and no header",
                "Name them in order, as in --columns time_ms,fsr_heel,fsr_toe; with no time, add --rate HZ.",
            )
        shown = ", ".join(name[:40] for name in names[:12]) + (", ..." if len(names) > 12 else "")
        hint = next((f" Note that {warning}." for warning in self.warnings if TIME not in warning), "")
        return self._error(
            f"none of its columns ({shown}) has a sensor's name",
            "Say what each one is with --map NAME=[-]COLUMN[:UNIT], as in "
            f"--map shank_gyro_z_dps=-Gyr_Z:rad/s, or with --mapping FILE.{hint}",
        )
