"""Work on recordings that needs no training: replaying, exporting, labelling and analysing them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from gaitctl.analysis.options import Options
from gaitctl.app.choices import Choices
from gaitctl.app.feedback import QUIET, Feedback, Progress, ignore, part_of, require, require_within
from gaitctl.base.columns import DECIMALS, Chunk
from gaitctl.base.documents import naming
from gaitctl.base.errors import InputError, import_extra
from gaitctl.base.files import refuse_to_overwrite
from gaitctl.config.board import board_from, load_board
from gaitctl.config.force_curves import load_force_curves
from gaitctl.config.joints import is_below_knee
from gaitctl.config.saved_groups import load_groups
from gaitctl.core.channels import Channels
from gaitctl.core.structs import OutputColumns
from gaitctl.recording import ColumnMapping, Recording, write_csv
from gaitctl.recording.reader import grouped, paths_of
from gaitctl.runtime.replay import RecordingReplay

if TYPE_CHECKING:
    from gaitctl.analysis.study import Study
    from gaitctl.base.spool import Column

Result = TypeVar("Result")
GROUP_COUNTS, GROUP_SEEDS = (2, 8), (0, 2**31)


def output_paths(recordings: Sequence[Recording], out_dir: Path) -> list[Path]:
    """Refuses clashes before anything is written."""
    sources: dict[Path, Path] = {}
    inputs = {path.resolve() for path in paths_of(recordings)}
    for recording in recordings:
        out = out_dir / f"{recording.name}.csv"
        if out in sources:
            cause = f"and {sources[out]} would both be written to {out}"
            raise InputError(cause, file=recording.path, remedy="Rename one, or replay them apart.")
        sources[out] = recording.path
        refuse_to_overwrite(out, inputs)
    return list(sources)


def _reported(chunks: Iterator[Result], report: Callable[[], None]) -> Iterator[Result]:
    for chunk in chunks:
        report()
        yield chunk


def _read(recording: Recording, report: Progress, feedback: Feedback | None = None) -> Iterator[Chunk]:
    """Its chunks. After the last, `feedback` gets its warnings."""
    yield from _reported(recording.chunks(), lambda: report(recording.fraction_read))
    if feedback:
        feedback.warn_of(recording.path, recording.warnings)


def _has_knee(recording: Recording, choices: Choices) -> bool:
    log = None if choices.board else recording.log
    return not is_below_knee(board_from(log.heading.board) if log else choices.settings.board)


def replay_one(
    recording: Recording,
    choices: Choices,
    consume: Callable[[Iterator[OutputColumns]], Result],
    feedback: Feedback = QUIET,
    report: Progress = ignore,
) -> Result:
    """Run the tick from a fresh state, and return what `consume` makes of its outputs."""
    settings, log = choices.settings, recording.log
    with naming(recording.path):
        if log:
            from gaitctl.runtime.log_replay import LogReplay

            chosen = {"detector" if name in ("model", "scheme") else name for name in choices.given}
            logged = LogReplay(log, settings, chosen)
            result = consume(_reported(logged.chunks(), lambda: report(log.fraction_read)))
            # A caller who is told nothing must still learn that the log was not reproduced.
            must_warn = logged.differences and not chosen and feedback.tell is ignore
            (feedback.warn if must_warn else feedback.tell)(f"{recording.path}: {logged.verdict}")
            warnings = logged.warnings
        else:
            replay = RecordingReplay(recording, settings)
            result = consume(_reported(replay.chunks(), lambda: report(recording.fraction_read)))
            warnings = replay.warnings
    # The tick knows no board, and raises no-release on any leg.
    told = (text for text in warnings if not text.startswith("no-release ") or _has_knee(recording, choices))
    feedback.warn_of(recording.path, [*told, *settings.law_warnings()])
    return result


def replay(
    recordings: Sequence[Recording],
    out_dir: Path,
    choices: Choices,
    plot: bool = False,
    plot_span: tuple[float, float] | None = None,
    feedback: Feedback = QUIET,
) -> int:
    """Replay each recording into a CSV file of its name, and return the number of rows."""
    if plot or plot_span:
        import_extra("matplotlib", "lab")
        from gaitctl.analysis.plots import plot_replay
    rows = 0
    with feedback.progress("Replaying") as report:
        for done, out in enumerate(output_paths(recordings, out_dir)):
            write = partial(write_csv, out, decimals=DECIMALS)
            rows += replay_one(
                recordings[done], choices, write, feedback, part_of(report, done, len(recordings))
            )
            if plot or plot_span:
                has_knee = _has_knee(recordings[done], choices)
                plot_replay(recordings[done], out, out.with_suffix(".png"), plot_span, has_knee)
    return rows


def export(recording: Recording, out: Path, feedback: Feedback = QUIET) -> int:
    """Write a recording or a log as CSV in gaitctl's columns, and return the number of rows."""
    refuse_to_overwrite(out, recording.paths)
    if out.suffix.lower() in (".xlsx", ".xls", ".mcap"):
        raise InputError("export writes only CSV", file=out, remedy="End the name in .csv or .csv.gz.")
    with feedback.progress(recording.name) as report:
        rows = write_csv(out, _read(recording, report), DECIMALS if recording.log else None)
    feedback.warn_of(recording.path, recording.warnings)
    return rows


