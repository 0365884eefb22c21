"""Trying a proposed profile, and the one that it started from, on wearers who can fall."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from gaitctl.app import scenarios
from gaitctl.app.choices import Choices
from gaitctl.app.feedback import QUIET, Feedback
from gaitctl.base.errors import InputError
from gaitctl.config.board import Board
from gaitctl.config.profile import Profile
from gaitctl.simulation.leg.trial import SENSORS, Trial

NAMES = ("level", "start-stop", "toe-brush")
_RUN = scenarios.Run(wearers=3)


@dataclass(frozen=True)
class Check:
    """The figures by profile and then by scenario, or else why there are none."""

    figures: Mapping[str, Mapping[str, Mapping[str, Any]]] = field(default_factory=dict)
    skipped: str = ""

    @property
    def warning(self) -> str:
        """Empty unless the proposal falls more often."""
        before, proposed = (
            sum(one["falls"] for one in self.figures.get(name, {}).values())
            for name in ("before", "proposed")
        )
        if proposed <= before:
            return ""
        trials = sum(one["trials"] for one in self.figures["proposed"].values())
        return (
            f"the proposal falls in {proposed} of {trials} simulated trials, "
            f"and the profile that it started from in {before}. Do not wear it as it is."
        )


def check(profiles: Mapping[str, Profile], board: Board, trial: Trial, feedback: Feedback = QUIET) -> Check:
    """The same wearers try `before` and `proposed`. They have the trial's mass, height and sensors."""
    if not board.knee or trial.leg == "ankle":
        return Check(skipped="the scenarios have no wearer of an ankle alone.")
    columns = [column for name in trial.sensors for column in SENSORS[name]]
    figures: dict[str, dict[str, Any]] = {which: {} for which in profiles}
    try:
        scenarios.known(NAMES)
        from gaitctl.simulation.physics.report import summarise

        with feedback.progress("Checking") as report:
            for done, name in enumerate(NAMES):
                report(done / len(NAMES))
                for which, profile in profiles.items():
                    wearer = replace(profile.wearer, mass_kg=trial.mass_kg, height_m=trial.height_m)
                    settings = scenarios.settings_for(Choices(board, replace(profile, wearer=wearer)))
                    figures[which][name] = summarise(scenarios.traces(name, settings, _RUN, columns))
    except InputError as error:  # The extra is missing, or the test bed does not take this wearer.
        return Check(skipped=f"{error.place} {error.cause}. {error.remedy}".lstrip())
    return Check(figures)
