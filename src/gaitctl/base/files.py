"""Reading small text files and replacing files whole."""

import codecs
import errno
import fcntl
import itertools
import os
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

from gaitctl.base.errors import InputError, wrong_type

MAX_TEXT_BYTES = 256 << 20
# The second form is the file with which the first release tried a log's folder.
_DRAFT = r"\..+\.([0-9]+)(?:-[0-9]+)?\.part|\.gaitctl\.([0-9]+)"

_T = TypeVar("_T")


def path_of(value: object, place: str, wanted: str = "a path") -> Path:
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(value, place, wanted)
    if "\0" in (text := os.fsdecode(value)):
        raise InputError("holds a null character", place=place, remedy=f"Give {wanted}.")
    return Path(text)


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn a failure to read into an InputError, and make every InputError name the file."""
    try:
        yield
    except InputError as error:
        raise error.in_file(path) from error
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", file=path, remedy="Check the path.") from error


def write_error(path: Path, error: OSError) -> InputError:
    remedy = "Check the folder and its free space."
    return InputError(f"cannot be written: {error.strerror}", file=path, remedy=remedy)


def read_text(path: Path) -> str:
    """The text of a file as any editor saves it, with Unix line endings."""
    with reading(path), path.open("rb") as stream:
        data = stream.read(MAX_TEXT_BYTES + 1)
    if len(data) > MAX_TEXT_BYTES:
        raise InputError(f"is larger than {MAX_TEXT_BYTES >> 20} MiB", file=path, remedy="Check the path.")
    return decoded(data)


def decoded(data: bytes) -> str:
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def loaded_with_bytes(path: Path, load: Callable[[Path], _T]) -> tuple[_T, bytes | None]:
    """What `load` makes of a file, and the bytes that it read: None for a pipe, or if they were changing."""

    def content() -> bytes | None:
        with suppress(OSError):
            if path.is_file() and path.stat().st_size <= MAX_TEXT_BYTES:
                return path.read_bytes()
        return None

    before, loaded = content(), load(path)
    return loaded, before if before == content() else None


def refuse_to_overwrite(output: Path, inputs: Iterable[Path]) -> None:
    """Raise if `output` is one of `inputs`, under any name."""
    if output.exists() and any(path.exists() and path.samefile(output) for path in inputs):
        raise InputError("is an input and would be overwritten", file=output, remedy="Choose another output.")


def require_folder(folder: Path) -> None:
    """Find out before long work, not after it, that its results could not be written."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if os.path.lexists(path))
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise InputError("is not a folder that can be written", file=nearest, remedy="Choose another output.")


def save_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as file:
        file.write(content)


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Write a file so that an error or a power cut leaves either the old one or the whole new one."""
    try:
        if path.exists() and not path.is_file():  # A pipe or /dev/null must not be renamed over.
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve()
        target.parent.mkdir(parents=True, exist_ok=True)
        with drafting(target) as (draft, stream):
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
            draft.replace(target)
        sync_folder(target.parent)
    except OSError as error:
        raise write_error(path, error) from error


def sync_folder(folder: Path) -> None:
    """Make its new and renamed entries outlast a power cut."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
    except OSError as error:
        if error.errno == errno.EIO:  # The others mean that this folder or file system does not allow it.
            raise


@contextmanager
def drafting(target: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """A new hidden file beside `target`, which is removed unless it was renamed. A lock marks it as in use.

    Process numbers repeat at every boot, so a name may be taken. A random one could wait for entropy.
    """
    for number in itertools.count():
        draft = target.with_name(f".{target.name[:200]}.{os.getpid()}{f'-{number}' if number else ''}.part")
        try:
            stream = draft.open("xb")
        except FileExistsError:
            continue
        with stream:
            with suppress(OSError):  # Some file systems have no locks.
                fcntl.flock(stream, fcntl.LOCK_EX)
            if not (own := os.fstat(stream.fileno())).st_nlink:
                continue  # It was taken for stale just before the lock.
            try:
                yield draft, stream
            finally:
                with suppress(OSError):
                    if os.path.samestat(own, draft.lstat()):
                        draft.unlink()
            return


def remove_stale_drafts(folder: Path) -> list[Path]:
    """Remove the drafts that killed processes left there, as far as that is allowed. Returns them."""
    removed = []
    with suppress(OSError):
        for path in sorted(folder.glob(".*")):
            with suppress(OSError):
                if (match := re.fullmatch(_DRAFT, path.name)) and path.is_file():
                    _remove_unless_in_use(path, int(match[1] or match[2]))
                    removed.append(path)
    return removed


def _remove_unless_in_use(draft: Path, process: int) -> None:
    try:
        stream = draft.open("rb")
    except PermissionError:  # It is another user's, so only its process number can tell.
        if process != os.getpid() and Path(f"/proc/{process}").exists():
            raise
        draft.unlink()
    else:
        with stream:
            fcntl.flock(stream, fcntl.LOCK_SH | fcntl.LOCK_NB)
            draft.unlink()
