"""The command line. A command's module is imported only when it runs, so that the leg starts fast."""

import errno
import gc
import importlib
import os
import sys
from typing import Any

import click

from gaitctl.base.errors import InputError

# The commands in each module of this package, in the order of --help.
_MODULES = {
    "run": ("run", "node", "hold"),
    "reload": ("reload",),
    "record": ("record",),
    "recordings": ("inspect", "replay", "export", "label", "analyze"),
    "learning": ("train", "evaluate", "sweep", "features"),
    "datasets": ("dataset",),
    "simulate": ("simulate",),
    "profile": ("profile",),
    "days": ("days",),
    "battery": ("battery",),
    "scenarios": ("scenarios",),
    "tools": ("board", "check", "tune", "header", "bench"),
    "workshop": ("calibrate", "doctor", "jog", "install"),
}
_NO_MEMORY = ("failed to map segment", "can't allocate memory")
COMMANDS = {command: f"{__name__}.{module}" for module, commands in _MODULES.items() for command in commands}


class _LazyGroup(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(importlib.import_module(COMMANDS[cmd_name]), cmd_name)
        return command

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except click.NoSuchOption as error:
            if not (error.ctx and error.possibilities):
                raise
            import difflib

            # Click would also suggest hidden options.
            options = [
                one for one in error.ctx.command.get_params(error.ctx) if isinstance(one, click.Option)
            ]
            shown = [name for one in options if not one.hidden for name in one.opts + one.secondary_opts]
            close = difflib.get_close_matches(error.option_name, shown)
            raise click.NoSuchOption(error.option_name, possibilities=close, ctx=error.ctx) from None


@click.group(
    cls=_LazyGroup, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="gaitctl")
def gaitctl() -> None:
    """Gait phase detection and control for a lower-limb prosthesis. Research software."""


def resume_collector() -> None:
    """`gaitctl.__main__` pauses it for a command's imports, whose objects last as long as the process."""
    if not gc.isenabled():
        gc.freeze()
        gc.enable()


def _lacked_memory(error: BaseException | None) -> bool:
    """The loader of libraries and PyTorch say so only in words. Another error may have been made of it."""
    if isinstance(error, ImportError | RuntimeError) and any(text in str(error) for text in _NO_MEMORY):
        return True
    if isinstance(error, MemoryError) or (isinstance(error, OSError) and error.errno == errno.ENOMEM):
        return True
    return error is not None and _lacked_memory(error.__cause__)


def main() -> None:
    # NumPy's BLAS would otherwise start a thread for each core, which nothing here gains from.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        gaitctl(prog_name="gaitctl")
    except Exception as error:
        if _lacked_memory(error):
            message = "ran out of memory. Close other programs, or give fewer or shorter files."
        elif isinstance(error, InputError):
            message = str(error)
        else:
            raise
        click.echo(f"gaitctl: {message}", err=True)
        sys.exit(2)
