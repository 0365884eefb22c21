import json
from dataclasses import asdict
from functools import partial
from pathlib import Path

import click

from gaitctl.base.errors import import_extra
from gaitctl.cli.options import FILE, settings_options
from gaitctl.cli.trial import WALK, WEARER, figures_table, trial_options
from gaitctl.runtime.controller import Settings
from gaitctl.simulation import leg


@click.command()
@trial_options(*WEARER, *WALK)
@partial(settings_options, terrain_flag="--terrain-model")
@click.option("--json", "as_json", is_flag=True, help="Print the figures, and each stride's, as JSON.")
@click.option("--plot", type=FILE, metavar="FILE.png", help="Draw knee and ankle against the norm.")
def simulate(settings: Settings, trial: leg.Trial, as_json: bool, plot: Path | None) -> None:
    """Try a profile on a model leg, in closed loop."""
    outcome = leg.simulate(settings, trial)
    if plot:
        import_extra("matplotlib", "lab")
        from gaitctl.simulation.leg.plot import plot_outcomes

        plot_outcomes({"the model leg": outcome}, plot)
    if as_json:
        strides = [asdict(stride) for stride in outcome.strides if stride.number >= 0]
        click.echo(json.dumps(outcome.figures | {"concerns": outcome.concerns, "strides": strides}))
        return
    click.echo(trial)
    click.echo(figures_table({f"{outcome.figures['speed_kmh']:g} km/h": outcome}))
    peaks = (f"{stride.peak_swing_flexion_deg:z.0f}" for stride in outcome.strides if stride.number >= 0)
    click.echo(f"Peak flexion by stride: {' '.join(peaks) or 'none after the warm-up'}")
