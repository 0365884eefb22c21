"""gaitctl export"""

from collections.abc import Iterator
from pathlib import Path

import click

from gaitctl.base.columns import DECIMALS, Chunk
from gaitctl.base.errors import InputError
from gaitctl.base.files import refuse_to_overwrite
from gaitctl.cli.progress import progress, warn
from gaitctl.cli.reading import reading_options
from gaitctl.recording import ColumnMapping, open_recording, write_csv


@click.command()
@click.argument("path", metavar="REC", type=click.Path(path_type=Path))
@click.option(
    "--out", required=True, type=click.Path(path_type=Path), metavar="F.csv", help="End it in .gz to pack it."
)
@reading_options
def export(path: Path, out: Path, mapping: ColumnMapping) -> None:
    """Write a log or a recording as CSV, in gaitctl's columns and units."""
    refuse_to_overwrite(out, [path])
    if out.suffix.lower() in (".xlsx", ".xls", ".mcap"):
        raise InputError("export writes only CSV", file=out, remedy="End the name in .csv or .csv.gz.")
    recording = open_recording(path, mapping)
    with progress(recording.name) as report:

        def chunks() -> Iterator[Chunk]:
            for chunk in recording.chunks():
                report(recording.fraction_read)
                yield chunk

        rows = write_csv(out, chunks(), DECIMALS if recording.log else None)
    for warning in recording.warnings:
        warn(f"{path}: {warning}")
    click.echo(f"{out}: {rows} rows of {', '.join(recording.columns)}")
