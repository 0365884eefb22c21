from pathlib import Path

import click

from gaitctl.base.errors import InputError, import_extra
from gaitctl.base.files import refuse_to_overwrite
from gaitctl.cli.options import FILE, chosen_settings, settings_options
from gaitctl.cli.progress import progress, warn
from gaitctl.cli.reading import reading_options
from gaitctl.recording import ColumnMapping, Recording, open_recording
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.replay import replay_to_file


def output_paths(recordings: list[Recording], out_dir: Path) -> list[Path]:
    """Refuses clashes before anything is written."""
    sources: dict[Path, Path] = {}
    inputs = {path.resolve() for path in (recording.path for recording in recordings)}
    for recording in recordings:
        out = out_dir / f"{recording.name}.csv"
        if out in sources:
            cause = f"and {sources[out]} would both be written to {out}"
            raise InputError(cause, file=recording.path, remedy="Rename one, or replay them apart.")
        sources[out] = recording.path
        refuse_to_overwrite(out, inputs)
    return list(sources)


@click.command()
@click.argument("files", metavar="REC...", nargs=-1, required=True, type=FILE)
@click.option(
    "--out-dir", required=True, type=FILE, metavar="DIR", help="Receives <name>.csv for each recording."
)
@click.option("--board", metavar="FILE", help="Take actuator limits and FSR sites from this board.")
@settings_options
@click.option("--plot", is_flag=True, help="Also draw signals, phases and outputs into <name>.png.")
@click.option(
    "--plot-span", type=(float, float), metavar="FROM TO", help="Draw these seconds, not the first 20."
)
@reading_options
def replay(
    files: tuple[Path, ...],
    out_dir: Path,
    settings: Settings,
    plot: bool,
    plot_span: tuple[float, float] | None,
    mapping: ColumnMapping,
) -> None:
    """Run the controller over recordings, each from a fresh state.

    A log is replayed with the settings that it holds, but for those given here.
    """
    if plot or plot_span:
        import_extra("matplotlib", "lab")
    recordings = [open_recording(path, mapping) for path in files]
    rows = 0
    with progress("Replaying") as report:
        for done, (recording, out) in enumerate(
            zip(recordings, output_paths(recordings, out_dir), strict=True)
        ):

            def on_chunk(done: int = done) -> None:
                report((done + recordings[done].fraction_read) / len(recordings))

            if recording.log:
                from gaitctl.runtime.log_replay import replay_log_to_file

                count, verdict = replay_log_to_file(recording, settings, chosen_settings(), out, on_chunk)
                rows += count
                click.echo(f"{recording.path}: {verdict}")
            else:
                rows += replay_to_file(recording, settings, out, on_chunk)
            for warning in recording.warnings:
                warn(warning)
            if plot or plot_span:
                from gaitctl.analysis.plots import plot_replay

                plot_replay(recording, out, out.with_suffix(".png"), plot_span)
    click.echo(
        f"Replayed {rows} rows of {len(recordings)} recording{'s' * (len(recordings) > 1)} into {out_dir}"
    )
