import json
import math
import re
import shlex
from collections.abc import Sequence
from pathlib import Path
from statistics import fmean
from typing import Any

import click

from gaitctl.base.errors import InputError, import_extra, suggest
from gaitctl.base.files import refuse_to_overwrite, require_folder, save_bytes
from gaitctl.cli.labelled import (
    fitting_options,
    holding_options,
    listed,
    parse_settings,
    parse_value,
    read_data,
    refuse_copies,
)
from gaitctl.cli.options import FILE
from gaitctl.cli.progress import progress, warn
from gaitctl.cli.reading import reading_options
from gaitctl.config.profile import load_profile
from gaitctl.evaluation import workers
from gaitctl.evaluation.cautions import cautions
from gaitctl.evaluation.designs import DESIGNS, Levels, best_levels, level_averages
from gaitctl.evaluation.folds import require_two_folds, split
from gaitctl.evaluation.sweep import Sweep
from gaitctl.evaluation.tally import Tally
from gaitctl.evaluation.trial import Bench, Candidate, labels_scheme
from gaitctl.recording import ColumnMapping
from gaitctl.report.tables import save_json, write_table

_FILES = ("results.json", "runs.csv", "levels.csv", "levels.svg")
_MOST_RUNS = 10_000
_HIGH = (
    *(f"{name}{part}_pct" for name in ("accuracy", "phase5", "phase4") for part in ("", "_settled")),
    *(
        f"{name}_pct"
        for name in ("phase7", "stand", "terrain", "swings_freed", "heel_strike_found", "toe_off_found")
    ),
)
_LOW = (
    *(f"{name}_pct" for name in ("unsafe_stances", "skipped_phases", "stride_rmse")),
    *(f"{event}_{name}" for event in ("heel_strike", "toe_off") for name in ("mae_ms", "false_pct")),
)


def _factors(varied: Sequence[str], fixed: dict[str, Any]) -> dict[str, list[Any]]:
    factors: dict[str, list[Any]] = {}
    for text in varied:
        name, _, words = (part.strip() for part in text.partition("="))
        values = [parse_value(word) for word in re.findall(r"\s*\[[^\]]*\]|[^,]+", words)]
        if len(values) < 2 or any(value in values[:at] for at, value in enumerate(values)):
            remedy = "Write it like --vary k=1,3,5, or --vary windows_s=[0.4],[0.1,0.4]."
            raise InputError(f"'{text}' needs two or more different values", place="--vary", remedy=remedy)
        if name in factors or name in fixed:
            raise InputError(f"{name} is given twice", place="--vary", remedy="Set or vary it once.")
        factors[name] = values
    return factors


def _written(value: object) -> str:
    """As --set takes it."""
    return value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))


def _score(tally: Tally, metric: str) -> float:
    figures = tally.figures()
    if terrains := [value for name, value in figures.items() if name.startswith("mode_")]:
        figures["terrain_pct"] = fmean(terrains)
    if metric not in figures:
        remedy = suggest(metric, [name for name in (*_HIGH, *_LOW) if name in figures])
        raise InputError(f"a run has no {metric} on these labels", place="--metric", remedy=remedy)
    return figures[metric]


