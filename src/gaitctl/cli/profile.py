"""The commands that show profiles and keep their history."""

import click

from gaitctl.base.files import read_text
from gaitctl.base.schema import to_data
from gaitctl.cli.options import flag
from gaitctl.cli.simulate import compare, propose
from gaitctl.cli.terminal import show_shipped
from gaitctl.config import profile_text
from gaitctl.config.profile import SHIPPED, load_profile, profile_path


@click.group()
def profile() -> None:
    """List, show, compare and propose profiles."""


@profile.command("list")
def list_shipped() -> None:
    """Name the shipped profiles."""
    show_shipped(SHIPPED)


@profile.command()
@click.argument("name", default="default")
@flag("--whole", "Print every value in force, inherited ones too.")
def show(name: str, whole: bool) -> None:
    """Print a profile, to read or to start your own from."""
    everything = profile_text.document_text(to_data(load_profile(name)))
    click.echo(everything if whole else read_text(profile_path(name)), nl=False)


@profile.command()
def keys() -> None:
    """Print every key, with its unit, range and default."""
    click.echo(profile_text.key_reference())


profile.add_command(compare)
profile.add_command(propose)
