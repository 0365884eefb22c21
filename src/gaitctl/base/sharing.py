"""Folders in which root, the service and the members of its group all write."""

import fcntl
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from gaitctl.base.files import sync_folder


@contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Writers take turns. The lock ends with its process, and needs no file that one of them would own."""
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):  # Some file systems have no locks.
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def imitate(descriptor: int, like: os.stat_result) -> None:
    """Give it that mode, group and owner, as far as is allowed: only root can give a file away.

    It takes no path, since whoever else writes in the folder could make that a link to any file.
    """
    for owner, group in ((-1, like.st_gid), (like.st_uid, -1)):
        with suppress(OSError):
            os.fchown(descriptor, owner, group)
    with suppress(OSError):
        os.fchmod(descriptor, stat.S_IMODE(like.st_mode))


def make_shared_folder(folder: Path) -> None:
    """Make it and its parents, if need be, so that whoever may write around it may write in it."""
    if folder.is_dir():
        return
    make_shared_folder(folder.parent)
    with alone_in(folder.parent):
        if folder.is_dir():
            return
        # It is made under another name, so that a kill cannot leave it with the wrong owner.
        draft, around = folder.with_name(f".folder-{os.geteuid()}.part"), folder.parent.stat()
        if draft.is_symlink():
            draft.unlink()
        draft.mkdir(exist_ok=True)
        if not around.st_mode & stat.S_ISVTX:  # A folder like /tmp shares nothing between its users.
            descriptor = os.open(draft, os.O_RDONLY | os.O_DIRECTORY | os.O_NOFOLLOW)
            imitate(descriptor, around)
            os.close(descriptor)
        try:
            draft.rename(folder)
        except OSError:
            draft.rmdir()
            raise
    sync_folder(folder.parent)
