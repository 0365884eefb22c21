"""Suggesting changes to a profile from the logs of its wearer's own walking."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path

from gaitctl.app import model_leg
from gaitctl.app.feedback import QUIET, Feedback
from gaitctl.base.columns import Chunk
from gaitctl.base.documents import naming
from gaitctl.base.errors import InputError, import_extra
from gaitctl.base.files import read_text, refuse_to_overwrite, require_folder, save_bytes
from gaitctl.config import history
from gaitctl.config.board import Board, board_from, load_board
from gaitctl.config.profile import Profile, load_profile, profile_path
from gaitctl.config.profile_document import document_of
from gaitctl.config.profile_text import differences, document_text
from gaitctl.events import knee
from gaitctl.fitting.case import Case, Finding
from gaitctl.fitting.rules import findings
from gaitctl.fitting.strides import LEAST_STRIDES, Evidence, Spans
from gaitctl.recording import Recording, open_recording
from gaitctl.recording.log_profiles import logged_profiles
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.leg import simulate

_OUTPUTS = {"phase", "event", "mode", "damper", "ankle_deg", "fault"}
_HEADING = "# Written by `gaitctl profile suggest`.\n"


@dataclass(frozen=True)
class Suggestion:
    worn: Profile
    evidence: Evidence
    findings: list[Finding]

    @property
    def profile(self) -> Profile:
        return self.findings[-1].profile if self.findings else self.worn

    def lines(self) -> list[str]:
        """Each finding, with its evidence and the keys that it changes."""
        lines, before = [], self.worn
        for number, finding in enumerate(self.findings, 1):
            lines += [f"{number}. {finding.remedy}", *(f"   Seen: {seen}." for seen in finding.evidence)]
            lines += [f"   {key}: {a} -> {b}" for key, (a, b) in differences(before, finding.profile).items()]
            before = finding.profile
        return lines


def _logged(recording: Recording) -> tuple[Board, list[tuple[float, Profile]]] | None:
    if not (log := recording.log):
        return None
    with naming(recording.path):
        if not (profiles := logged_profiles(log)):
            raise InputError("holds no profile", remedy="Copy it from the leg again.")
        return board_from(log.heading.board), [(one.time_s, one.profile) for one in profiles]


def _spans(recording: Recording, settings: Settings) -> Spans:
    """When these settings were in force. A recording that is no log is taken to be wholly theirs."""
    if not (logged := _logged(recording)):
        return [(-math.inf, math.inf)]
    changes = pairwise([*logged[1], (math.inf, settings.profile)])
    spans = [(start, end) for (start, worn), (end, _) in changes if worn == settings.profile]
    return spans if logged[0] == settings.board else []


def _with_body(given: Profile, worn: Profile) -> Profile:
    """A file may leave out the mass and height that a log has, as for the scenarios' wearers."""
    body = {
        name: getattr(given.wearer, name) or getattr(worn.wearer, name) for name in ("mass_kg", "height_m")
    }
    return replace(given, wearer=replace(given.wearer, **body))


def _settings(last: Recording, profile: str | None, board: str | None) -> Settings:
    if logged := _logged(last):
        if board:
            raise InputError(
                "does not apply to a log, which holds its board", place="--board", remedy="Leave it out."
            )
        worn = logged[1][-1][1]
        return Settings(profile=_with_body(load_profile(profile), worn) if profile else worn, board=logged[0])
    if not profile:
        remedy = "Give the profile that was worn with --profile, and the board with --board."
        raise InputError("is not a log, so it does not hold its profile", file=last.path, remedy=remedy)
    return Settings(profile=load_profile(profile), board=load_board(board))


def _chunks(recording: Recording, settings: Settings) -> Iterator[Chunk]:
    """With the controller's outputs, which are worked out again for a recording of sensors alone."""
    controller = None if set(recording.columns) >= _OUTPUTS else Controller(recording.columns, settings)
    for chunk in recording.chunks():
        yield chunk | controller.run(chunk) if controller else chunk


