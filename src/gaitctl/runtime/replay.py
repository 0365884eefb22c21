"""Running the tick over a recording."""

from collections.abc import Iterator

from gaitctl.base.arrays import Floats
from gaitctl.base.overlap import overlapped
from gaitctl.core.structs import OutputColumns, Records, output_columns
from gaitctl.recording import Recording
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.runtime.fault_warnings import FaultWarnings, unused_fsr_warnings


class RecordingReplay:
    def __init__(self, recording: Recording, settings: Settings) -> None:
        self._recording, self._faults = recording, FaultWarnings(rules=recording.mapping.rules())
        self._controller = Controller(recording.columns, settings)

    def chunks(self) -> Iterator[OutputColumns]:
        controller = self._controller
        sampled = ((chunk["time_s"], controller.samples(chunk)) for chunk in self._recording.chunks())
        # A law is the user's Python, which stays on the thread that Ctrl-C interrupts.
        for times, samples, outputs in (map if controller.settings.law else overlapped)(self._tick, sampled):
            self._faults.add(times, samples, outputs)
            yield {"time_s": times, **output_columns(outputs, controller.labels)}

    def _tick(self, sampled: tuple[Floats, Records]) -> tuple[Floats, Records, Records]:
        times, samples = sampled
        self._controller.time_law(times)
        return times, samples, self._controller.tick(samples)

    @property
    def warnings(self) -> list[str]:
        """Complete once the last chunk has been taken."""
        known = [*self._recording.warnings, *unused_fsr_warnings(self._controller)]
        return self._faults.joined_to(known)