@click.command()
@click.argument("files", metavar="REC...", nargs=-1, required=True, type=FILE)
@click.option("--detector", required=True, metavar="NAME", help="One that learns, or fsr.")
@click.option(
    "--vary", "varied", required=True, multiple=True, metavar="NAME=A,B,C", help="A setting and its values."
)
@click.option(
    "--out-dir", required=True, type=FILE, metavar="DIR", help="Receives results, and keeps finished trials."
)
@click.option(
    "--design", type=click.Choice(list(DESIGNS)), default="grid", help="Every combination, or Taguchi's 18."
)
@click.option(
    "--metric", metavar="NAME", help="The figure to improve: by default, accuracy_pct or terrain_pct."
)
@click.option("--jobs", type=click.IntRange(1, 1024), default=1, help="Processes to use on this machine.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@fitting_options
@holding_options
@reading_options
def sweep(
    files: tuple[Path, ...],
    detector: str,
    varied: tuple[str, ...],
    out_dir: Path,
    design: str,
    metric: str | None,
    jobs: int,
    scheduler: str | None,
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
    """Search a detector's settings. Run it again to go on after an interruption."""
    import_extra("matplotlib", "lab")
    from gaitctl.evaluation.plots import draw_levels

    metric = metric or ("terrain_pct" if detector == "terrain" else "accuracy_pct")
    if metric not in (*_HIGH, *_LOW):
        raise InputError(
            f"'{metric}' is not known", place="--metric", remedy=suggest(metric, (*_HIGH, *_LOW))
        )
    fixed = parse_settings(changes)
    factors = _factors(varied, fixed)
    counts = [len(values) for values in factors.values()]
    if design == "grid" and math.prod(counts) > _MOST_RUNS:
        raise InputError(
            f"makes {math.prod(counts)} runs", place="--vary", remedy="Vary less, or use --design l18."
        )

    def settings_at(levels: Levels) -> dict[str, Any]:
        return {name: values[level] for (name, values), level in zip(factors.items(), levels, strict=True)}

    def candidate_at(levels: Levels) -> Candidate:
        try:
            return Candidate.named(detector, fixed | settings_at(levels), paper)
        except InputError as error:
            name = error.place.removeprefix("--set.")
            place = f"--vary.{name}" if name.partition("[")[0] in factors else error.place
            raise InputError(error.cause, place=place, remedy=error.remedy) from None

    runs = DESIGNS[design](counts)
    candidates, wearer = list(map(candidate_at, runs)), load_profile(profile)
    for name in _FILES:
        refuse_to_overwrite(out_dir / name, files)
    require_folder(out_dir)
    if detector == "terrain" and (by == "strides" or len(files) < 2):
        raise InputError(
            "terrain is held out by whole recordings", remedy="Give two or more, without --by strides."
        )
    truth = "truth_mode" if detector == "terrain" else "truth_phase"
    data = read_data(files, mapping, inputs, board, truth, align=align)
    refuse_copies(files, data)
    made = split(data.walks, by, folds, seed, person)
    if candidates[0].settings:
        require_two_folds(made)
    bench = Bench(data, classes or labels_scheme(data), wearer)
    kept = Sweep(bench, made, out_dir / "trials")
    with (
        workers.cluster(bench, scheduler) if scheduler else workers.local(bench, jobs) as pool,
        progress("Sweeping") as report,
    ):
        tallies = kept.score(candidates, pool, report)
        scores = [_score(tally, metric) for tally in tallies]
        averages, overall = level_averages(runs, scores), fmean(scores)
        favoured = best_levels(averages, metric in _LOW)
        if favoured not in runs:  # Level averages only predict; a run confirms.
            runs.append(favoured)
            tallies += kept.score([candidate_at(favoured)], pool, report)
            scores.append(_score(tallies[-1], metric))

    best = scores.index(min(scores) if metric in _LOW else max(scores))
    levels = [
        {"setting": name, "value": _written(value), "mean": round(means[at], 4), "best": at == chosen}
        for (name, values), means, chosen in zip(factors.items(), averages, favoured, strict=True)
        for at, value in enumerate(values)
    ]
    results = [
        (settings_at(run), {name: round(value, 4) for name, value in tally.figures().items()})
        for run, tally in zip(runs, tallies, strict=True)
    ]
    doubts = list(cautions(data, made, candidates[:1], listed(labels_from), person))
    save_json(
        out_dir / "results.json",
        {
            "detector": detector,
            "recordings": [walk.name for walk in data.walks],
            "by": made.by,
            "folds": made.groups,
            "design": design,
            "metric": metric,
            "paper": paper,
            "fixed": fixed,
            "cautions": doubts,
            "best": {"settings": settings_at(runs[best]), "score": round(scores[best], 4)},
            "best_levels": {
                "settings": settings_at(favoured),
                "score": round(scores[runs.index(favoured)], 4),
            },
            "levels": levels,
            "runs": [{"settings": settings, "figures": figures} for settings, figures in results],
        },
    )
    write_table(
        out_dir / "runs.csv",
        [
            {
                "run": number,
                **{name: _written(value) for name, value in settings.items()},
                metric: round(scores[number - 1], 4),
                **figures,
            }
            for number, (settings, figures) in enumerate(results, 1)
        ],
    )
    write_table(out_dir / "levels.csv", levels)
    save_bytes(out_dir / "levels.svg", draw_levels(levels, metric, overall))
    for doubt in doubts:
        warn(doubt)
    click.echo(
        f"{len(runs)} runs: {len(kept.fresh)} trials run, {len(kept.used - kept.fresh)} kept from before"
    )
    options = (
        f"--set {shlex.quote(f'{n}={_written(v)}')}" for n, v in (fixed | settings_at(runs[best])).items()
    )
    click.echo(f"Best {metric}: {scores[best]:.2f}, with {'--paper ' * paper}{' '.join(options)}")
    click.echo(f"Wrote {', '.join(_FILES)} in {out_dir}")
