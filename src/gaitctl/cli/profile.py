"""The commands that show profiles and keep their history."""

from pathlib import Path

import click

from gaitctl.app import profile_history as app
from gaitctl.app.feedback import require
from gaitctl.base.files import read_text
from gaitctl.base.schema import to_data
from gaitctl.cli.options import FILE, flag, option
from gaitctl.cli.simulate import compare, propose
from gaitctl.cli.suggest import suggest
from gaitctl.cli.terminal import TERMINAL, show_shipped
from gaitctl.config import profile_text
from gaitctl.config.profile import SHIPPED, load_profile, profile_path

_FILE = click.argument("file", type=FILE)
_NOTE = click.option("--note", help="Why, for the history.", metavar="TEXT", default="")
_NOT_YET_IN_FORCE = (
    "A controller that runs on this file takes it up after `gaitctl reload`, or at its next start."
)


@click.group()
def profile() -> None:
    """Show, compare and propose profiles, and keep their history."""


@profile.command("list")
def list_shipped() -> None:
    """Name the shipped profiles."""
    show_shipped(SHIPPED)


@profile.command()
@click.argument("name", metavar="[NAME|FILE|LOG]", default="default")
@flag("--whole", "Print every value in force, inherited ones too.")
def show(name: str, whole: bool) -> None:
    """Print a profile, or the one that a log ended with."""
    if app.is_log(Path(name)):
        text, damaged = app.logged_text(Path(name))
        click.echo(text, nl=False)
        if damaged:
            TERMINAL.warn(f"{name} has damaged records, so a later profile may be missing")
        return
    everything = profile_text.document_text(to_data(load_profile(name)))
    click.echo(everything if whole else read_text(profile_path(name)), nl=False)


@profile.command()
@_FILE
@click.argument("numbers", metavar="[N [M]]", type=int, nargs=-1)
@option("--wearer", "List only this wearer's versions.", metavar="NAME")
def history(file: Path, numbers: tuple[int, ...], wearer: str | None) -> None:
    """List a profile's saved versions, or compare version N with version M or with the file."""
    require(not numbers or wearer is None, "--wearer", "has no effect on a comparison")
    click.echo("\n".join(app.comparison(file, numbers) if numbers else app.listing(file, wearer)))


@profile.command()
@_FILE
@option("--from", "Give the file this profile's content first.", to="source", metavar="FILE")
@_NOTE
def save(file: Path, source: str | None, note: str) -> None:
    """Keep a profile as its next version, after an edit or in order to adopt another file."""
    click.echo(f"{app.save(file, source, note)}\n{_NOT_YET_IN_FORCE}")


@profile.command()
@_FILE
@click.argument("number", metavar="[N]", type=int, required=False)
@option("--wearer", "In place of N: this wearer's newest version.", metavar="NAME")
@_NOTE
def restore(file: Path, number: int | None, wearer: str | None, note: str) -> None:
    """Put version N back, byte for byte. What the file held is kept too."""
    click.echo(f"{app.restore(file, number, wearer, note)}\n{_NOT_YET_IN_FORCE}")


@profile.command()
def keys() -> None:
    """Print every key, with its unit, range and default."""
    click.echo(profile_text.key_reference())


profile.add_command(compare)
profile.add_command(propose)
profile.add_command(suggest)
