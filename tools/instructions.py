"""`python -m tools.instructions`: where a kernel or the tick spends its instructions on a Pi Zero."""

import sys
from pathlib import Path

import click

from gaitctl.base.errors import InputError, suggest
from gaitctl.benchmark import cases, program
from gaitctl.cli.options import path
from gaitctl.detectors.choice import choose_detector
from gaitctl.recording import open_recording
from gaitctl.runtime.controller import Settings
from tools.bare_metal import Counts, Processor
from tools.budgets import BUDGETS
from tools.worst_cases import SEARCHED, kept_worst

_SHOWN = 32


def profile(counts: Counts) -> str:
    means, worst = counts.by_function.mean(axis=0), counts.by_function[counts.totals.argmax()]
    lines = [f"  {'mean':>8}{'in the worst row':>18}"]
    for index in (-(means + worst)).argsort()[:_SHOWN]:
        if means[index] or worst[index]:
            lines.append(f"  {means[index]:8.0f}{worst[index]:18}  {counts.functions[index]}")
    return "\n".join(lines)


def _show_kept(name: str) -> None:
    processor = Processor()
    count, find = kept_worst(name, processor)
    counts = processor.count(find.case(BUDGETS[name].subject()))
    click.echo(f"{name}: the worst kept case takes {count}, after {find.after} rows\n{profile(counts)}")


@click.command()
@click.argument("names", metavar="[ROW]...", nargs=-1)
@path("--source", "REC", "Run the tick on this, not on the simulated walk.", old="--recording")
@click.option("--detector", help="The tick's detector.")
@click.option("--model", type=Path, help="The tick's model.")
@click.option("--kept", type=click.Choice(SEARCHED), help="Show this budget's worst kept case instead.")
def main(
    names: tuple[str, ...], source: Path | None, detector: str | None, model: Path | None, kept: str | None
) -> None:
    """Count ARM1176 instructions for rows of `gaitctl bench`, and time them on this machine."""
    if kept:
        if names or source or detector or model:
            raise InputError("has its own rows and model", place="--kept", remedy="Give it alone.")
        return _show_kept(kept)
    tick = cases.chosen_tick(Settings(choose_detector(detector, model)), source and open_recording(source))
    only_tick = names == ("tick",) or (not names and (source or detector or model))
    known = {case.name: case for case in ([tick] if only_tick else cases.standard_cases(tick))}
    for name in set(names) - set(known):
        raise InputError(f"'{name}' is not a row", remedy=suggest(name, known))
    chosen = [known[name] for name in names or known]
    processor, times = Processor(), program.run(chosen, "--seconds", "0.3", "--loop-seconds", "0")
    for case in chosen:
        counts = processor.count(case)
        totals = counts.totals
        click.echo(
            f"{case.name}: ARM1176 worst {totals.max()} (row {totals.argmax()}), mean {totals.mean():.0f}, "
            f"stack {counts.stack_bytes} bytes; median here {times[case.name]['p50_ns']} ns\n{profile(counts)}"
        )


if __name__ == "__main__":
    try:
        main()
    except (InputError, RuntimeError) as error:
        sys.exit(str(error))
