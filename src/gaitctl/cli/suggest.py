"""The command that suggests changes to a profile."""

from pathlib import Path
from typing import Any

import click

from gaitctl.cli.options import FILE, board_option, flag, option, path
from gaitctl.cli.terminal import TERMINAL


@click.command()
@click.argument("logs", metavar="LOG...", nargs=-1, required=True, type=FILE)
@path("--out", "FILE.toml", "Receives the profile with the changes. Without it they are only printed.")
@flag("--overwrite", "Replace the file even if it is not an earlier suggestion.")
@option(
    "--profile", "The file that was worn, so that its comments are kept. It is not changed.", metavar="FILE"
)
@board_option("The board, for a recording that is not a log.")
@flag("--all-level", "All of it was walked on level ground, whatever terrain was detected.")
def suggest(logs: tuple[Path, ...], out: Path | None, **options: Any) -> None:
    """Suggest small changes from a wearer's own strides, each with its evidence.

    It uses the strides that were walked on the profile with which the last LOG ends. It applies nothing.
    """
    from gaitctl.app import suggest as app

    found = app.suggest(logs, out, feedback=TERMINAL, **options)
    click.echo(f"From {app.counts(found.evidence)}:")
    click.echo("\n".join(found.lines()) or "Nothing needs to change.")
    if out:
        click.echo(f"Wrote {out}. Nothing was applied.")
