"""gaitctl analyze"""

import sys
from pathlib import Path

import click

from gaitctl.analysis.leg import EVENT_SOURCES, Options
from gaitctl.base.errors import InputError, import_extra
from gaitctl.cli.options import FILE
from gaitctl.cli.progress import progress, warn
from gaitctl.cli.reading import reading_options
from gaitctl.config.board import load_board
from gaitctl.config.force_curves import load_force_curves
from gaitctl.detectors.choice import choose_detector
from gaitctl.recording import ColumnMapping
from gaitctl.runtime.controller import Settings


@click.command()
@click.argument("files", metavar="REC...", nargs=-1, required=True, type=FILE)
@click.option(
    "--out-dir", required=True, type=FILE, metavar="DIR", help="Receives report.html and CSV tables."
)
@click.option(
    "--events",
    type=click.Choice(EVENT_SOURCES),
    help="Where landings and lifts come from. The default suits the sensors.",
)
@click.option("--model", type=FILE, metavar="FILE", help="Find landings and lifts with this trained model.")
@click.option(
    "--detect-terrain", is_flag=True, help="Take terrain from the controller, not from the file's labels."
)
@click.option("--board", metavar="FILE", help="Take FSR sites and EMG settings from this board.")
@click.option(
    "--force-curves", type=FILE, metavar="FILE", help="Turn counts into newtons; from `calibrate --weights`."
)
@click.option(
    "--plate",
    "plates",
    multiple=True,
    type=FILE,
    metavar="FILE",
    help="A force plate's own recording. Give one for each REC.",
)
@click.option(
    "--labels", type=FILE, metavar="FILE", help="A table of your labels, to set the groups against."
)
@click.option(
    "--groups", type=FILE, metavar="FILE", help="Place recordings in the groups.json of an earlier study."
)
@click.option(
    "--group-count",
    type=click.IntRange(2, 8),
    metavar="N",
    help="Make N groups, not the number with the best silhouette.",
)
@click.option(
    "--seed", type=click.IntRange(0, 2**31), default=0, metavar="N", help="Seeds the search for groups."
)
@reading_options
def analyze(
    files: tuple[Path, ...],
    out_dir: Path,
    events: str | None,
    model: Path | None,
    detect_terrain: bool,
    board: str | None,
    force_curves: Path | None,
    plates: tuple[Path, ...],
    labels: Path | None,
    groups: Path | None,
    group_count: int | None,
    seed: int,
    mapping: ColumnMapping,
) -> None:
    """Report on the gait in one recording or a study.

    A file that cannot be analysed is named, the rest are reported on, and the exit status is 2.
    """
    for module in ("scipy", "sklearn"):
        import_extra(module, "lab")
    from gaitctl.analysis.report import PAGE, refuse_clashes, write_report
    from gaitctl.analysis.study import Labels, Study
    from gaitctl.config.saved_groups import load_groups

    if plates and len(plates) != len(files):
        cause = f"is given {len(plates)} times for {len(files)} recordings"
        raise InputError(cause, place="--plate", remedy="Give one for each, in the same order.")
    if model and events not in (None, "controller"):
        raise InputError(f"has no use with --events {events}", place="--model", remedy="Leave one out.")
    if groups and group_count:
        raise InputError("has no use with --groups", place="--group-count", remedy="Leave one out.")
    settings = Settings(choose_detector(model_path=model), board=load_board(board))
    curves = load_force_curves(force_curves) if force_curves else None
    study = Study(Options(settings, events, detect_terrain, curves, board_is_given=board is not None))
    saved, own_labels = load_groups(groups) if groups else None, Labels(labels) if labels else None
    refuse_clashes(study, out_dir, [*files, *plates, *filter(None, [labels, force_curves, model, groups])])

    with progress("Analysing") as report:
        study.read(files, mapping, plates, report)
    if own_labels:
        study.label(own_labels)
    for walk in study.walks:
        for warning in walk.warnings:
            warn(f"{walk.name}: {warning}")
    for error in study.refused.values():
        click.echo(f"gaitctl: {error}", err=True)
    if study.walks:
        study.group(saved, seed, group_count)
        write_report(study, out_dir)
        click.echo(f"{out_dir / PAGE}: {study}")
    if study.refused:
        sys.exit(2)
