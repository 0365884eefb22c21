"""The options that choose what the tick runs with."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from gaitctl.base.files import refuse_to_overwrite
from gaitctl.base.names import DETECTORS, FSR_SCHEMES
from gaitctl.config.board import load_board
from gaitctl.config.profile import load_profile
from gaitctl.detectors.choice import choose_detector
from gaitctl.runtime.controller import Settings

FILE = click.Path(path_type=Path, readable=False)

_OPTIONS = (
    click.option("--profile", metavar="FILE", help="The wearer's profile, or a shipped one's name."),
    click.option("--detector", metavar="NAME", help=f"One of {', '.join(DETECTORS)}. The default is auto."),
    click.option("--model", type=FILE, metavar="FILE", help="A trained model, or a Sugeno .fis file."),
    click.option("--scheme", metavar="NAME", help=f"The fsr detector's rules: {', '.join(FSR_SCHEMES)}."),
)


def refuse_to_overwrite_options(output: Path) -> None:
    """Raise if `output` is a file that the running command reads through an option."""
    given = click.get_current_context().params
    names = ("board", "profile", "model", "terrain", "recording")
    refuse_to_overwrite(output, [Path(given[name]) for name in names if given.get(name)])


def settings_options(command: Callable[..., Any], terrain_flag: str = "--terrain") -> Callable[..., Any]:
    """Add those options to a command that has --board. It gets them all as one argument, `settings`."""

    @functools.wraps(command)
    def with_settings(
        *,
        board: str | None,
        profile: str | None,
        detector: str | None,
        model: Path | None,
        scheme: str | None,
        terrain_model: Path | None,
        **rest: Any,
    ) -> Any:
        settings = Settings(
            choose_detector(detector, model, scheme, terrain_model), load_profile(profile), load_board(board)
        )
        return command(settings=settings, **rest)

    decorated: Callable[..., Any] = click.option(
        terrain_flag,
        "terrain_model",
        type=FILE,
        metavar="FILE",
        help="A terrain model, to run beside --model.",
    )(with_settings)
    for option in reversed(_OPTIONS):
        decorated = option(decorated)
    return decorated


def chosen_settings() -> set[str]:
    """The parts of `settings` that the running command's options gave."""
    field_of = {"model": "detector", "scheme": "detector", "terrain_model": "terrain"}
    options = click.get_current_context().params
    return {field_of.get(name, name) for name in ("board", "profile", "detector", *field_of) if options[name]}