def counts(evidence: Evidence) -> str:
    others = ", ".join(f"{count} {reason}" for reason, count in evidence.left_out.items())
    return f"{len(evidence)} steady strides on level ground" + f" (left out: {others})" * bool(others)


def suggestion(
    recordings: Sequence[Recording], settings: Settings, all_level: bool = False, feedback: Feedback = QUIET
) -> Suggestion:
    last, evidence = recordings[-1], Evidence(settings.board, settings.profile, all_level)
    if settings.board.knee and not (knee.ENCODER in last.columns or set(knee.GYROS) <= set(last.columns)):
        remedy = "It needs a knee encoder, or an IMU on both thigh and shank."
        raise InputError("does not show the knee's angle", file=last.path, remedy=remedy)
    with feedback.progress("Reading") as report:
        for done, recording in enumerate(recordings):
            report(done / len(recordings))
            with naming(recording.path):
                evidence.add(_chunks(recording, settings), _spans(recording, settings))
    for recording in recordings:
        for warning in recording.warnings:
            feedback.warn(f"{recording.path}: {warning}")
    if len(evidence) < LEAST_STRIDES:
        cause = f"too few strides to suggest anything: {counts(evidence)}"
        remedy = f"Walk {LEAST_STRIDES} or more on this profile. Several logs can be given together."
        raise InputError(cause, file=last.path if len(recordings) == 1 else None, remedy=remedy)
    case = Case(evidence, settings.board, knee.ENCODER in last.columns)
    return Suggestion(settings.profile, evidence, list(findings(case, settings.profile)))


def _buckles_kmh(settings: Settings) -> set[float]:
    trials = (
        model_leg.trial_for(settings.board, profiles=[settings.profile], speed_kmh=speed)
        for speed in model_leg.USUAL_SPEEDS_KMH
    )
    return {trial.speeds_kmh[0] for trial in trials if simulate(settings, trial).figures["buckled"]}


def _warning(found: Suggestion, settings: Settings) -> str:
    """The wearer may not have walked at every speed, so the model leg does."""
    if found.profile == found.worn or not settings.board.knee:
        return ""
    try:
        speeds = _buckles_kmh(replace(settings, profile=found.profile))
    except InputError as error:
        return f"it was not tried on the model leg: {error.place} {error.cause}."
    listed = ", ".join(f"{speed:g}" for speed in sorted(speeds))
    also = ", as it does with the profile that was worn" * bool(speeds and speeds <= _buckles_kmh(settings))
    return (
        f"the model leg buckles with it at {listed} km/h{also}. Try it only with support." if speeds else ""
    )


def _text(found: Suggestion, source: str | None) -> str:
    if not source:
        return _HEADING + document_text(document_of(found.profile))
    import_extra("tomlkit", "tune")
    from gaitctl.tuning.draft import edited_to_give

    return _HEADING + edited_to_give(read_text(profile_path(source)).removeprefix(_HEADING), found.profile)


def _check_output(out: Path, inputs: Sequence[Path], overwrite: bool) -> None:
    refuse_to_overwrite(out, inputs)
    require_folder(out.parent)
    if out.is_file() and not overwrite and not read_text(out).startswith(_HEADING):
        raise InputError("exists already", file=out, remedy="Choose another name, or give --overwrite.")


def suggest(
    logs: Sequence[Path],
    out: Path | None = None,
    profile: str | None = None,
    board: str | None = None,
    *,
    overwrite: bool = False,
    all_level: bool = False,
    feedback: Feedback = QUIET,
) -> Suggestion:
    """Nothing but `out` is written. With `profile`, it has that file's comments and layout.

    A file that it replaces is kept in that file's history.
    """
    if out:
        _check_output(out, [*logs, *([profile_path(profile)] if profile else [])], overwrite)
    unique = {path.resolve(): path for path in reversed(logs)}
    recordings = [open_recording(path) for path in reversed(unique.values())]
    settings = _settings(recordings[-1], profile, board)
    found = suggestion(recordings, settings, all_level, feedback)
    if warning := _warning(found, settings):
        feedback.warn(warning)
    if out:
        (history.save if out.is_file() else save_bytes)(out, _text(found, profile).encode())
    return found
