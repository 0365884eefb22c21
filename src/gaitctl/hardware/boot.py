"""Plans and makes the changes that install the service under a root folder, or remove it again."""

import hashlib
import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from gaitctl.base.errors import InputError
from gaitctl.base.files import replacing
from gaitctl.config.board import Board
from gaitctl.hardware import boot_files

SETTINGS = Path("/etc/gaitctl")
UNIT = Path("/etc/systemd/system/gaitctl.service")
WANTED = Path("/etc/systemd/system/multi-user.target.wants/gaitctl.service")
USERS = Path("/etc/sysusers.d/gaitctl.conf")
_RULES = Path("/etc/udev/rules.d/90-gaitctl.rules")
_MODULES = Path("/etc/modules-load.d/gaitctl.conf")
_RECORD = SETTINGS / ".installed.json"
_BEGIN, _END = "# gaitctl: begin", "# gaitctl: end"
_BLOCK = re.compile(rf"(\r?\n)?{_BEGIN}\r?\n.*?{_END}(\r?\n|\Z)".encode(), re.DOTALL)


@dataclass(frozen=True)
class Change:
    """A file gets these bytes, or becomes a link to this path, or with None is removed."""

    path: Path
    content: bytes | Path | None


def under(root: Path, path: Path) -> Path:
    return root / path.relative_to("/")


def config_txt(root: Path) -> Path:
    for path in (Path("/boot/firmware/config.txt"), Path("/boot/config.txt")):
        if under(root, path).is_file():
            return path
    remedy = "Run this on Raspberry Pi OS, or give the root of its card as --root."
    raise InputError("has no boot/firmware/config.txt", file=root, remedy=remedy)


def present(root: Path, path: Path) -> bytes | Path | None:
    file = under(root, path)
    try:
        return file.readlink() if file.is_symlink() and path == WANTED else file.read_bytes()
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=file, remedy="Use sudo.") from error


def _config_without_ours(root: Path) -> bytes:
    text = present(root, config_txt(root))
    assert isinstance(text, bytes)
    # Lines that were added after the block keep the line break before them.
    return _BLOCK.sub(lambda block: (block[1] or b"") * (block.end() < len(text)), text)


def _digest(content: object) -> str:
    return hashlib.sha256(content).hexdigest() if isinstance(content, bytes) else ""


def _record(root: Path) -> tuple[dict[str, str], list[str]]:
    """The settings files that were installed, each with its digest, and the folders that were made."""
    with suppress(ValueError, KeyError, TypeError):
        record = json.loads(present(root, _RECORD))  # type: ignore[arg-type]
        return dict(record["settings"]), [str(folder) for folder in record["folders"]]
    return {}, []


def _needed(root: Path, changes: Iterator[Change]) -> list[Change]:
    return [change for change in changes if present(root, change.path) != change.content]


def installing(root: Path, board: Board, settings: Mapping[str, bytes], unit: str) -> list[Change]:
    """`settings` are the files for /etc/gaitctl, by name. One that was edited there is kept as NAME.old."""
    digests, folders = _record(root)
    # The empty overlay ends the scope of the last one, which might take `audio` for its own.
    block = "\n".join(["", _BEGIN, "[all]", "dtoverlay=", *boot_files.config_lines(board), _END, ""])

    def changes() -> Iterator[Change]:
        for name, content in settings.items():
            old = present(root, SETTINGS / name)
            if old not in (None, content) and _digest(old) != digests.get(name):
                yield Change(SETTINGS / f"{name}.old", old)
            if old != content:
                digests[name] = _digest(content)
            yield Change(SETTINGS / name, content)
        yield Change(config_txt(root), _config_without_ours(root) + block.encode())
        yield Change(_MODULES, boot_files.MODULES.encode())
        yield Change(_RULES, boot_files.UDEV_RULES.encode())
        yield Change(USERS, boot_files.USERS.encode())
        yield Change(UNIT, unit.encode())
        yield Change(WANTED, UNIT)

    needed = _needed(root, changes())
    made = {str(folder) for one in needed for folder in one.path.parents if not under(root, folder).exists()}
    record = {"format": 1, "settings": digests, "folders": sorted({*folders, *made})}
    return _needed(root, iter([Change(_RECORD, json.dumps(record).encode())])) + needed


def undoing(root: Path) -> list[Change]:
    """Settings that were edited since, the calibration and the logs all stay."""
    digests, _ = _record(root)

    def changes() -> Iterator[Change]:
        for path in (WANTED, UNIT, USERS, _RULES, _MODULES):
            yield Change(path, None)
        yield Change(config_txt(root), _config_without_ours(root))
        for name, digest in digests.items():
            if _digest(present(root, path := SETTINGS / Path(name).name)) == digest:
                yield Change(path, None)
        yield Change(_RECORD, None)

    return _needed(root, changes())


def apply(root: Path, changes: list[Change]) -> None:
    _, made = _record(root)
    for change in changes:
        if not under(root, change.path).parent.resolve().is_relative_to(root.resolve()):
            raise InputError("leads out of the root", file=under(root, change.path), remedy="Check --root.")
    umask = os.umask(0o022)  # The service's user must be able to read them.
    try:
        for change in changes:
            _make(under(root, change.path), change.content)
    finally:
        os.umask(umask)
    for folder in sorted(made, reverse=True) if present(root, _RECORD) is None else ():
        with suppress(OSError, ValueError):
            under(root, Path(folder)).rmdir()


def _make(file: Path, content: bytes | Path | None) -> None:
    try:
        if file.is_symlink() or not isinstance(content, bytes):
            file.unlink(missing_ok=True)
        if isinstance(content, Path):
            file.parent.mkdir(parents=True, exist_ok=True)
            file.symlink_to(content)
    except OSError as error:
        raise InputError(f"cannot be changed: {error.strerror}", file=file, remedy="Use sudo.") from error
    if isinstance(content, bytes):
        with replacing(file) as stream:
            stream.write(content)
