import dataclasses
from pathlib import Path
from typing import Any

import click

from gaitctl.base.errors import InputError
from gaitctl.base.files import refuse_to_overwrite, require_folder
from gaitctl.base.names import MODES
from gaitctl.base.schema import reference, to_data
from gaitctl.cli.labelled import fitting_options, parse_settings, read_data
from gaitctl.cli.options import FILE
from gaitctl.cli.progress import progress, warn
from gaitctl.cli.reading import reading_options
from gaitctl.detectors.fuzzy import sugeno
from gaitctl.detectors.fuzzy.fis import write_fis
from gaitctl.detectors.model import Model
from gaitctl.detectors.training.data import TrainingData
from gaitctl.detectors.training.fitting import TRAINERS, train_model, trainer, trainer_settings
from gaitctl.evaluation.cautions import own_labels
from gaitctl.evaluation.trial import held_out_score, held_out_terrain
from gaitctl.recording import ColumnMapping


def _list_settings(context: click.Context, _: click.Parameter, detector: str | None) -> None:
    if detector:
        module = trainer(detector)
        for name, rule, default in reference(module.Settings):
            paper = f" (paper: {module.PAPER[name]})" if name in module.PAPER else ""
            choices = f" One of: {', '.join(map(str, rule.choices))}." if rule.choices else ""
            shown = "" if default is None else f" = {to_data(default)}".lower()
            click.echo(f"{name}{shown}{paper.lower()}\n    {rule.help}{choices}")
        context.exit()


def _scored(model: Model, data: TrainingData, settings: Any) -> Model:
    try:
        with progress("Scoring") as report:
            if model.detector == "terrain":
                score = held_out_terrain(data, settings, report)
            else:
                score = held_out_score(model.detector, data, settings, report)
    except InputError as error:
        warn(f"the model has no held-out score: {error.cause}")
        return model
    groups, figures = score["groups"], score["figures"]
    named = ", ".join(groups[:3]) + (f" and {len(groups) - 3} more" if len(groups) > 3 else "")
    shares = {"walking": "accuracy_pct"} | {mode: f"mode_{mode}_pct" for mode in MODES}
    kinds = MODES if model.detector == "terrain" else ("walking",)
    right = ", ".join(f"{figures[shares[kind]]:.1f}% of {kind}" for kind in kinds if shares[kind] in figures)
    click.echo(f"Held out {named}: {right} rows right")
    if circular := own_labels(data):
        warn(
            f"that score is flattered: the labels were made from {' and '.join(circular)}, which the model reads"
        )
    return dataclasses.replace(model, about=model.about | {"held_out": score})


@click.command()
@click.argument("files", metavar="REC...", nargs=-1, required=True, type=FILE)
@click.option("--detector", required=True, metavar="NAME", help=f"One of {', '.join(TRAINERS)}.")
@click.option(
    "--out", required=True, type=FILE, metavar="MODEL.json", help="For fuzzy, it may also be a .fis file."
)
@fitting_options
@click.option("--no-score", is_flag=True, help="Skip the second fit that gives the model its held-out score.")
@click.option(
    "--list-settings",
    metavar="NAME",
    is_eager=True,
    expose_value=False,
    callback=_list_settings,
    help="Show what --set can change for this detector, and exit.",
)
@reading_options
def train(
    files: tuple[Path, ...],
    detector: str,
    out: Path,
    inputs: str | None,
    paper: bool,
    changes: tuple[str, ...],
    board: str | None,
    align: bool,
    no_score: bool,
    mapping: ColumnMapping,
) -> None:
    """Fit a detector to labelled recordings."""
    settings = trainer_settings(detector, parse_settings(changes), paper)
    refuse_to_overwrite(out, files)
    if not out.exists():
        require_folder(out.parent)
    as_fis = out.suffix.lower() == ".fis"
    if as_fis and detector != "fuzzy":
        raise InputError("only a fuzzy model can be a .fis file", file=out, remedy="End its name in .json.")
    if as_fis and align:
        raise InputError("a .fis file cannot hold --align", file=out, remedy="End its name in .json.")
    data = read_data(
        files, mapping, inputs, board, "truth_mode" if detector == "terrain" else "truth_phase", align=align
    )
    with progress("Fitting") as report:
        model = train_model(detector, data, settings, report)
    if not (no_score or "held_out" in model.about):
        model = _scored(model, data, settings)
    if as_fis:
        write_fis(sugeno.from_document(model.classifier), out)
    else:
        model.save(out)
    click.echo(f"Wrote {out}: {detector}, {len(model.input_names)} features, {len(model.classes)} classes")
