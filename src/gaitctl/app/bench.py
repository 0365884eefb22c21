"""Timing the kernels, the tick, the loop and the reaction on this machine."""

from pathlib import Path
from typing import Any

from gaitctl.app.choices import Choices
from gaitctl.app.feedback import QUIET, Feedback, require
from gaitctl.base.errors import InputError, import_extra
from gaitctl.base.files import refuse_to_overwrite
from gaitctl.benchmark import program, report
from gaitctl.benchmark.cases import chosen_tick, standard_cases
from gaitctl.benchmark.link import link_figures
from gaitctl.benchmark.reaction import reaction_figures
from gaitctl.recording import open_recording


def bench(
    choices: Choices,
    row_seconds: float = 0.5,
    loop_seconds: float = 2.0,
    plot_file: Path | None = None,
    standalone: Path | None = None,
    source: Path | None = None,
    feedback: Feedback = QUIET,
) -> dict[str, Any] | None:
    """Returns the figures. With `standalone`, it writes a program that measures them instead."""
    require(
        0 < row_seconds <= 3600, "--row-seconds", f"is {row_seconds:g}", "Give a number above 0, up to 3600."
    )
    in_range = not loop_seconds or 0.01 <= loop_seconds <= 3600
    require(in_range, "--loop-seconds", f"is {loop_seconds:g}", "Give 0, or a number from 0.01 to 3600.")
    if plot_file:
        if plot_file.suffix.lower() not in (".png", ".svg", ".pdf"):
            raise InputError(
                "is not a kind of picture", file=plot_file, remedy="End it in .png, .svg or .pdf."
            )
        import_extra("matplotlib", "lab")
    for output in filter(None, (plot_file, standalone)):
        refuse_to_overwrite(output, [*choices.files, *filter(None, [source])])
    cases = standard_cases(chosen_tick(choices.settings, open_recording(source) if source else None))
    if standalone:
        program.write_standalone(standalone, cases)
        feedback.tell(f"{standalone}: runs {', '.join(case.name for case in cases)}")
        return None
    figures = program.run(cases, "--seconds", str(row_seconds), "--loop-seconds", str(loop_seconds))
    if loop_seconds:
        figures["link"] = link_figures(loop_seconds)
        figures |= reaction_figures(choices.settings.board, loop_seconds)
    if plot_file:
        report.draw_histograms(figures, plot_file)
    return figures
