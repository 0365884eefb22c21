import difflib
import os
import shlex
import stat
import subprocess
import sys
from pathlib import Path

import click

import gaitctl
from gaitctl.app.rigs import rigs_for
from gaitctl.base.documents import locate
from gaitctl.base.errors import InputError
from gaitctl.base.files import read_text
from gaitctl.cli.options import FILE
from gaitctl.config import board as boards
from gaitctl.config.profile import load_profile, profile_path
from gaitctl.detectors.choice import choose_detector
from gaitctl.hardware import boot
from gaitctl.runtime.controller import Controller, Settings

_HOST = Path("/")
_AFTER_INSTALLING = (["systemd-sysusers", str(boot.USERS)], ["systemctl", "daemon-reload"])
_STOP = ["systemctl", "stop", boot.UNIT.name]


def _check_reachable() -> None:
    """The service's user owns nothing, and a home folder is closed to it."""
    for path in (Path(sys.executable), Path(sys.executable).resolve(), Path(gaitctl.__file__)):
        for folder in path.parents:
            if not folder.stat().st_mode & stat.S_IXOTH:
                remedy = "Install gaitctl in /opt/gaitctl, as docs/guide/boot.md shows."
                raise InputError(
                    "holds gaitctl, but is closed to the service's user", file=folder, remedy=remedy
                )


def _plan(
    root: Path, board: str | None, profile: str | None, detector: str | None, model: Path | None
) -> list[boot.Change]:
    if not board:
        raise InputError("is missing", place="--board", remedy="Name your board file, or pi-zero.")
    settings = Settings(choose_detector(detector, model), load_profile(profile), boards.load_board(board))
    if not settings.board.wired:
        raise InputError("has no real parts", place="--board", remedy="Name a real board, such as pi-zero.")
    # What would keep the service from starting is refused now.
    link = settings.board.link
    if link and not link.key_file.startswith("/"):
        remedy = f'Set it to "{boot.SETTINGS}/pairing.key", and let the group gaitctl read that file.'
        raise InputError(
            "is in a home that is not the service's", file=board, place="link.key_file", remedy=remedy
        )
    columns, send = [c for rig in rigs_for(settings.board) for c in rig.columns], link.send if link else None
    Controller(columns, settings, probed=columns if send and not send.detects else ())

    wearer = read_text(profile_path(profile)) if profile else "format = 1\n"
    files = {"board.toml": read_text(locate(board, boards.SHIPPED, "board")), "profile.toml": wearer}
    if not profile and isinstance(kept := boot.present(root, boot.SETTINGS / "profile.toml"), bytes):
        files["profile.toml"] = kept.decode(errors="replace")
    options: list[object] = ["--profile", boot.SETTINGS / "profile.toml"]
    if model:
        files[name := f"model{model.suffix.lower()}"] = read_text(model)
        options += ["--model", boot.SETTINGS / name]
    elif detector:
        options += ["--detector", detector]
    unit = boot.unit(
        [sys.executable, "-m", "gaitctl"], boot.SETTINGS / "board.toml", options, node=bool(send)
    )
    return boot.installing(root, settings.board, {name: text.encode() for name, text in files.items()}, unit)


def _show(root: Path, change: boot.Change, in_full: bool) -> None:
    old, new = boot.present(root, change.path), change.content
    verb = (
        "remove"
        if new is None
        else "link"
        if isinstance(new, Path)
        else "create"
        if old is None
        else "change"
    )
    click.echo(f"{verb} {boot.under(root, change.path)}")
    if in_full and isinstance(new, bytes) and change.path.parent != boot.SETTINGS:
        before, after = (
            text.decode(errors="replace").splitlines() if isinstance(text, bytes) else []
            for text in (old, new)
        )
        for line in list(difflib.unified_diff(before, after, n=0))[2:]:
            if not line.startswith("@@"):
                click.echo(f"  {line}")


def _run(command: list[str], really: bool) -> None:
    click.echo(f"{'run' if really else 'on the Pi, run'} {shlex.join(command)}")
    try:
        if really:
            subprocess.run(command, check=True)
    except (OSError, subprocess.CalledProcessError) as error:
        raise InputError(
            f"failed: {error}", place=command[0], remedy="Mend that, and run this again."
        ) from error


@click.command()
@click.option("--board", metavar="FILE", help="A board file, or a shipped board's name, such as pi-zero.")
@click.option("--profile", metavar="FILE", help="The wearer's profile. Without it, an installed one stays.")
@click.option("--detector", metavar="NAME", help="As for run.")
@click.option("--model", type=FILE, metavar="FILE", help="As for run.")
@click.option("--dry-run", is_flag=True, help="Show the changes, and make none.")
@click.option("--undo", is_flag=True, help="Remove the service again.")
@click.option("--root", type=FILE, default=_HOST, metavar="DIR", help="Work under DIR, and run no command.")
def install(
    board: str | None,
    profile: str | None,
    detector: str | None,
    model: Path | None,
    dry_run: bool,
    undo: bool,
    root: Path,
) -> None:
    """Make Raspberry Pi OS start the controller at boot. It copies the files given to /etc/gaitctl."""
    changes = boot.undoing(root) if undo else _plan(root, board, profile, detector, model)
    on_host = root.resolve() == _HOST
    if on_host and not undo:
        _check_reachable()
    if on_host and not dry_run and os.geteuid():
        raise InputError(
            "only root can change the system", remedy="Use sudo, or see the changes with --dry-run."
        )

    if undo and boot.present(root, boot.UNIT):
        _run(_STOP, on_host and not dry_run)
    for change in changes:
        _show(root, change, dry_run)
    if not dry_run:
        boot.apply(root, changes)
    for command in _AFTER_INSTALLING[undo:] if changes or not undo else ():
        _run(command, on_host and not dry_run)
    if dry_run or not changes:
        click.echo("Nothing was changed.")
    elif undo:
        click.echo(
            "Removed. The user gaitctl, its calibration and logs, and settings that were edited remain."
        )
    else:
        click.echo("Installed. Take the leg off and reboot: the knee is loose while the Pi starts.")
