"""Running the tick over a recording."""

from collections.abc import Callable, Iterator
from pathlib import Path

from gaitctl.base.columns import DECIMALS
from gaitctl.base.documents import naming
from gaitctl.core.structs import OutputColumns, output_columns
from gaitctl.recording import Recording, write_csv
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.runtime.fault_warnings import FaultWarnings


def controller_for(recording: Recording, settings: Settings) -> Controller:
    with naming(recording.path):
        controller = Controller(recording.columns, settings)
    if unused := controller.channels.unused_fsrs:
        recording.warnings.append(
            f"{recording.path}: {', '.join(unused)} left out: a site needs a place, which a board file can "
            "give, and all FSRs need one unit"
        )
    return controller


def replay_to_file(
    recording: Recording, settings: Settings, out: Path, on_chunk: Callable[[], object]
) -> int:
    """Write one row for each of the recording's, and return their number."""
    known = len(recording.warnings)
    controller, faults = controller_for(recording, settings), FaultWarnings()
    unused = recording.warnings[known:]  # Reading the rows replaces the list.

    def chunks() -> Iterator[OutputColumns]:
        for chunk in recording.chunks():
            outputs = controller.tick(samples := controller.samples(chunk))
            faults.add(chunk["time_s"], samples, outputs)
            yield {"time_s": chunk["time_s"], **output_columns(outputs, controller.labels)}
            on_chunk()

    rows = write_csv(out, chunks(), DECIMALS)
    recording.warnings = faults.joined_to([*recording.warnings, *unused], recording.path)
    return rows
