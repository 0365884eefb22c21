import sys
from pathlib import Path

import click

from gaitctl.base.documents import naming, read_json, read_toml
from gaitctl.base.errors import InputError
from gaitctl.base.schema import declared
from gaitctl.cli.options import FILE
from gaitctl.cli.progress import warn
from gaitctl.config.board import MOST_RATE_HZ, Board, board_from, load_board
from gaitctl.config.force_curves import ForceCurves, force_curves_from
from gaitctl.config.profile import Profile, profile_from
from gaitctl.config.saved_groups import groups_from
from gaitctl.detectors.budget import highest_rate_hz, require_time_for
from gaitctl.detectors.choice import open_detector_model
from gaitctl.detectors.model import Model, load_model
from gaitctl.detectors.terrain.model import TerrainModel
from gaitctl.hardware.sensor_sets import knee_shortfall

_MODEL_SUFFIXES = (".json", ".fis")


def _fit(model: Model, boards: dict[str, Board]) -> str:
    for name, board in boards.items():
        require_time_for(model, board, name)
    if boards:
        return f"fast enough for {', '.join(boards)}"
    zero = load_board("pi-zero")
    highest = highest_rate_hz(model, zero)
    slow = f", too slow for its usual {zero.rate_hz:g}" if highest < zero.rate_hz else ""
    return f"a Pi Zero can run it at {'any rate' if highest >= MOST_RATE_HZ else f'up to {highest} Hz'}{slow}"


def _describe(path: Path, boards: dict[str, Board]) -> str:
    """A board is added to `boards`, and a model is judged against them."""
    if path.suffix.lower() == ".json" and "groups" in (document := read_json(path)):
        return f"{len(groups_from(document).groups)} saved groups"
    if path.suffix.lower() in _MODEL_SUFFIXES:
        model = load_model(path)
        if isinstance(model, Model | TerrainModel):
            size = f"{model.detector} model, {len(model.input_names)} features, {len(model.classes)} classes"
            return f"{size}; {_fit(model, boards)}" if isinstance(model, Model) else size
        if boards and isinstance(detector := open_detector_model(path), Model):
            _fit(detector, boards)
        return f"Sugeno system, {len(model.inputs)} inputs, {len(model.rules)} rules"
    document = read_toml(path)
    if document.keys() == declared(ForceCurves).keys():
        return f"force curves of {len(force_curves_from(document).sensor)} FSRs"
    if len(document.keys() & declared(Board)) > len(document.keys() & declared(Profile)):
        boards[str(path)] = board_from(document)
        return "board"
    profile_from(document)
    return "profile"


@click.command()
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option(
    "--board", metavar="FILE", help="Judge models against this board too: a file, or a shipped one's name."
)
def check(files: tuple[Path, ...], board: str | None) -> None:
    """Validate profiles, boards, models, force curves and saved groups.

    A model is refused if it is too slow for the rate of a board that is given with it.
    A board whose sensors cannot be made safe for its knee gets a warning.
    """
    refused, boards = False, {board: load_board(board)} if board else {}
    for path in sorted(files, key=lambda path: path.suffix.lower() in _MODEL_SUFFIXES):
        try:
            with naming(path):
                click.echo(f"{path}: ok ({_describe(path, boards)})")
        except InputError as error:
            click.echo(f"gaitctl: {error}", err=True)
            refused = True
    for name, checked in boards.items():
        if shortfall := knee_shortfall(checked):
            warn(f"{name}: {shortfall}")
    if refused:
        sys.exit(2)
