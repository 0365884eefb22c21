"""Reading small text files and replacing files whole."""

import codecs
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from gaitctl.base.errors import InputError, wrong_type

MAX_TEXT_BYTES = 256 << 20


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
    utf16 = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = data.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n")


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
        draft = target.with_name(f".{target.name[:200]}.{os.getpid()}.part")
        try:
            with draft.open("wb") as stream:
                yield stream
                stream.flush()
                os.fsync(stream.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise write_error(path, error) from error
