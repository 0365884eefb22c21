from pathlib import Path

import click
import numpy as np

from gaitctl.base.documents import naming
from gaitctl.base.errors import import_extra
from gaitctl.base.schemes import SCHEMES
from gaitctl.cli.options import FILE
from gaitctl.cli.progress import warn
from gaitctl.cli.reading import reading_options
from gaitctl.cli.replay import output_paths
from gaitctl.config.board import load_board
from gaitctl.core.channels import Channels
from gaitctl.recording import ColumnMapping, open_recording, write_csv


@click.command()
@click.argument("files", metavar="REC...", nargs=-1, required=True, type=FILE)
@click.option(
    "--out-dir", required=True, type=FILE, metavar="DIR", help="Receives <name>.csv and <name>.png."
)
@click.option(
    "--scheme", type=click.Choice(list(SCHEMES)), default="perry", show_default=True, help="The classes."
)
@click.option(
    "--from",
    "source",
    type=click.Choice(["fsr", "knee_load"]),
    help="The insole, or vertical force. By default, the better one for the scheme.",
)
@click.option("--board", metavar="FILE", help="Take FSR sites from this board.")
@click.option("--no-plot", is_flag=True, help="Draw no pictures.")
@reading_options
def label(
    files: tuple[Path, ...],
    out_dir: Path,
    scheme: str,
    source: str | None,
    board: str | None,
    no_plot: bool,
    mapping: ColumnMapping,
) -> None:
    """Copy recordings, adding truth_phase from the force under the foot."""
    import_extra("scipy", "lab")
    import_extra("matplotlib", "lab")
    from gaitctl.analysis.plots import plot_labels
    from gaitctl.events.force_labels import best_source, label_by_force

    sites = load_board(board).sites
    recordings = [open_recording(path, mapping) for path in files]
    for recording, out in zip(recordings, output_paths(recordings, out_dir), strict=True):
        columns = recording.read()
        for warning in recording.warnings:
            warn(warning)
        with naming(recording.path):
            channels = Channels(columns, sites)
            used = source or best_source(channels, scheme)
            labelling = label_by_force(columns, channels, used, scheme)
        if "truth_phase" in columns:
            warn(f"{recording.path}: its own truth_phase is replaced in the copy")
        sources = np.where(labelling.labels == "", "", used)
        write_csv(out, [{**columns, "truth_phase": labelling.labels, "truth_source": sources}])
        if not no_plot:
            plot_labels(recording.name, columns["time_s"], labelling, scheme, out.with_suffix(".png"))
        click.echo(
            f"{out}: {labelling.trusted.sum()} strides labelled from {used}, "
            f"{(~labelling.trusted).sum()} doubtful; {np.mean(labelling.labels == ''):.0%} of rows unknown"
        )