def _labelled(chunks: Iterator[Chunk], labels: "Column", source: str) -> Iterator[Chunk]:
    """Rows that a recorder added since the labels were made stay unknown."""
    done = 0
    for chunk in chunks:
        rows = len(chunk["time_s"])
        phases = labels[done : (done := done + rows)]
        phases = np.append(phases, np.full(rows - len(phases), ""))
        yield chunk | {"truth_phase": phases, "truth_source": np.where(phases == "", "", source)}


def label(
    recordings: Sequence[Recording],
    out_dir: Path,
    scheme: str = "perry",
    labels_from: str | None = None,
    board: str | None = None,
    plot: bool = True,
    feedback: Feedback = QUIET,
) -> None:
    """Copy each recording, adding truth_phase from the force under the foot."""
    import_extra("scipy", "lab")
    import_extra("matplotlib", "lab")
    from gaitctl.analysis.plots import plot_labels
    from gaitctl.events.force_labels import best_source, label_by_force

    sites = load_board(board).sites
    for recording, out in zip(recordings, output_paths(recordings, out_dir), strict=True):
        with naming(recording.path), feedback.progress(recording.name) as report:
            channels = Channels(recording.columns, sites)
            source = labels_from or best_source(channels, scheme)
            chunks = _read(recording, part_of(report, 0, 2), feedback)
            labelling = label_by_force(chunks, recording.columns, channels, source, scheme)
            if "truth_phase" in recording.columns:
                feedback.warn_of(recording.path, ["its own truth_phase is replaced in the copy"])
            write_csv(out, _labelled(_read(recording, part_of(report, 1, 2)), labelling.labels, source))
        if plot:
            plot_labels(recording.name, labelling, scheme, out.with_suffix(".png"))
        trusted, unknown = labelling.trusted, labelling.unknown_rows / len(labelling.labels)
        feedback.tell(
            f"{out}: {trusted.sum()} strides labelled from {source}, "
            f"{(~trusted).sum()} doubtful; {unknown:.0%} of rows unknown"
        )


def analyze(
    files: Sequence[Path],
    out_dir: Path,
    *,
    mapping: ColumnMapping | None = None,
    join: bool = False,
    events: str | None = None,
    model: Path | None = None,
    detect_terrain: bool = False,
    board: str | None = None,
    force_curves: Path | None = None,
    plates: Sequence[Path] = (),
    labels: Path | None = None,
    groups: Path | None = None,
    group_count: int | None = None,
    seed: int = 0,
    feedback: Feedback = QUIET,
    on_refusal: Callable[[InputError], None] = ignore,
) -> "Study":
    """Write a report on the files that can be analysed. The others are in the study's `refused`."""
    import_extra("scipy", "lab")
    import_extra("sklearn", "lab")
    from gaitctl.analysis.report import PAGE, refuse_clashes, write_report
    from gaitctl.analysis.study import Labels, Study

    recordings = grouped(files, mapping := mapping or ColumnMapping(), join)
    cause = f"is given {len(plates)} times for {len(recordings)} recordings"
    require(len(plates) in (0, len(recordings)), "--plate", cause, "Give one for each, in the same order.")
    unused = model and events not in (None, "controller")
    require(not unused, "--model", f"has no use with --events {events}", "Leave one out.")
    require(not (groups and group_count), "--group-count", "has no use with --groups", "Leave one out.")
    require_within(seed, "--seed", *GROUP_SEEDS)
    if group_count is not None:
        require_within(group_count, "--group-count", *GROUP_COUNTS)
    settings = Choices(board, model=model).settings
    curves = load_force_curves(force_curves) if force_curves else None
    study = Study(Options(settings, events, detect_terrain, curves, board_is_given=board is not None))
    saved, own_labels = load_groups(groups) if groups else None, Labels(labels) if labels else None
    refuse_clashes(study, out_dir, [*files, *plates, *filter(None, [labels, force_curves, model, groups])])
    with feedback.progress("Analysing") as report:
        study.read(recordings, mapping, plates, report)
    if own_labels:
        study.label(own_labels)
    for walk in study.walks:
        feedback.warn_of(walk.path, walk.warnings)
    for error in study.refused.values():
        on_refusal(error)
    if study.walks:
        study.group(saved, seed, group_count)
        write_report(study, out_dir)
        feedback.tell(f"{out_dir / PAGE}: {study}")
    return study
