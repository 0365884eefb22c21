"""A board that ticks without walking: for calibration, diagnosis and jogging."""

import dataclasses
import signal
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.hardware.analog import analog_inputs
from gaitctl.hardware.report import Report
from gaitctl.hardware.rig import BoardRig, Jog
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.rig import Rig
from gaitctl.runtime.session import Session
from gaitctl.runtime.summary import Timing

if TYPE_CHECKING:
    from gaitctl.hardware.emulation.rig import EmulatedRig

_POSE_S = 0.3  # for a reading that was out of range to be trusted again


class Bench:
    def __init__(self, session: Session, rig: BoardRig, emulated: "EmulatedRig | None") -> None:
        self.rig, self.board, self._emulated = rig, rig.board, emulated
        self._batches = session.batches()
        self.timing = Timing()
        self.analogs = {analog.column: analog for analog in analog_inputs(rig.board)}

    def reports(self, seconds: float) -> Iterator[tuple[float, Report]]:
        """Some 20 reports a second, each with the time at its end. What came before the call is dropped."""
        self._next()
        ticks = 0
        while ticks < seconds * self.board.rate_hz:
            ticks += (report := self._next()).ticks
            yield ticks / self.board.rate_hz, report

    def watch(self, seconds: float) -> Report:
        return sum((report for _, report in self.reports(seconds)), Report())

    def jog(
        self, seconds: float, at: Callable[[float], Jog], *, ankle: bool
    ) -> Iterator[tuple[float, Report]]:
        """Ask for `at(time)`, and report as it goes. The ankle has no drive unless `ankle`."""
        self._refuse_load(self.watch(0.1))
        try:
            self.rig.command(cut_ankle=not ankle, jog=at(0))
            for time_s, report in self.reports(seconds):
                self._refuse_load(report)
                self.rig.command(cut_ankle=not ankle, jog=at(min(time_s, seconds)))
                yield time_s, report
        finally:
            self.rig.command(cut_ankle=True)

    def value(self, report: Report, column: str) -> float:
        """The mean of an ADC's column; NaN if there is none."""
        analog = self.analogs.get(column)
        return analog.value(float(report.mean[analog.slot])) if analog else float("nan")

    def posed(self, columns: Mapping[str, float]) -> None:
        """The operator has been asked for this pose. An emulated leg takes it."""
        self.watch(_POSE_S + (self._emulated.pose(columns) if self._emulated else 0))

    def _next(self) -> Report:
        rows = next(self._batches, None)
        if rows is None:
            raise KeyboardInterrupt
        self.timing.add(rows)
        return self.rig.report

    def _refuse_load(self, report: Report) -> None:
        if report.loaded:
            remedy = "Take all weight off the leg, and the shoe too. `gaitctl doctor` shows each sensor."
            raise InputError("the foot is loaded, or a load sensor is not working", remedy=remedy)


@dataclasses.dataclass(frozen=True)
class Workshop:
    """Where benches come from: the host's own board, or chips emulated in `folder` and wired as `wired`."""

    wired: Board
    folder: Path | None = None
    faults: Iterable[tuple[str, float]] = ()
    virtual: bool = False
    wearer: str = ""  # whose calibration is used

    def __post_init__(self) -> None:
        if not self.wired.wired:
            raise InputError(
                "has no real parts", place="--board", remedy="Name a real board, such as pi-zero."
            )
        if self.faults and not self.folder:
            raise InputError("needs emulated chips", place="--fault", remedy="Add --emulate DIR.")

    @contextmanager
    def bench(
        self,
        board: Board | None = None,
        *,
        stood_on: bool = False,
        unread: Collection[str] = (),
        on_warning: Callable[[str], object] = lambda text: None,
    ) -> Iterator[Bench]:
        """The knee holds. The ankle has no drive unless the leg is `stood_on`. Ctrl-C raises at once."""
        board, emulated = board or self.wired, self._emulated(stood_on)
        rig = BoardRig(board, emulated.host if emulated else None, worn=False, unread=unread)
        rig.command(cut_ankle=not stood_on)
        rigs: list[Rig] = [emulated, rig] if emulated else [rig]
        session = Session(
            Settings(board=board), rigs, virtual=self.virtual, detects=False, on_warning=on_warning
        )
        rig.wearer = self.wearer
        with session:
            for number in (signal.SIGINT, signal.SIGTERM):  # The session's handlers would wait out a prompt.
                signal.signal(number, signal.default_int_handler)
            yield Bench(session, rig, emulated)

    def _emulated(self, stood_on: bool) -> "EmulatedRig | None":
        if not self.folder:
            return None
        from gaitctl.hardware.emulation import motion
        from gaitctl.hardware.emulation.faults import Injection
        from gaitctl.hardware.emulation.rig import EmulatedRig

        moving = motion.synthetic(self.wired, walks=False) if stood_on else motion.at_rest(self.wired)
        faults = [Injection(*fault) for fault in self.faults]
        return EmulatedRig(moving, self.folder, faults, virtual=self.virtual)
