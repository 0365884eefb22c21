"""gaitctl header"""

import re
from pathlib import Path

import click

from gaitctl.base.documents import naming
from gaitctl.base.errors import InputError
from gaitctl.base.files import replacing
from gaitctl.cli.options import FILE, refuse_to_overwrite_options, settings_options
from gaitctl.cli.progress import warn
from gaitctl.recording import open_recording
from gaitctl.runtime.c_header import c_header
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.runtime.replay import controller_for


def _controller(settings: Settings, columns: str | None, recording: Path | None) -> Controller:
    if columns and recording:
        raise InputError("and --recording both name the sensors", place="--columns", remedy="Give one.")
    if recording:
        return controller_for(open_recording(recording), settings)
    if columns:
        names = [name.strip() for name in columns.split(",") if name.strip()]
    else:
        trained_on = settings.detector.model and settings.detector.model.about.get("columns")
        names = list(map(str, trained_on)) if isinstance(trained_on, list) else []
    if not names:
        remedy = "Name them, such as --columns shank_gyro_z_dps,fsr_heel,fsr_toe, or give --recording."
        raise InputError("the sensors are not known", remedy=remedy)
    with naming("--columns"):
        controller = Controller(names, settings)
    if columns and (unused := [name for name in names if name not in controller.channels.of_column]):
        warn(f"{', '.join(unused)} left out: the tick does not read them")
    return controller


@click.command()
@click.option("--out", required=True, type=FILE, metavar="F.h", help="The header to write.")
@click.option("--name", default="leg", show_default=True, help="Begins each C identifier.")
@click.option("--columns", metavar="A,B", help="The sensors. The default is those a model was trained on.")
@click.option("--recording", type=FILE, metavar="REC", help="Take the sensors from this.")
@click.option("--board", metavar="FILE", help="Take actuator limits and FSR sites from this board.")
@settings_options
def header(out: Path, name: str, columns: str | None, recording: Path | None, settings: Settings) -> None:
    """Export a model, or any detector, with its profile as a C header."""
    if not re.fullmatch("[A-Za-z][A-Za-z0-9_]*", name) or name.lower() == "gc":
        remedy = "Give a letter, then letters, digits or underscores; gc is the core's."
        raise InputError(f"'{name}' cannot begin a C name", place="--name", remedy=remedy)
    refuse_to_overwrite_options(out)
    controller = _controller(settings, columns, recording)
    with replacing(out) as file:
        file.write(c_header(controller, name).encode())
    size = len(controller.setup) + len(controller.table)
    click.echo(f"Wrote {out}: {name}_open() sets up the {settings.detector.name} detector from {size} bytes")
