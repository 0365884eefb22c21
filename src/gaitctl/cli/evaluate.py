from collections.abc import Sequence
from pathlib import Path

import click

from gaitctl.base.errors import InputError, import_extra, suggest
from gaitctl.base.files import refuse_to_overwrite, require_folder
from gaitctl.base.names import DETECTORS
from gaitctl.base.schema import to_data
from gaitctl.cli.labelled import (
    fitting_options,
    holding_options,
    listed,
    parse_settings,
    read_data,
    refuse_copies,
)
from gaitctl.cli.options import FILE
from gaitctl.cli.progress import progress, warn
from gaitctl.cli.reading import reading_options
from gaitctl.config.profile import load_profile
from gaitctl.detectors.choice import choose_detector
from gaitctl.evaluation.cautions import cautions, interval_cautions, own_labels
from gaitctl.evaluation.classes import Outcome
from gaitctl.evaluation.comparison import Tables, compare
from gaitctl.evaluation.folds import Split, require_two_folds, split
from gaitctl.evaluation.trial import Bench, Candidate, labels_scheme, setting_names
from gaitctl.recording import ColumnMapping

_SHOWN = ("accuracy_pct", "accuracy_settled_pct", "unsafe_stances_pct", "swings_freed_pct")


def _candidates(
    names: list[str], models: Sequence[Path], changes: Sequence[str], paper: bool
) -> list[Candidate]:
    """A setting goes to every detector that has it."""
    if "terrain" in names:
        remedy = "Give a terrain model as --model, or compare its settings with `gaitctl sweep`."
        raise InputError("terrain gives no phases", place="--detector", remedy=remedy)
    given, candidates = parse_settings(changes), []
    keys = {name: setting_names(name) for name in names or ([] if models else ["auto"])}
    for name, known in keys.items():
        candidates.append(Candidate.named(name, {key: given[key] for key in given if key in known}, paper))
    anywhere = dict.fromkeys(key for known in keys.values() for key in known)
    for key in given.keys() - anywhere.keys():
        remedy = suggest(key, anywhere) if anywhere else "Leave it out: none of these detectors has settings."
        raise InputError("is not a known key", place=f"--set.{key}", remedy=remedy)
    for path in dict.fromkeys(models):
        alone = sum(other.name == path.name for other in models) == 1 and path.name not in keys
        candidates.append(
            Candidate(path.name if alone else f"{path.parent}/{path.name}", choose_detector(None, path))
        )
    return candidates


def _run(bench: Bench, made: Split, candidates: list[Candidate]) -> dict[str, dict[str, Outcome]]:
    results: dict[str, dict[str, Outcome]] = {}
    # Those that need no fitting go first, so that a missing sensor is found before the long work.
    for candidate in sorted(candidates, key=lambda candidate: bool(candidate.settings)):
        with progress(f"Evaluating {candidate.name}") as report:
            for done, fold in enumerate(made.folds):

                def on_fit(share: float, done: int = done) -> None:
                    report((done + 0.9 * share) / len(made.folds))

                results.setdefault(candidate.name, {}).update(bench.run(candidate, fold, on_fit, roc=True))
                report((done + 1) / len(made.folds))
    return {candidate.name: results[candidate.name] for candidate in candidates}


def _summary(tables: Tables) -> str:
    from gaitctl.evaluation.report import with_interval

    cells = {(row["detector"], row["figure"]): with_interval(row) for row in tables["figures"]}
    detectors = dict.fromkeys(detector for detector, _ in cells)
    lines = [
        ["detector", *_SHOWN],
        *([d, *(cells.get((d, name), "-") for name in _SHOWN)] for d in detectors),
    ]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return "\n".join("  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


@click.command()
@click.argument("files", metavar="REC...", nargs=-1, required=True, type=FILE)
@click.option(
    "--out-dir", required=True, type=FILE, metavar="DIR", help="Receives report.html, tables and figures."
)
@click.option(
    "--detector",
    "detectors",
    multiple=True,
    metavar="A,B",
    help=f"Any of {', '.join(DETECTORS)}. Those that learn are fitted for each fold. The default is auto.",
)
@click.option(
    "--model", "models", multiple=True, type=FILE, metavar="FILE", help="Judge this model as it is."
)
@fitting_options
@holding_options
@reading_options
def evaluate(
    files: tuple[Path, ...],
    out_dir: Path,
    detectors: tuple[str, ...],
    models: tuple[Path, ...],
    inputs: str | None,
    paper: bool,
    changes: tuple[str, ...],
    board: str | None,
    align: bool,
    by: str | None,
    folds: int,
    person: str,
    seed: int,
    classes: str | None,
    labels_from: str | None,
    profile: str | None,
    mapping: ColumnMapping,
) -> None:
    """Compare detectors on labelled recordings that they were not fitted on."""
    import_extra("matplotlib", "lab")
    from gaitctl.evaluation.report import FILES, write_report

    candidates = _candidates(listed(",".join(detectors)), models, changes, paper)
    wearer = load_profile(profile)
    for name in FILES:
        refuse_to_overwrite(out_dir / name, [*files, *models])
    require_folder(out_dir)
    data = read_data(files, mapping, inputs, board, align=align)
    refuse_copies(files, data)
    made = split(data.walks, by, folds, seed, person)
    if any(candidate.settings for candidate in candidates):
        require_two_folds(made)
    bench = Bench(data, classes or labels_scheme(data), wearer)
    tables = compare(_run(bench, made, candidates), bench.scheme, seed)
    if not any(row["figure"] == "accuracy_pct" for row in tables["figures"]):
        remedy = "Give recordings with labelled strides after their first 0.5 s."
        raise InputError("no row of walking can be scored", place="truth_phase", remedy=remedy)
    doubts = [*cautions(data, made, candidates, listed(labels_from), person), *interval_cautions(made)]
    about = {
        "recordings": [walk.name for walk in data.walks],
        "columns": data.columns,
        "scheme": bench.scheme,
        "by": made.by,
        "folds": made.groups,
        "seed": seed,
        "detectors": {candidate.name: to_data(candidate.settings) or {} for candidate in candidates},
        "labels_from_own_sensors": own_labels(data, listed(labels_from)),
        "cautions": doubts,
    }
    write_report(out_dir, about, tables)
    click.echo(_summary(tables))
    for doubt in doubts:
        warn(doubt)
    click.echo(f"Wrote {out_dir / 'report.html'}")
