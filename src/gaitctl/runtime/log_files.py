"""A log's files. The named one is always the newest; older ones are numbered, and fit a size cap."""

import contextlib
import errno
import fcntl
import io
import os
import re
import stat
import threading
from pathlib import Path

from gaitctl.base.errors import InputError
from gaitctl.recording import mcap
from gaitctl.recording.log_format import LIBRARY

_PARTS = 8
_OWN_START = mcap.opening(LIBRARY, "", "", "").partition(LIBRARY.encode())[0] + LIBRARY.encode()
# Only a bad path is refused. A disk that is full or broken must not keep the leg from starting.
_BAD_PATH = (PermissionError, NotADirectoryError, IsADirectoryError, FileExistsError, FileNotFoundError)


def _is_own(path: Path) -> bool:
    """Whether gaitctl wrote it. A power cut can leave less than the header, or zeros."""
    with path.open("rb") as file:
        start = file.read(len(_OWN_START))
    return _OWN_START.startswith(start) or (not any(start) and path.suffix.lower() == ".mcap")


def check_log_path(path: Path) -> None:
    """Raise if a log there could never be written, or would displace something else."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        if path.is_dir():
            raise InputError("is a folder", file=path, remedy=f"Name a file, such as {path / 'walk.mcap'}.")
        if path.is_file():
            if not _is_own(path):
                raise InputError("exists and is not a gaitctl log", file=path, remedy="Choose another name.")
            with path.open("rb") as file:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        if path.is_file() or not path.exists():
            probe = path.resolve().with_name(f".gaitctl.{os.getpid()}")
            probe.touch()
            probe.unlink()
    except BlockingIOError:
        raise InputError(
            "is being written by another controller", file=path, remedy="Choose another name."
        ) from None
    except OSError as error:
        if isinstance(error, _BAD_PATH) or error.errno in (errno.ENAMETOOLONG, errno.ELOOP):
            cause = f"cannot be written: {error.strerror}"
            raise InputError(cause, file=path, remedy="Check the folder.") from error


def finish(path: Path) -> None:
    """Give a log that was cut off the summary without which some viewers refuse it."""
    with contextlib.suppress(OSError, mcap.DamageError), path.open("r+b") as file:
        file.seek(-len(mcap.MAGIC), os.SEEK_END)
        if file.read() == mcap.MAGIC:
            return
        index = mcap.Index()
        index.add(file)
        # A long tail after the good records is damage, not a cut. It is kept, so that it can be salvaged.
        if index.messages and file.seek(0, os.SEEK_END) - index.end < 1 << 20:
            file.truncate(index.end)
            file.seek(index.end)
            file.write(index.closing())


class LogFiles:
    """Any method may wait for the disk, or raise OSError and be called again."""

    def __init__(self, path: Path, cap_bytes: int, sync: bool) -> None:
        self._path, self._cap_bytes, self._sync = path, cap_bytes, sync
        self._file: io.FileIO | None = None
        self._index = mcap.Index()
        self._size = 0
        self._regular = True
        self._finisher: threading.Thread | None = None

    def begins_file(self, size: int) -> bool:
        """Make room for that many bytes. True if they will be a file's first."""
        if self._regular and self._size and (self._size + size) * 1.01 > self._cap_bytes / _PARTS:
            self._close_file()
        if not self._file:
            self._open()
        return not self._size

    def write(self, data: bytes) -> None:
        """Write all of the data or, after an error, none of it."""
        self._write_through(data)
        self._index.add(io.BytesIO(data), 0 if self._size else len(mcap.MAGIC), self._size)
        self._size += len(data)

    def close(self) -> None:
        self._close_file()
        if self._finisher:
            self._finisher.join()

    def _close_file(self) -> None:
        if not self._file:
            return
        with contextlib.suppress(OSError), self._file:  # It opens without its summary, too.
            if self._size:
                self._write_through(self._index.closing())
        self._file, self._index, self._size = None, mcap.Index(), 0

    def _write_through(self, data: bytes) -> None:
        assert self._file
        try:
            left = memoryview(data)
            while left:
                left = left[os.write(self._file.fileno(), left) :]
            if self._regular and self._sync:
                os.fdatasync(self._file)
        except OSError:
            if self._regular:
                self._file.truncate(self._size)
            raise

    def _open(self) -> None:
        if self._path.is_file():
            self._path = self._path.resolve()
            self._rotate()
        self._file = io.FileIO(self._path, "a")
        self._regular = stat.S_ISREG(os.fstat(self._file.fileno()).st_mode)
        with contextlib.suppress(OSError):  # Some file systems can do neither.
            fcntl.flock(self._file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            if self._sync:
                folder = os.open(self._path.parent, os.O_RDONLY)
                try:
                    os.fsync(folder)
                finally:
                    os.close(folder)

    def _rotate(self) -> None:
        path = self._path
        pattern = re.compile(rf"{re.escape(path.stem)}\.([0-9]{{4,}}){re.escape(path.suffix)}")
        found = (pattern.fullmatch(name.name) for name in path.parent.iterdir())
        earlier = sorted((int(match[1]), path.with_name(match[0])) for match in found if match)
        parts = [part for _, part in earlier if part.is_file() and _is_own(part)]
        if path.stat().st_size:
            parts.append(
                path.rename(path.with_stem(f"{path.stem}.{earlier[-1][0] + 1 if earlier else 1:04d}"))
            )
            if not self._finisher:  # Reading a long log would hold the new one up.
                self._finisher = threading.Thread(target=finish, args=(parts[-1],), daemon=True)
                self._finisher.start()
        excess = sum(part.stat().st_size for part in parts) - self._cap_bytes * (_PARTS - 1) / _PARTS
        for part in parts[:-1]:
            if excess > 0:
                excess -= part.stat().st_size
                part.unlink()
