"""A profile's versions, under kills, rivals and other users."""

import itertools
import os
import signal
import stat
import sys
import tempfile
from datetime import datetime
from pathlib import Path

import pytest

from gaitctl.base.errors import InputError
from gaitctl.config import history

GROUP, SERVICE, MEMBER = 61000, 61001, 61002


def contents(path):
    return [version.content for version in history.versions(path)]


def forked(work):
    if not (child := os.fork()):
        try:
            work()
            os._exit(0)
        finally:
            os._exit(1)
    return child


def status(child):
    return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])


@pytest.fixture
def path(tmp_path):
    (tmp_path / "p.toml").write_bytes(b"first\r\n")
    return tmp_path / "p.toml"


def test_each_save_keeps_the_version_before_and_a_hand_edit(path):
    os.utime(path, (1e9, 1e9))
    history.save(path, b"second", "less damping\nin swing")
    path.write_bytes(b"by hand \xe9")
    history.restore(path, 1, "it was better")
    found = history.versions(path)
    assert [(one.number, one.content, one.note) for one in found] == [
        (1, b"first\r\n", ""),
        (2, b"second", "less damping\nin swing"),
        (3, b"by hand \xe9", ""),
        (4, b"first\r\n", "Restored version 1. it was better"),
    ]
    assert datetime.fromisoformat(found[0].saved).timestamp() == 1e9 and path.read_bytes() == b"first\r\n"
    assert (path.parent / "p.toml.history/0002.toml").read_bytes() == b"second"


def test_unchanged_content_is_kept_once_and_gathers_its_notes(path):
    for note in ("one", "", "two", "two"):
        history.save(path, b"first\r\n", note)
    history.restore(path, 1)
    assert [(one.number, one.note) for one in history.versions(path)] == [(1, "one\ntwo")]


def test_numbers_outlast_a_removed_version_and_a_version_its_label(path):
    for content in (b"2", b"3"):
        history.save(path, content, "why")
    folder = history.folder_of(path)
    (folder / "0002.toml").unlink()
    (folder / "0003.txt").write_bytes(bytes(40))
    (folder / "0003 - Copy.toml").touch()
    history.save(path, b"4")
    assert {one.number: one.content for one in history.versions(path)} == {1: b"first\r\n", 3: b"3", 4: b"4"}
    with pytest.raises(InputError, match="has no version 2"):
        history.restore(path, 2)


def test_a_private_file_stays_private_and_a_link_stays_a_link(path):
    path.chmod(0o600)
    (link := path.with_name("link.toml")).symlink_to(path)
    history.save(link, b"second")
    path.unlink()
    history.restore(link, 1)
    assert link.is_symlink() and contents(path) == [b"first\r\n", b"second", b"first\r\n"]
    assert {stat.S_IMODE(file.stat().st_mode) for file in (path, *history.folder_of(path).iterdir())} == {
        0o600
    }


def test_without_a_history_to_write_in_the_file_stays(path):
    history.folder_of(path).write_text("in the way")
    with pytest.raises(InputError, match=r"p\.toml\.history: cannot take a version"):
        history.save(path, b"second")
    assert path.read_bytes() == b"first\r\n"


def test_a_link_in_place_of_the_folders_draft_gives_nothing_away(path):
    (private := path.with_name("private")).mkdir(0o700)
    path.parent.chmod(0o775)
    path.with_name(f".folder-{os.geteuid()}.part").symlink_to(private)
    history.save(path, b"second")
    assert stat.S_IMODE(private.stat().st_mode) == 0o700 and not any(private.iterdir())
    assert contents(path) == [b"first\r\n", b"second"]


def killed_at(step, work):
    """Sends the process SIGKILL before its `step`th call into the operating system or a file."""
    steps = itertools.count()

    def watch(frame, event, function):
        touches = getattr(function, "__module__", "") in ("posix", "fcntl", "io", "_io")
        touches |= getattr(function, "__name__", "") in ("write", "flush", "close")
        if event == "c_call" and touches and function is not os.fspath and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)

    sys.setprofile(watch)
    work()


@pytest.mark.parametrize("action", ["first save", "save", "restore"])
def test_a_kill_at_any_step_loses_no_version(tmp_path, action):
    earlier, outcomes = [] if action == "first save" else [b"one", b"two"], set()
    new = b"one" if action == "restore" else b"new"
    for step in itertools.count():
        path = tmp_path / f"{step}/p.toml"
        path.parent.mkdir()
        for content in earlier:
            history.save(path, content, "kept")
        path.write_bytes(b"by hand")
        before = history.versions(path)

        def work(path=path):
            history.restore(path, 1) if action == "restore" else history.save(path, new, "why")

        ended = status(forked(lambda step=step: killed_at(step, work)))
        assert ended in (0, -signal.SIGKILL) and history.versions(path)[: len(before)] == before
        outcomes.add((path.read_bytes(), *contents(path)[len(before) :]))
        history.save(path, b"next")
        numbers = [one.number for one in history.versions(path)]
        assert b"by hand" in contents(path) and numbers == list(range(1, len(numbers) + 1))
        assert not list(history.folder_of(path).glob(".*"))
        if not ended:
            break
    assert outcomes == {
        (b"by hand",),
        (b"by hand", b"by hand"),
        (b"by hand", b"by hand", new),
        (new, b"by hand", new),
    }


def test_two_savers_at_once_lose_nothing(path):
    def saver(name):
        return lambda: [history.save(path, f"{name}{n}".encode(), f"{name}{n}") for n in range(25)]

    assert [status(child) for child in [forked(saver(name)) for name in "ab"]] == [0, 0]
    first, *saved = history.versions(path)
    assert first.content == b"first\r\n" and [one.number for one in saved] == list(range(2, 52))
    assert {one.note for one in saved} == {f"{name}{n}" for name in "ab" for n in range(25)}
    assert all(one.content == one.note.encode() for one in saved) and path.read_bytes() == saved[-1].content


@pytest.mark.parametrize("users", list(itertools.permutations((0, SERVICE, MEMBER))))
def test_whoever_may_write_the_profile_may_add_to_its_history(users):
    """Only root can act as other users. For anyone else, this checks just the mode and the group."""
    is_root = not os.geteuid()
    group = GROUP if is_root else os.getgid()

    def save_as(user):
        if is_root:
            os.setgroups([group])
            os.setgid(user)
            os.setuid(user)
        os.umask(0o077)
        history.save(path, b"%d" % user)

    with tempfile.TemporaryDirectory() as folder:  # pytest's own folders are closed to other users.
        (path := Path(folder, "p.toml")).write_bytes(b"first")
        for file, mode in ((path.parent, 0o775), (path, 0o660)):
            os.chown(file, -1, group)
            file.chmod(mode)
        assert [status(forked(lambda user=user: save_as(user))) for user in users] == [0, 0, 0]
        assert contents(path) == [b"first", *(b"%d" % user for user in users)]
        assert (path.stat().st_gid, stat.S_IMODE(path.stat().st_mode)) == (group, 0o660)
