"""The profile being tuned: the text of the active one, those before it for undo, and the file that it is saved to."""

import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from gaitctl.base.documents import Document, naming, parse_toml
from gaitctl.base.errors import InputError
from gaitctl.base.files import decoded, read_text
from gaitctl.config import history
from gaitctl.config.profile import SHIPPED, profile_from
from gaitctl.tuning.draft import EMPTY, edited_to_give, profile_of
from gaitctl.tuning.link import Link

# Takes the text in force and the one that is to replace it, and raises to refuse.
Guard = Callable[[str, str], None]


def text_of(path: Path, version: history.Version) -> str:
    try:
        profile_of(text := decoded(version.content))
    except InputError as error:
        cause = f"version {version.number} is not a valid profile: {str(error).rstrip('.')}"
        raise InputError(cause, file=path, remedy="Choose another version.") from None
    return text


def wearer_of(version: history.Version) -> str:
    """Empty if the version has no name, or cannot be read."""
    try:
        name = parse_toml(decoded(version.content))["wearer"]["name"]
    except (InputError, KeyError, TypeError):
        return ""
    return name if isinstance(name, str) else ""


class Workbench:
    def __init__(self, link: Link, save_as: Path | None = None) -> None:
        self._link, self._lock = link, threading.RLock()
        source = Path(name) if (name := link.description["profile_file"]) else None
        if save_as and save_as.exists() and not (source and source.exists() and save_as.samefile(source)):
            raise InputError("exists already", file=save_as, remedy="Give --out a new name.")
        self.path = save_as or (source if source and source.parent != SHIPPED else None)
        self._on_disk = self._read_file()
        try:
            first = read_text(source) if source else EMPTY
            profile_of(first)
        except InputError:  # It was broken or removed after the controller read it.
            first, self._on_disk = EMPTY, None
        self._texts = [first]
        self._active: tuple[int, int] | None = None  # the controller's process and profile number
        self.revision = 0
        self._sync()

    @property
    def text(self) -> str:
        return self._texts[-1]

    @property
    def previous(self) -> str:
        """What Undo would put in force."""
        return self._texts[-2:][0]

    @property
    def can_undo(self) -> bool:
        return len(self._texts) > 1

    @property
    def saved(self) -> bool:
        """Whether the file holds the profile in force. Someone else may have changed it."""
        try:
            return self.text == self._read_file()
        except InputError:
            return False

    def notice(self, status: Document) -> None:
        """Follow a change that came from elsewhere: SIGHUP, another page, or a restart."""
        changed = (status["process"], status["profile_number"]) != self._active
        if changed and self._lock.acquire(blocking=False):
            try:
                self._sync()
            finally:
                self._lock.release()

    def apply(self, change: Callable[[str], str], guard: Guard) -> None:
        with self._lock:
            self._sync()
            guard(self.text, text := change(self.text))
            self._activate(text)

    def load(self, guard: Guard) -> None:
        """Read the file again, and make it the active profile."""
        with self._lock:
            self._sync()
            with naming(self._file()):
                profile_of(text := read_text(self._file()))
            guard(self.text, text)
            self._activate(text)
            self._on_disk = text

    def undo(self, guard: Guard) -> None:
        with self._lock:
            self._sync()
            if not self.can_undo:
                raise InputError("there is nothing to undo")
            guard(self.text, self.previous)
            self._send(self.previous)
            self._texts.pop()

    def save(self, note: str = "") -> None:
        with self._lock:
            path = self._file()
            self._sync()
            if self._read_file() not in (None, self._on_disk, self.text):
                remedy = "Download your version to keep it, then load the file."
                raise InputError("was changed by someone else", file=path, remedy=remedy)
            self._write(note)
            self._reload()

    def versions(self) -> list[history.Version]:
        return history.versions(self.path) if self.path else []

    def version_text(self, number: int) -> str:
        return text_of(self._file(), history.version(self._file(), number))

    def restore(self, number: int, note: str, guard: Guard) -> int | None:
        """Put a version in force and in the file. Unsaved work is saved first, as the version returned."""
        with self._lock:
            self._sync()
            guard(self.text, text := self.version_text(number))
            kept = None
            if self.text != text and not self.saved:
                self._write(f"In force but unsaved when version {number} was put back.")
                kept = self.versions()[-1].number
            before = list(self._texts)
            self._activate(text)  # first, since the controller may refuse it
            try:
                history.restore(self._file(), number, note)
            except InputError:
                self._send(before[-1])
                self._texts = before
                raise
            self._on_disk = text
            self._reload()
            return kept

    def _write(self, note: str) -> None:
        path = self._file()
        from_windows = path.is_file() and b"\r\n" in path.read_bytes()
        history.save(path, (self.text.replace("\n", "\r\n") if from_windows else self.text).encode(), note)
        self._on_disk = self.text

    def _reload(self) -> None:
        self.revision += 1
        if str(self.path) == self._link.description["profile_file"]:
            with suppress(InputError):  # The reload makes the saved file the last good one.
                self._link.ask("reload")

    def _file(self) -> Path:
        if not self.path:
            remedy = "Download it, or start tune with --out FILE."
            raise InputError("this profile has no file of your own", remedy=remedy)
        return self.path

    def _read_file(self) -> str | None:
        return read_text(self.path) if self.path and self.path.exists() else None

    def _activate(self, text: str) -> None:
        self._send(text)
        if text != self.text:
            self._texts.append(text)

    def _send(self, text: str) -> None:
        profile_of(text)
        reply = self._link.ask("apply", profile=parse_toml(text))
        self._active = (reply["process"], reply["profile_number"])
        self.revision += 1

    def _sync(self) -> None:
        description = self._link.ask("describe")
        profile = profile_from(description["profile"])
        if profile != profile_of(self.text):
            try:
                on_disk = self._read_file()
                from_file = on_disk if on_disk and profile_of(on_disk) == profile else None
            except InputError:
                from_file = None
            self._texts.append(from_file or edited_to_give(self.text, profile))
            self._on_disk = from_file or self._on_disk
            self.revision += 1
        self._active = (description["process"], description["profile_number"])
