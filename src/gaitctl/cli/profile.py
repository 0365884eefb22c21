from dataclasses import replace
from pathlib import Path

import click

from gaitctl.base.documents import read_toml
from gaitctl.base.errors import InputError, import_extra
from gaitctl.base.files import read_text, refuse_to_overwrite, replacing
from gaitctl.base.schema import to_data
from gaitctl.cli.options import FILE
from gaitctl.cli.progress import progress
from gaitctl.cli.trial import WALK, WEARER, figures_table, trial_options
from gaitctl.config import profile_text
from gaitctl.config.board import load_board
from gaitctl.config.profile import SHIPPED, Profile, load_profile, profile_from, profile_path
from gaitctl.runtime.controller import Settings
from gaitctl.simulation.leg import Outcome, Trial, simulate
from gaitctl.simulation.leg import propose as optimiser

_USUAL_SPEEDS_KMH = (3.0, 4.5, 6.0)


@click.group()
def profile() -> None:
    """List, show, compare and propose profiles."""


@profile.command("list")
def list_shipped() -> None:
    """Name the shipped profiles."""
    for path in sorted(SHIPPED.glob("*.toml")):
        click.echo(f"{path.stem:15}{read_text(path).splitlines()[0].removeprefix('# ')}")


@profile.command()
@click.argument("name", default="default")
@click.option("--whole", is_flag=True, help="Print every value in force, inherited ones too.")
def show(name: str, whole: bool) -> None:
    """Print a profile, to read or to start your own from."""
    everything = profile_text.document_text(to_data(load_profile(name)))
    click.echo(everything if whole else read_text(profile_path(name)), nl=False)


@profile.command()
def keys() -> None:
    """Print every key, with its unit, range and default."""
    click.echo(profile_text.key_reference())


def _side_by_side(profiles: dict[str, Profile], board: str | None, trial: Trial) -> dict[str, Outcome]:
    """Prints the figures at each speed. Returns the outcomes at the last."""
    settings = Settings(board=load_board(board))
    for speed in dict.fromkeys(trial.speeds_kmh):
        steady = replace(trial, speed_kmh=speed)
        outcomes = {name: simulate(replace(settings, profile=one), steady) for name, one in profiles.items()}
        click.echo(f"\n{steady}\n{figures_table(outcomes)}")
    return outcomes


@profile.command()
@click.argument("first")
@click.argument("second")
@trial_options(*WEARER, *WALK)
@click.option("--plot", type=FILE, metavar="FILE.png", help="Draw both, at the last speed.")
def compare(first: str, second: str, board: str | None, trial: Trial, plot: Path | None) -> None:
    """Show the keys in which two profiles differ, and both on the model leg."""
    profiles = {name: load_profile(name) for name in (first, second)}
    differences = profile_text.differences(profiles[first], profiles[second])
    for key, (one, other) in differences.items():
        click.echo(f"{key}: {one} -> {other}")
    if not differences:
        click.echo("No setting differs.")
    outcomes = _side_by_side(profiles, board, trial)
    if plot:
        import_extra("matplotlib", "lab")
        from gaitctl.simulation.leg.plot import plot_outcomes

        plot_outcomes(outcomes, plot)


@profile.command()
@click.option("--profile", "base", metavar="FILE", help="The profile to start from. It is not changed.")
@trial_options(*WEARER)
@click.option("--out", required=True, type=FILE, metavar="FILE.toml", help="Receives the proposal.")
@click.option("--force", is_flag=True, help="Replace that file if it exists.")
def propose(base: str | None, board: str | None, trial: Trial, out: Path, force: bool) -> None:
    """Fit stance and swing damping to a wearer's mass and speeds, on the model leg."""
    refuse_to_overwrite(out, [profile_path(base)])
    if out.is_file() and not force:
        raise InputError("exists already", file=out, remedy="Choose another name, or give --force.")
    before = load_profile(base)
    trial = replace(trial, speed_kmh=trial.speed_kmh or _USUAL_SPEEDS_KMH)
    document = read_toml(profile_path(base)) if base else {"format": before.format}
    with progress("Searching") as report:
        document = optimiser.propose(Settings(board=load_board(board)), trial, document, report)
    heading = f"# Proposed on the model leg, and tried on no person: {trial}\n"
    with replacing(out) as file:
        file.write((heading + profile_text.document_text(document)).encode())
    click.echo(f"Wrote {out}. It is a starting point for a fitting.")
    _side_by_side({"before": before, "proposed": profile_from(document)}, board, trial)
