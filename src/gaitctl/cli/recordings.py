"""The commands that read recordings, and the options with which they read other tools' files."""

import dataclasses
import sys
from pathlib import Path
from typing import Any

import click

from gaitctl.analysis.options import EVENT_SOURCES
from gaitctl.app import recordings as app
from gaitctl.app.feedback import require
from gaitctl.base.files import refuse_to_overwrite
from gaitctl.base.schemes import SCHEMES
from gaitctl.cli import resume_collector
from gaitctl.cli.options import (
    RECORDINGS,
    board_option,
    bundled,
    choice,
    choices_options,
    combined,
    flag,
    option,
    path,
)
from gaitctl.cli.terminal import TERMINAL, show_error
from gaitctl.recording import ColumnMapping, Recording, load_mapping, open_recording
from gaitctl.recording.mapping import LEGS
from gaitctl.recording.reader import grouped


def _mapping(mapping: Path | None, map: tuple[str, ...], columns: str | None, **given: Any) -> ColumnMapping:
    if mapping and (out := click.get_current_context().params.get("out")):
        refuse_to_overwrite(out, [mapping])
    base = load_mapping(mapping) if mapping else ColumnMapping()
    rules: dict[str, str] = {}
    for rule in map:
        name, equals, source = rule.partition("=")
        cause = f"{name} is mapped twice" if equals else "has no '='"
        require(equals and name not in rules, f"--map {rule}", cause, "Give one NAME=COLUMN for each name.")
        rules[name] = source
    changes = {name: value for name, value in given.items() if value is not None and value is not False}
    if columns:
        changes["columns"] = [name.strip() for name in columns.split(",")]
    return dataclasses.replace(base, map={**base.map, **rules}, **changes)


def _opened(files: tuple[Path, ...], join: bool, **reading: Any) -> list[Recording]:
    mapping = _mapping(**reading)
    return [open_recording(group, mapping) for group in grouped(files, mapping, join)]


_READING = combined(
    option(
        "--map",
        "Read gaitctl's column NAME from a column's name or number. Repeat for each.",
        multiple=True,
        metavar="NAME=[-]COLUMN[:UNIT][*FACTOR]",
    ),
    option("--columns", "Name the columns of a file with no header.", metavar="A,B,..."),
    option("--rate", "The sample rate of a file with no time.", to="rate_hz", type=float, metavar="HZ"),
    option("--leg", "The leg to follow in a file with both.", type=click.Choice(LEGS, case_sensitive=False)),
    option("--sheet", "The sheet, variable or member of a file that holds several.", metavar="NAME"),
    flag("--decimal-comma", "Read 1,234 as 1.234."),
    flag("--allow-empty", "Treat a sensor as invalid where its cell is empty."),
    flag("--skip-bad-lines", "Leave out and count the lines that cannot be read."),
    option("--header-line", "The line with the columns' names, or 0 for none.", type=int, metavar="N"),
    path("--mapping", "FILE", "A TOML file with these reading options; those given here win."),
)
_JOIN = flag("--join", "Join the files by time, as the parts of one recording.")
_MAPPING = bundled("mapping", _mapping, _READING)
OPENED_RECORDINGS = bundled("recordings", _opened, RECORDINGS, _JOIN, _READING)


@click.command()
@path("--out-dir", "DIR", "Receives <name>.csv for each recording.", required=True)
@choices_options(law=True)
@flag("--plot", "Also draw signals, phases and outputs into <name>.png.")
@option("--plot-span", "Draw these seconds, not the first 20.", type=(float, float), metavar="FROM TO")
@OPENED_RECORDINGS
def replay(recordings: list[Recording], out_dir: Path, **options: Any) -> None:
    """Run the controller over recordings, each from a fresh state.

    A log is replayed with the settings that it holds, but for those given here.
    """
    resume_collector()
    rows, count = app.replay(recordings, out_dir, **options, feedback=TERMINAL), len(recordings)
    click.echo(f"Replayed {rows} rows of {count} recording{'s' * (count > 1)} into {out_dir}")


@click.command()
@RECORDINGS
@path("--out", "F.csv", "End it in .gz to pack it.", required=True)
@_MAPPING
def export(files: tuple[Path, ...], out: Path, mapping: ColumnMapping) -> None:
    """Write a log or a recording as CSV, in gaitctl's columns and units.

    Several files are joined by time, as the parts of one recording.
    """
    recording = open_recording(files, mapping)
    click.echo(f"{out}: {app.export(recording, out, TERMINAL)} rows of {', '.join(recording.columns)}")


@click.command()
@RECORDINGS
@path("--out-dir", "DIR", "Receives <name>.inspect.png, and <name>.mapping.toml if needed.", default=".")
@option("--plot/--no-plot", "Draw the columns.", default=True)
@_MAPPING
def inspect(**options: Any) -> None:
    """Show what is understood of a recording: columns, units, rate and gaps.

    Where something cannot be known, write a mapping file to finish. Several files are joined by time.
    """
    from gaitctl.app.inspection import inspect

    inspect(**options, feedback=TERMINAL)


@click.command()
@path("--out-dir", "DIR", "Receives <name>.csv and <name>.png.", required=True)
@choice("--scheme", SCHEMES, "The classes to label.", default="perry")
@choice(
    "--labels-from",
    ["fsr", "knee_load"],
    "The sensor to label from. The default suits the scheme.",
    old="--from",
)
@board_option("Take FSR sites from this board.")
@option("--plot/--no-plot", "Draw the labels into <name>.png.", default=True)
@OPENED_RECORDINGS
def label(**options: Any) -> None:
    """Copy recordings, adding truth_phase from the force under the foot."""
    app.label(**options, feedback=TERMINAL)


@click.command()
@RECORDINGS
@path("--out-dir", "DIR", "Receives report.html and CSV tables.", required=True)
@choice("--events", EVENT_SOURCES, "Where gait events come from. The default suits the sensors.")
@path("--model", "FILE", "Find heel strikes and toe-offs with this trained model.")
@flag("--detect-terrain", "Take terrain from the controller, not from the file's labels.")
@board_option("Take FSR sites and EMG settings from this board.")
@path("--force-curves", "FILE", "Turn counts into newtons; from `calibrate --weights`.")
@path("--plate", "FILE", "A force plate's own recording. Give one for each REC.", to="plates", multiple=True)
@path("--labels", "FILE", "A table of your labels, to compare the groups with.")
@path("--groups", "FILE", "Place recordings in the groups.json of an earlier study.")
@option(
    "--group-count", "Make this many groups, not the best number.", type=click.IntRange(*app.GROUP_COUNTS)
)
@option(
    "--seed", "Seeds the search for groups.", type=click.IntRange(*app.GROUP_SEEDS), default=0, metavar="N"
)
@_JOIN
@_MAPPING
def analyze(**options: Any) -> None:
    """Report on the gait in one recording or a study.

    A file that cannot be analysed is named, the rest are reported on, and the exit status is 2.
    """
    if app.analyze(**options, feedback=TERMINAL, on_refusal=show_error).refused:
        sys.exit(2)
