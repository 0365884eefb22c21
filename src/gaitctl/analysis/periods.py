"""Splits logs into periods. A period is one run of the controller, for as long as it kept one profile."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gaitctl.analysis.figures import FIGURES
from gaitctl.analysis.prosthesis import WEARER_MODE, Prosthesis
from gaitctl.analysis.walk import Walk
from gaitctl.base.arrays import Floats, Mask
from gaitctl.config.profile import Profile, Wearer
from gaitctl.report.tables import Row, Table, stacked

_KEPT = ("terrain", "start_s", "cadence_spm", "target_flexion_deg", *FIGURES)


class Span(NamedTuple):
    """The part of one file that had one of its profiles."""

    walk: Walk
    prosthesis: Prosthesis
    index_in_file: int

    @property
    def seconds(self) -> tuple[float, float]:
        changes = (logged.time_s for logged in self.prosthesis.profiles[1:])
        edges = np.clip([-np.inf, *changes, np.inf], self.walk.start_s, self.walk.end_s)
        return float(edges[self.index_in_file]), float(edges[self.index_in_file + 1])

    def holds(self, times: Floats) -> Mask:
        return np.asarray(self.prosthesis.in_force(times) == self.index_in_file)

    @property
    def stumbles_s(self) -> Floats:
        times = np.array((self.walk.controller and self.walk.controller.stumbles_s) or [], float)
        return times[self.holds(times)]

    @property
    def strides(self) -> Table:
        """`steady` marks those that had this profile throughout, no stumble, and no special mode."""
        if not (strides := self.walk.own_strides):
            return {}
        steady = self.holds(strides["start_s"] + strides["stride_s"]) & (strides.get("stumbles", 0) == 0)
        steady &= np.isin(strides.get(WEARER_MODE, ""), ("", "normal"))
        own = self.holds(strides["start_s"])
        wanted = (name for name in strides if name in _KEPT)
        return {name: strides[name][own] for name in wanted} | {"steady": steady[own]}


class Fitting(NamedTuple):
    """Only periods that share all of this are compared."""

    wearer: str
    side: str
    has_knee: bool
    has_ankle: bool
    body: Wearer | None  # Mass and height are all that tells two wearers without names apart.


@dataclass(eq=False)
class Period:
    number: int
    run: int
    fitting: Fitting
    profile: Profile | None  # None if the file does not hold it
    profile_number: int | None  # A profile that comes back has its earlier number.
    spans: list[Span] = field(default_factory=list)

    @cached_property
    def strides(self) -> Table:
        return stacked(strides for span in self.spans if (strides := span.strides))

    @property
    def stride_count(self) -> int:
        return len(self.strides.get("start_s", ()))

    @property
    def stumbles_s(self) -> Floats:
        return np.concatenate([span.stumbles_s for span in self.spans])

    @property
    def start_s(self) -> float:
        return self.spans[0].seconds[0]

    @property
    def end_s(self) -> float:
        return self.spans[-1].seconds[1]

    @property
    def labels(self) -> Row:
        """The columns that name it in a table."""
        profile = self.profile_number or np.nan
        return {"wearer": self.fitting.wearer, "period": self.number, "profile": profile}


def runs(walks: Sequence[Walk]) -> list[list[Walk]]:
    """In the order given, since a leg without a network does not know the date. A run's files go by time."""
    runs: dict[object, list[Walk]] = {}
    for walk in walks:
        if walk.prosthesis:
            runs.setdefault(walk.began_ns or walk, []).append(walk)
    return [list(_without_copies(files)) for files in runs.values()]


def _without_copies(files: Sequence[Walk]) -> Iterator[Walk]:
    """A log that was copied twice would count each stride twice. The longer copy is kept."""
    reached_s = -np.inf
    for walk in sorted(files, key=lambda walk: (walk.start_s, -walk.end_s)):
        if walk.start_s > reached_s:
            reached_s = walk.end_s
            yield walk


def _spans(files: Sequence[Walk]) -> Iterator[tuple[Span, Profile | None]]:
    for walk in files:
        assert walk.prosthesis
        for at, profile in enumerate([logged.profile for logged in walk.prosthesis.profiles] or [None]):
            yield Span(walk, walk.prosthesis, at), profile


def split(walks: Sequence[Walk]) -> list[Period]:
    periods: list[Period] = []
    profiles: list[Profile] = []
    for run, files in enumerate(runs(walks)):
        spans = list(_spans(files))
        # A first fitting begins with a shipped profile, and gains its wearer's name on the way.
        names = {profile.wearer.name for _, profile in spans if profile} - {""}
        only = names.pop() if len(names) == 1 else ""
        last = spans[-1][1]
        for span, profile in spans:
            if not periods or (periods[-1].run, periods[-1].profile) != (run, profile):
                if profile and profile not in profiles:
                    profiles.append(profile)
                leg, name = span.prosthesis, profile.wearer.name or only if profile else ""
                body = last.wearer if last and not name and last.wearer != Wearer() else None
                fitting = Fitting(name, span.walk.side or "", leg.has_knee, leg.has_ankle, body)
                number = profiles.index(profile) + 1 if profile else None
                periods.append(Period(len(periods) + 1, run, fitting, profile, number))
            periods[-1].spans.append(span)
    return periods


def by_fitting(periods: Sequence[Period]) -> dict[Fitting, list[Period]]:
    found: dict[Fitting, list[Period]] = {}
    for period in periods:
        found.setdefault(period.fitting, []).append(period)
    return found


def labels_at(periods: Sequence[Period], walk: Walk, times: Floats) -> dict[str, NDArray[Any]]:
    """The wearer, the period and the profile at each of these times of one file."""
    if not walk.prosthesis:
        return {}
    own = stacked(period.labels for period in periods for span in period.spans if span.walk is walk)
    return {name: column[walk.prosthesis.in_force(times)] for name, column in own.items()}
