"""The board's dealings with its wearer: calibration at the button, and what the signals show."""

from gaitctl.base import faults
from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.hardware.calibration import MEASURE_S, SETTLE_S, Calibration, from_standing
from gaitctl.hardware.panel import lit
from gaitctl.hardware.report import Report

_VERDICT_S = 1.5


class Attendant:
    """Touches no device. Its clock is the count of ticks."""

    def __init__(self, board: Board, calibration: Calibration | None) -> None:
        self._board, self.calibration = board, calibration
        self.time_s = 0.0
        self.state, self._state_from_s = "", 0.0
        self._was_pressed = False
        self._measured: Report | None = None
        self._settled_s = 0.0
        self._verdict, self._verdict_until_s = "", 0.0
        self._faults = faults.FaultMessages()
        send = board.link.send if board.link else None
        frees_a_knee = board.knee or (send and "node_release" in send.columns)
        self._ignored = 0 if frees_a_knee else faults.bits("no-release")

    def attend(self, report: Report, pressed: bool) -> list[str]:
        """Take the ticks since the last call. Returns news."""
        news = self._calibrate(report)
        self.time_s += report.ticks / self._board.rate_hz
        # On release, so that a button which is stuck down starts nothing.
        if self._was_pressed and not pressed:
            self._measured, self._settled_s = Report(), self.time_s + SETTLE_S
            news.append("Calibrating: stand still.")
        self._was_pressed = pressed
        news += self._faults.follow((report.faults_seen | report.faults) & ~self._ignored, self.time_s)
        if (state := self._choose_state()) != self.state:
            self.state, self._state_from_s = state, self.time_s
        return news

    @property
    def calibrating(self) -> bool:
        return self._measured is not None

    @property
    def signals(self) -> set[str]:
        return lit(self.state, self.time_s - self._state_from_s)

    def _calibrate(self, report: Report) -> list[str]:
        if self._measured is None or self.time_s < self._settled_s:
            return []
        self._measured += report
        if self._measured.ticks < MEASURE_S * self._board.rate_hz:
            return []
        measured, self._measured, self._verdict_until_s = self._measured, None, self.time_s + _VERDICT_S
        try:
            self.calibration = from_standing(self._board, measured).keeping_stoop(self.calibration)
            self._verdict = "calibrated"
        except InputError as error:
            self._verdict = "refused"
            return [f"Calibration refused: {error}"]
        return [f"Calibrated: {self.calibration.describe(self._board)}."]

    def _choose_state(self) -> str:
        shown = self._faults.shown
        unlinked = shown & faults.LINK
        if shown & faults.GRAVE & ~(faults.bits("no-signal") if unlinked else 0):
            return "alarm"
        if self.calibrating:
            return "calibrating"
        if self.time_s < self._verdict_until_s:
            return self._verdict
        if unlinked:
            return "unlinked"
        if not self.calibration:
            return "uncalibrated"
        return "battery" if shown & faults.bits("battery-low") else "warning" if shown else "ready"
