"""A small summary of each day, in a file for each wearer and date. docs/guide/history.md describes it."""

import itertools
import os
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path

from gaitctl.base.documents import check_format, naming, read_json, write_json
from gaitctl.base.errors import InputError
from gaitctl.base.files import remove_stale_drafts, write_error
from gaitctl.base.names import wearers_own
from gaitctl.base.schema import build, key, to_data
from gaitctl.base.sharing import alone_in, make_shared_folder
from gaitctl.runtime.summary import Summary

FORMAT = 1
UNDATED = "undated"
SAVE_EVERY_S = 60.0
_EARLIEST = "2026-01-01"  # A clock that is behind this release has not been set.
_CLOSING_S = 5.0


@dataclass(frozen=True)
class Day:
    format: int = key("The file format's number.")
    date: str = key("The local date, or `undated`.")
    wearer: str = key("The profile's wearer.name.", "")
    steps: int = key("Heel strikes of this leg.", 0, 0)
    stumbles: int = key("Stumbles.", 0, 0)
    time_s: dict[str, float] = key("Walking on each terrain, and in the phases `stand` and `sit`.", dict, 0)
    faults: dict[str, int] = key("How often each fault began.", dict, 0)
    fault_s: dict[str, float] = key("How long each fault lasted in all.", dict, 0)

    def plus(self, other: "Day") -> "Day":
        return Day(
            FORMAT,
            self.date,
            self.wearer,
            self.steps + other.steps,
            self.stumbles + other.stumbles,
            _seconds_added(self.time_s, other.time_s),
            dict(Counter(self.faults) + Counter(other.faults)),
            _seconds_added(self.fault_s, other.fault_s),
        )


def _seconds_added(first: Mapping[str, float], second: Mapping[str, float]) -> dict[str, float]:
    return {name: round(first.get(name, 0) + second.get(name, 0), 3) for name in {**first, **second}}


def load_day(path: Path) -> Day:
    with naming(path):
        document = read_json(path, "Restore it from a copy, or remove it.")
        check_format(document, FORMAT)
        return build(Day, document)


def day_files(folder: Path) -> list[Path]:
    """Every wearer's."""
    return [
        file for one in (folder, *sorted(folder.glob("wearers/*"))) for file in sorted(one.glob("*.json"))
    ]


def today() -> str:
    date = time.strftime("%Y-%m-%d")
    return date if date >= _EARLIEST else UNDATED


class Days:
    """Adds what a run's summary has gained to the day's file, each minute, on a thread that lasts for one write.

    Durations are counted in ticks. The clock only chooses the file, so a jump can misdate but never lose or add.
    """

    def __init__(self, folder: Path, summary: Summary, wearer: str, warn: Callable[[str], None]) -> None:
        self._folder, self._summary, self._wearer, self._warn = folder, summary, wearer, warn
        self._taken, self._taken_s = summary.counts(), 0.0
        self._given: deque[Day] = deque()
        self._unsaved: dict[tuple[str, str], Day] = {}  # the writer's own
        self._failure = ""
        self._writer: threading.Thread | None = None

    def follow(self) -> None:
        if self._summary.seconds - self._taken_s >= SAVE_EVERY_S:
            self._take()

    def change_wearer(self, name: str) -> None:
        self._take()
        self._wearer = name

    def close(self) -> None:
        """Call this once the session has ended. It waits some seconds at most for each write."""
        if self._writer:
            self._writer.join(_CLOSING_S)
        self._take()
        if self._writer:
            self._writer.join(_CLOSING_S)

    def _take(self) -> None:
        counts, period_s = self._summary.counts(), self._summary.period_s
        new = {kind: counts[kind] - self._taken[kind] for kind in counts}
        self._taken, self._taken_s = counts, self._summary.seconds
        if new["ticks"]:
            time_s, fault_s = (
                {name: round(ticks * period_s, 3) for name, ticks in new[kind].items()}
                for kind in ("ticks", "fault_ticks")
            )
            steps, stumbles = new["events"]["heel_strike"], new["events"]["stumble"]
            faults = dict(new["faults"])
            self._given.append(Day(FORMAT, today(), self._wearer, steps, stumbles, time_s, faults, fault_s))
        if not (self._writer and self._writer.is_alive()):
            self._writer = threading.Thread(target=self._write, name="days", daemon=True)
            self._writer.start()

    def _write(self) -> None:
        while self._given:
            day = self._given.popleft()
            earlier = self._unsaved.get(whose := (day.wearer, day.date))
            self._unsaved[whose] = earlier.plus(day) if earlier else day
        for whose, day in list(self._unsaved.items()):
            try:
                self._add_to_file(day)
                del self._unsaved[whose]
            except InputError as error:
                if error.cause != self._failure:
                    self._warn(f"the day's summary is not saved yet: {error}")
                self._failure = error.cause

    def _add_to_file(self, day: Day) -> None:
        path = wearers_own(self._folder / f"{day.date}.json", day.wearer)
        try:
            make_shared_folder(path.parent)
            with alone_in(path.parent):
                if not os.path.lexists(path):  # Once a day is enough, and a power cut leaves few.
                    remove_stale_drafts(path.parent)
                elif earlier := self._read_or_set_aside(path):
                    day = day.plus(earlier)
                write_json(to_data(day), path)
        except OSError as error:
            raise write_error(path, error) from error

    def _read_or_set_aside(self, path: Path) -> Day | None:
        try:
            if not path.is_file():
                raise InputError("is not a plain file", file=path)
            return load_day(path)
        except InputError as error:
            names = (path.with_suffix(f".kept-{number}") for number in itertools.count(1))
            kept = path.rename(next(name for name in names if not os.path.lexists(name)))
            remedy = f"It is kept as {kept.name}, and the day is counted afresh."
            self._warn(str(InputError(error.cause, file=path, place=error.place, remedy=remedy)))
            return None
