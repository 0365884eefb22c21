"""The profiles that were in force while a log was written."""

from typing import NamedTuple

from gaitctl.base.errors import InputError
from gaitctl.config.profile import Profile, profile_from
from gaitctl.recording.log import Entry, Log


class LoggedProfile(NamedTuple):
    tick: int  # the first that ran with it
    time_s: float
    profile: Profile


def profile_of(entry: Entry) -> Profile:
    """A logged profile is whole, and each phase's `damper` keeps today's default curves out of it.

    Only keys that its release did not have take today's defaults.
    """
    if not isinstance(document := entry.data.get("profile"), dict):
        raise InputError("holds a damaged profile", remedy="Copy it from the leg again.")
    return profile_from(document)


def logged_profiles(log: Log) -> list[LoggedProfile]:
    """In order. A reload that changed nothing is left out."""
    found: list[LoggedProfile] = []
    for entry in log.entries:
        if entry.kind == "profile":
            profile, time_s = profile_of(entry), entry.data.get("time_s")
            if not isinstance(time_s, int | float):
                raise InputError("holds a profile without a time", remedy="Copy it from the leg again.")
            if not found or profile != found[-1].profile:
                found.append(LoggedProfile(entry.tick, float(time_s), profile))
    return found
