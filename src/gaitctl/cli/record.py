"""The command that records sensors."""

from contextlib import closing, suppress
from typing import Any

import click

from gaitctl.app import record as app
from gaitctl.app.feedback import Feedback
from gaitctl.base.names import MODES
from gaitctl.capture.recorder import Recorder
from gaitctl.cli.options import EMULATE, SECONDS, board_option, choice, flag, option, path
from gaitctl.cli.terminal import TERMINAL, LiveLine


def _view(recorder: Recorder, gone_s: float) -> str:
    marks, source = recorder.markers, recorder.source
    if marks and marks.typing is not None:
        return f"{gone_s:6.1f} s note, then Enter: {marks.typing.decode(errors='ignore')}"
    last = [recorder.latest[name][-1] for name in source.columns if recorder.latest]
    values = " ".join(value if isinstance(value, str) else f"{value:6.4g}" for value in last)
    status = source.status() + (f"  {marks.mode or 'no terrain'}" if marks else "")
    return f"{gone_s:6.1f} s {recorder.file.rows} rows {recorder.rate_hz:.0f} Hz  {status} | {values}"


@click.command()
@board_option("Record this board's wired sensors and nodes.")
@EMULATE
@option("--serial", "Record the lines that a sketch prints to this port.", metavar="PORT")
@option("--columns", "A name for each value on a line; - leaves one out.", metavar="A,B,...")
@option("--baud", "The port's speed.", type=click.IntRange(*app.BAUDS), default=115200, metavar="N")
@option("--rate", "Space the lines evenly, in place of any other time.", type=float, metavar="HZ")
@SECONDS
@path("--out", "F.csv", "Receives the rows as they come.", required=True)
@flag("--overwrite", "Replace the file if it exists.")
@choice("--terrain", MODES, "The ground at the start.", old="--mode")
@option("--markers/--no-markers", "Take terrain and notes from stdin. On at a terminal.", default=None)
def record(**options: Any) -> None:
    """Save a board's sensors and nodes, or lines from a serial port."""

    def show(recorder: Recorder, gone_s: float) -> None:
        if line.is_due(gone_s):
            with suppress(OSError):  # A closed terminal must not cost the recording.
                line.write(_view(recorder, gone_s))

    def tell(text: str) -> None:
        line.close()
        click.echo(text)

    with closing(LiveLine()) as line:
        app.record(
            **options, feedback=Feedback(tell, TERMINAL.warn), on_status=line.feedback.tell, on_rows=show
        )
