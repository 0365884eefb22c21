"""Logging a scenario as the leg would, so that `analyze` and `profile suggest` can be tried without one."""

from collections.abc import Sequence
from pathlib import Path

from gaitctl.app import scenarios
from gaitctl.app.choices import Choices
from gaitctl.app.feedback import QUIET, Feedback, require
from gaitctl.base.columns import is_sensor
from gaitctl.base.files import refuse_to_overwrite
from gaitctl.runtime.log_files import check_log_path
from gaitctl.runtime.log_writer import LogPlan
from gaitctl.runtime.session import Session
from gaitctl.simulation.board import FedRig

_BATCH_S = 1.0


def save_log(
    path: Path, names: Sequence[str], choices: Choices, run: scenarios.Run, feedback: Feedback = QUIET
) -> None:
    """The first wearer's trial. The tick is a pure function, so the loop repeats it from the same readings."""
    require(len(names) == 1, "--log", "needs one scenario", "Name one, such as paces.")
    require(run.knee == "gaitctl", "--log", "records the controller, which --knee replaces", "Give only one.")
    refuse_to_overwrite(path, choices.files)
    settings = scenarios.settings_for(choices)
    scenarios.known(names)
    check_log_path(path)
    from gaitctl.simulation.physics.trial import fitted_to

    trace, rate_hz = next(scenarios.traces(names[0], settings, run)), settings.board.rate_hz
    session = Session(
        fitted_to(trace.person, settings),
        [FedRig(list(filter(is_sensor, trace.table)), iter([trace.table]), rate_hz)],
        seconds=len(trace.table["time_s"]) / rate_hz,
        virtual=True,
        log=LogPlan(path),
        on_warning=feedback.warn,
    )
    with session:
        for _ in session.batches(_BATCH_S):
            pass
    require(not session.dropped, "--log", f"lost {session.dropped} ticks", "Check the folder's free space.")
