"""gaitctl bench"""

import json
from pathlib import Path

import click

from gaitctl.base.errors import InputError, import_extra
from gaitctl.benchmark import program, report
from gaitctl.benchmark.cases import chosen_tick, standard_cases
from gaitctl.benchmark.link import link_figures
from gaitctl.cli.options import FILE, refuse_to_overwrite_options, settings_options
from gaitctl.recording import open_recording
from gaitctl.runtime.controller import Settings


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Write JSON, with each row's histogram.")
@click.option("--seconds", default=0.5, show_default=True, help="The time for each row.")
@click.option(
    "--loop-seconds", default=2.0, show_default=True, help="For the loop and the link; 0 leaves them out."
)
@click.option("--plot", type=FILE, metavar="F.png", help="Draw the histograms, as .png, .svg or .pdf.")
@click.option("--standalone", type=FILE, metavar="FILE", help="Write a program that needs no Python instead.")
@click.option("--recording", type=FILE, metavar="REC", help="Tick on this, not on a simulated walk.")
@click.option("--board", metavar="FILE", help="Take actuator limits and FSR sites from this board.")
@settings_options
def bench(
    as_json: bool,
    seconds: float,
    loop_seconds: float,
    plot: Path | None,
    standalone: Path | None,
    recording: Path | None,
    settings: Settings,
) -> None:
    """Time each kernel, the whole tick and the loop, in C, on this machine. It drives no actuator."""
    if not 0 < seconds <= 3600:
        raise InputError(f"is {seconds:g}", place="--seconds", remedy="Give a number above 0, up to 3600.")
    if loop_seconds and not 0.01 <= loop_seconds <= 3600:
        remedy = "Give 0, or a number from 0.01 to 3600."
        raise InputError(f"is {loop_seconds:g}", place="--loop-seconds", remedy=remedy)
    if plot:
        if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError("is not a kind of picture", file=plot, remedy="End it in .png, .svg or .pdf.")
        import_extra("matplotlib", "lab")
    for output in filter(None, (plot, standalone)):
        refuse_to_overwrite_options(output)
    cases = standard_cases(chosen_tick(settings, open_recording(recording) if recording else None))
    if standalone:
        program.write_standalone(standalone, cases)
        click.echo(f"{standalone}: runs {', '.join(case.name for case in cases)}")
        return
    figures = program.run(cases, "--seconds", str(seconds), "--loop-seconds", str(loop_seconds))
    if loop_seconds:
        figures["link"] = link_figures(loop_seconds)
    click.echo(json.dumps(figures) if as_json else report.table(figures))
    if plot:
        report.draw_histograms(figures, plot)
