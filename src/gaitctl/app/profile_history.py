"""What the commands on a profile's history do, and recovering a profile from a log."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from gaitctl.app.feedback import require
from gaitctl.base.documents import naming, parse_toml
from gaitctl.base.errors import InputError
from gaitctl.base.files import decoded, loaded_with_bytes, reading
from gaitctl.base.names import plain_name
from gaitctl.base.schema import to_data
from gaitctl.config import history
from gaitctl.config.history import Version
from gaitctl.config.profile import SHIPPED, Profile, load_profile, profile_from, profile_path
from gaitctl.config.profile_text import as_toml, changes_text, differences, document_text, printable, whose
from gaitctl.recording import mcap
from gaitctl.recording.log import Log
from gaitctl.recording.log_profiles import logged_profiles


def _parsed(content: bytes) -> Profile:
    return profile_from(parse_toml(decoded(content)))


def _valid(content: bytes | None) -> Profile | None:
    with suppress(InputError):
        return None if content is None else _parsed(content)
    return None


def _is_of(profile: Profile | None, wearer: str) -> bool:
    return profile is not None and plain_name(profile.wearer.name) == plain_name(wearer)


def _content(path: Path) -> bytes | None:
    with reading(path):
        return path.read_bytes() if path.is_file() else None


def newest_of(path: Path, wearer: str) -> Version | None:
    return next((v for v in reversed(history.versions(path)) if _is_of(_valid(v.content), wearer)), None)


def superseding(path: Path, content: bytes) -> Version | None:
    """The same wearer's newest version, if `content` is an earlier one with other settings."""
    if (profile := _valid(content)) and any(one.content == content for one in history.versions(path)):
        newest = newest_of(path, profile.wearer.name)
        return newest if newest and _valid(newest.content) != profile else None
    return None


def _unknown_wearer(path: Path, wearer: str) -> InputError:
    profiles = filter(None, (_valid(one.content) for one in history.versions(path)))
    known = ", ".join(dict.fromkeys(as_toml(profile.wearer.name) for profile in profiles))
    remedy = f"Its wearers are {known}." if known else "None has been saved yet."
    return InputError(f"has no version for {whose(wearer)}", file=path, remedy=remedy)


def listing(path: Path, wearer: str | None = None) -> Iterator[str]:
    """Each version, with what changed since the same wearer's version before it, or else since the one before."""
    versions, content = history.versions(path), _content(path)
    if not versions and content is None:
        raise InputError("is not a file, and has no history", file=path, remedy="Check the path.")
    if wearer is not None and not newest_of(path, wearer):
        raise _unknown_wearer(path, wearer)
    earlier: dict[str, tuple[int, Profile]] = {}  # by wearer, with the newest last

    def changed(profile: Profile | None) -> str:
        if not profile:
            return "This is not a valid profile."
        if not earlier:
            return f"From the default profile: {changes_text(load_profile(), profile)}"
        number, before = earlier.get(plain_name(profile.wearer.name)) or [*earlier.values()][-1]
        return f"From version {number}: {changes_text(before, profile)}"

    for one in versions:
        profile = _valid(one.content)
        if wearer is None or _is_of(profile, wearer):
            name = whose(profile.wearer.name) if profile and profile.wearer.name else ""
            note = printable(" / ".join(one.note.splitlines()))
            date = f"{datetime.fromisoformat(one.saved):%Y-%m-%d %H:%M}"
            yield "  ".join(filter(None, (f"{one.number:<3}", date, name, note)))
            yield f"     {changed(profile)}"
        if profile:
            earlier.pop(name := plain_name(profile.wearer.name), None)
            earlier[name] = (one.number, profile)
    if content is None:
        yield f"{path} is missing. Put a version back with: gaitctl profile restore {path} {versions[-1].number}"
    elif not versions:
        yield f"{path} has no saved version yet. Keep it as the first with: gaitctl profile save {path}"
    elif same := [one.number for one in versions if one.content == content]:
        yield f"{path} is version {same[-1]}."
    else:
        yield f"{path} has been edited, and is kept at the next save. {changed(_valid(content))}"


def comparison(path: Path, numbers: tuple[int, ...]) -> list[str]:
    """Every key in which two versions differ, or one and the file."""
    require(len(numbers) <= 2, "", f"{len(numbers)} versions are named", "Give one number or two.")
    profiles = []
    for number in numbers:
        content = history.version(path, number).content
        with naming(f"{path}, version {number}"):
            profiles.append(_parsed(content))
    first, second = profiles if len(profiles) == 2 else (profiles[0], load_profile(path))
    lines = [f"{key}: {old} -> {new}" for key, (old, new) in differences(first, second).items()]
    return lines or ["No setting differs."]


def _outcome(path: Path, before: bytes | None) -> str:
    newest = history.versions(path)[-1]
    new, old = _parsed(newest.content), _valid(before)
    text = f"{path} is version {newest.number}" + (
        f", for {whose(name)}." if (name := new.wearer.name) else "."
    )
    if before == newest.content or not old:
        return text
    return f"{text} Changed: {changes_text(old, new)}"


def _require_own(path: Path) -> None:
    own = path.resolve().parent != SHIPPED.resolve()
    require(own, str(path), "is a shipped profile", "Name a file of your own, and give this one as --from.")


def save(path: Path, source: str | None = None, note: str = "") -> str:
    """Keep the file as it is, or give it another's content. Returns what happened, in words."""
    _require_own(path)
    origin = profile_path(source) if source else path
    _, content = loaded_with_bytes(origin, load_profile)
    if content is None:
        raise InputError("is not a plain file, or is being written", file=origin, remedy="Save it first.")
    before = _content(path)
    if before and not _valid(before) and path.suffix.lower() != ".toml" and not history.versions(path):
        raise InputError("exists, and is not a profile", file=path, remedy="Name the wearer's profile.")
    history.save(path, content, note)
    return _outcome(path, before)


def restore(path: Path, number: int | None, wearer: str | None = None, note: str = "") -> str:
    """Put back that version, or that wearer's newest. Returns what happened, in words."""
    remedy = f"`gaitctl profile history {path}` lists them."
    if wearer is not None and number is None:
        if not (newest := newest_of(path, wearer)):
            raise _unknown_wearer(path, wearer)
        number = newest.number
    elif number is None or wearer is not None:
        raise InputError("give either a version's number or --wearer", remedy=remedy)
    content, before = history.version(path, number).content, _content(path)
    try:
        _parsed(content)
    except InputError as error:
        cause = f"version {number} is not a valid profile ({error.place or 'it'} {error.cause})"
        remedy = f"Choose another, or copy it from {history.folder_of(path)} and mend it."
        raise InputError(cause, file=path, remedy=remedy) from None
    history.restore(path, number, note)
    return f"Restored version {number}. {_outcome(path, before)}"


def is_log(path: Path) -> bool:
    with suppress(OSError):
        if path.is_file():  # A pipe can be read only once.
            with path.open("rb") as file:
                return path.suffix.lower() == ".mcap" or file.read(len(mcap.MAGIC)) == mcap.MAGIC
    return False


def logged_text(path: Path) -> tuple[str, bool]:
    """The profile that a log ended with, and whether damage may hide a later one.

    Every value is given, so that a later default cannot change its meaning.
    """
    with reading(path):
        if not (profiles := logged_profiles(log := Log(path))):
            raise InputError(
                "holds no profile", remedy="The controller ended as it started. Give another log."
            )
    heading = f"# The profile that {printable(path.name)} ended with, from {profiles[-1].time_s:.1f} s on.\n"
    return heading + document_text(to_data(profiles[-1].profile)), bool(log.damaged_entries)
