"""gaitctl record"""

import math
from contextlib import ExitStack, closing, suppress
from pathlib import Path

import click

from gaitctl.base.columns import is_known, nearest
from gaitctl.base.errors import InputError
from gaitctl.base.names import MODES
from gaitctl.capture import markers as marking
from gaitctl.capture.lines import LineFormat, SerialLines
from gaitctl.capture.recorder import GrowingFile, Recorder, Source
from gaitctl.cli.live import LiveLine
from gaitctl.cli.progress import warn
from gaitctl.hardware.emulation.preload import restart_with_emulator
from gaitctl.recording.mapping import HIGHEST_RATE_HZ, LOWEST_RATE_HZ


@click.command()
@click.option("--board", metavar="FILE", help="Record this board's wired sensors and nodes.")
@click.option("--emulate", type=click.Path(path_type=Path), metavar="DIR", help="Emulate that board, in DIR.")
@click.option("--serial", "port", metavar="PORT", help="Record the lines that a sketch prints to this port.")
@click.option("--columns", metavar="A,B,...", help="A name for each value on a line; - leaves one out.")
@click.option(
    "--baud", type=click.IntRange(50, 12_000_000), default=115200, metavar="N", help="Default 115200."
)
@click.option("--rate", type=float, metavar="HZ", help="Space the lines evenly, in place of any other time.")
@click.option(
    "--seconds", type=float, default=math.inf, help="Stop after this long. The default is at Ctrl-C."
)
@click.option("--out", required=True, type=click.Path(path_type=Path, readable=False), metavar="F.csv")
@click.option("--overwrite", is_flag=True, help="Replace the file if it exists.")
@click.option(
    "--mode", type=click.Choice(MODES), metavar="TERRAIN", help=f"At the start: {', '.join(MODES)}."
)
@click.option(
    "--markers/--no-markers",
    default=None,
    help="Take terrain and notes from standard input. The default is to do so at a terminal.",
)
def record(
    board: str | None,
    emulate: Path | None,
    port: str | None,
    columns: str | None,
    baud: int,
    rate: float | None,
    seconds: float,
    out: Path,
    overwrite: bool,
    mode: str | None,
    markers: bool | None,
) -> None:
    """Save a board's sensors and nodes, or lines from a serial port."""
    if not seconds > 0:
        raise InputError(f"is {seconds}", place="--seconds", remedy="Give a number above 0.")
    if (port or columns or rate) if board else emulate:
        raise InputError("records one thing at a time", remedy="Give --board, or --serial with its options.")
    if emulate:
        restart_with_emulator(emulate)
    line = LiveLine()
    with ExitStack() as stack:
        file = stack.enter_context(closing(GrowingFile(out, overwrite)))
        source = _board(board, emulate, line) if board else _lines(port, columns, baud, rate)
        stack.callback(source.close)
        taken = [name for name in marking.COLUMNS if name in source.columns]
        if taken and (markers or mode):
            raise InputError(
                f"has {taken[0]}, which markers fill", place="--columns", remedy="Leave one out."
            )
        listen = marking.at_keyboard() and not taken if markers is None else markers
        marks = stack.enter_context(closing(marking.Markers(mode or "", listen))) if listen or mode else None
        click.echo(
            f"Recording to {out}. {marking.HELP if listen and marking.at_keyboard() else 'Ctrl-C stops.'}"
        )
        _run(Recorder(source, file, marks), seconds, line)


def _board(name: str, emulate: Path | None, line: LiveLine) -> Source:
    from gaitctl.app.rigs import rigs_for
    from gaitctl.capture.board import BoardSource
    from gaitctl.config.board import load_board
    from gaitctl.runtime.controller import Settings
    from gaitctl.runtime.rig import Emulation

    board = load_board(name)
    rigs = rigs_for(board, Emulation(emulate) if emulate else None)
    return BoardSource(Settings(board=board), rigs, line.tell)


def _lines(port: str | None, columns: str | None, baud: int, rate: float | None) -> Source:
    if not port or columns is None:
        raise InputError(
            "has nothing to record", remedy="Give --board FILE, or --serial PORT and --columns A,B,..."
        )
    if rate is not None and not 0 < rate <= 100_000:
        raise InputError(f"is {rate}", place="--rate", remedy="Give the lines a second.")
    form = LineFormat(columns.split(","))
    for name in form.columns:
        if not is_known(name):
            hint = (
                f"did you mean '{close}'?" if (close := nearest(name)) else "other commands will need --map"
            )
            warn(f"'{name}' is saved, but is not one of gaitctl's columns; {hint}")
    return SerialLines(port, baud, form, rate)


def _run(recorder: Recorder, seconds: float, line: LiveLine) -> None:
    file = recorder.file

    def show(gone_s: float) -> None:
        if line.is_due(gone_s):
            with suppress(OSError):  # A closed terminal must not cost the recording.
                line.write(_view(recorder, gone_s))

    try:
        recorder.run(seconds, show)
    finally:
        line.close()
        if file.rows:
            click.echo(
                f"{file.path}: {file.rows} rows over {recorder.span_s:.1f} s, at {recorder.rate_hz:.1f} Hz"
            )
            click.echo("\n".join(recorder.source.summary()))
    if not file.rows:
        raise recorder.source.why_empty()
    if not 0.98 * LOWEST_RATE_HZ <= recorder.rate_hz <= 1.02 * HIGHEST_RATE_HZ:
        warn(f"other commands read {LOWEST_RATE_HZ} to {HIGHEST_RATE_HZ} Hz; their --rate states another")


def _view(recorder: Recorder, gone_s: float) -> str:
    marks, source = recorder.markers, recorder.source
    if marks and marks.typing is not None:
        return f"{gone_s:6.1f} s note, then Enter: {marks.typing.decode(errors='ignore')}"
    last = [recorder.latest[name][-1] for name in source.columns if recorder.latest]
    values = " ".join(value if isinstance(value, str) else f"{value:6.4g}" for value in last)
    terrain = f"  {marks.mode or 'no terrain'}" if marks else ""
    return f"{gone_s:6.1f} s {recorder.file.rows} rows {recorder.rate_hz:.0f} Hz  {source.status()}{terrain} | {values}"
