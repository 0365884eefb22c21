"""A profile's saved versions, as plain files in a folder beside it.

`walk.toml.history/0003.toml` is version 3, byte for byte, and `0003.txt` holds its date and then its note.
A version exists once its `.toml` does, and that file is never changed or removed.
"""

import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

from gaitctl.base.errors import InputError
from gaitctl.base.files import drafting, reading, remove_stale_drafts, sync_folder, write_error
from gaitctl.base.sharing import alone_in, imitate, make_shared_folder

_VERSION = re.compile(r"([0-9]{4}|[1-9][0-9]{4,8})\.toml")


class Version(NamedTuple):
    number: int  # from 1, and never given twice
    saved: str  # local time with its offset, in ISO 8601
    note: str
    content: bytes


def folder_of(path: Path) -> Path:
    """A link has the history of the file that it leads to."""
    return Path(f"{os.path.realpath(path)}.history")


def versions(path: Path) -> list[Version]:
    """The oldest is first. A hand edit joins them at the next save."""
    folder = folder_of(path)
    return [_read(folder, number) for number in _numbers(folder)]


def version(path: Path, number: int) -> Version:
    folder = folder_of(path)
    if number not in (known := _numbers(folder)):
        remedy = f"Give a number from {known[0]} to {known[-1]}." if known else "None has been saved yet."
        raise InputError(f"has no version {number}", file=path, remedy=remedy)
    return _read(folder, number)


def save(path: Path, content: bytes, note: str = "") -> None:
    """Give the file this content, and keep both it and what the file held. Its mode and owner stay.

    Content that is the newest version already is not kept twice. The note is then added to that version.
    """
    _save(path, content, note, note)


def restore(path: Path, number: int, note: str = "") -> None:
    """Put a version back, as the newest one."""
    _save(path, version(path, number).content, f"Restored version {number}. {note}", note)


def _numbers(folder: Path) -> list[int]:
    with reading(folder):
        names = [file.name for file in folder.iterdir()] if folder.is_dir() else []
    return sorted(int(match[1]) for name in names if (match := _VERSION.fullmatch(name)))


def _date(seconds: float | None = None) -> str:
    moment = datetime.now() if seconds is None else datetime.fromtimestamp(seconds)
    return moment.astimezone().isoformat(timespec="seconds")


def _read(folder: Path, number: int) -> Version:
    with reading(file := folder / f"{number:04d}.toml"):
        content, saved, note = file.read_bytes(), _date(file.stat().st_mtime), ""
    with suppress(OSError, ValueError):  # A version outlives its label.
        date, _, note = file.with_suffix(".txt").read_text("utf-8-sig", "replace").partition("\n")
        saved = datetime.fromisoformat(date.strip()).isoformat(timespec="seconds")
    return Version(number, saved, note.strip(), content)


def _save(path: Path, content: bytes, note: str, note_if_unchanged: str) -> None:
    target, folder = Path(os.path.realpath(path)), folder_of(path)
    try:
        if os.path.lexists(target) and not target.is_file():
            raise InputError("is not a plain file", file=path, remedy="Name a profile's file.")
        target.parent.mkdir(parents=True, exist_ok=True)
        make_shared_folder(folder)
        with alone_in(folder), ExitStack() as exits:
            remove_stale_drafts(folder)
            like = target.stat() if target.exists() else None
            before = target.read_bytes() if like else None
            last = next((_read(folder, number) for number in _numbers(folder)[-1:]), None)
            if last and not like:
                like = (folder / f"{last.number:04d}.toml").stat()
            if before != content:  # The history comes first, and the rename that ends this can hardly fail.
                if like and before is not None and not (last and last.content == before):
                    last = _add(folder, last, _date(like.st_mtime), "", before, like)
                exits.enter_context(_placing(target, content, like))
            if not (last and last.content == content):
                _add(folder, last, _date(), note, content, like)
            elif (more := note_if_unchanged.strip()) and more not in last.note.splitlines():
                _label(folder, last._replace(note=f"{last.note}\n{more}"), like)
    except OSError as error:
        refused = isinstance(error, PermissionError | NotADirectoryError) and str(folder) in str(error)
        if refused and os.access(target.parent, os.W_OK):
            remedy = "It must be a folder with the same owner, group and mode as the one around it."
            raise InputError(
                f"cannot take a version: {error.strerror}", file=folder, remedy=remedy
            ) from error
        raise write_error(path, error) from error


def _add(
    folder: Path, last: Version | None, saved: str, note: str, content: bytes, like: os.stat_result | None
) -> Version:
    new = Version(last.number + 1 if last else 1, saved, note.strip(), content)
    _label(folder, new, like)
    with _placing(folder / f"{new.number:04d}.toml", content, like):
        return new


def _label(folder: Path, one: Version, like: os.stat_result | None) -> None:
    text = f"{one.saved}\n{one.note.strip()}".strip() + "\n"
    with _placing(folder / f"{one.number:04d}.txt", text.encode(errors="replace"), like):
        pass


@contextmanager
def _placing(target: Path, content: bytes, like: os.stat_result | None) -> Iterator[None]:
    """The file is whole, with its mode and owner, on entry. It takes its name on exit."""
    with drafting(target) as (draft, stream):
        if like:
            imitate(stream.fileno(), like)
        stream.write(content)
        stream.flush()
        os.fsync(stream.fileno())
        yield
        draft.replace(target)
    sync_folder(target.parent)
