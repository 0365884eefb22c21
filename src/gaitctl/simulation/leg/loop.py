"""Sets the controller and the model leg up, and runs one against the other."""

from dataclasses import replace

import numpy as np

from gaitctl import _leg
from gaitctl.base.fixed import ONE
from gaitctl.base.names import FSR_SITES
from gaitctl.core.structs import OUTPUT
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.leg import build
from gaitctl.simulation.leg.motion import Columns, plan
from gaitctl.simulation.leg.trial import SENSORS, Trial

# In the extension's order; the FSRs follow.
_READINGS = tuple(
    column for name in ("foot", "shank", "thigh", "knee", "load", "ankle") for column in SENSORS[name]
)


def _shares(along: float) -> np.ndarray:
    """Of the heel's, the ball's and the toes' load, at a place on the sole."""
    middles = np.array([FSR_SITES[site] for site in ("heel", "mt1", "toe")])
    return np.asarray((0.36, 0.33, 0.9) * np.exp(-(((along - middles) / (0.3, 0.2, 0.11)) ** 2)))


def close_loop(trial: Trial, settings: Settings) -> Columns:
    """A row for each tick: the plan as `sound_*` and so on, the leg's state, its sensors and the outputs."""
    board, wearer = settings.board, trial.wearer
    if trial.adopt != "detected":
        settings = replace(settings, profile=settings.profile.only(trial.adopt or trial.terrain))
    controller = Controller(trial.columns, settings)
    fsrs = controller.channels.fsrs
    sites = np.array([[*_shares(board.sites[site]), name == f"fsr_{site}"] for site, name in fsrs.items()])
    names = (*_READINGS, *fsrs.values())
    channels = np.array([controller.channels.of_column.get(name, -1) for name in names], np.int32)

    planned = plan(trial, board.rate_hz)
    first = {name: values[0] for name, values in planned.items()}
    state = dict.fromkeys(_leg.STATE_FIELDS, 0.0) | {"current": 0.8, "foot": first["slope"]}
    knee, knee_rate = (first["knee"], first["knee_rate"]) if trial.leg == "ankle" else (0, 0)
    state |= {"thigh": first["thigh"], "shank": first["thigh"] - knee}
    state |= {"thigh_rate": first["thigh_rate"], "shank_rate": first["thigh_rate"] - knee_rate}
    states, readings, outputs = _leg.close_loop(
        controller.setup,
        controller.table,
        build.parameters(wearer, own_knee=trial.leg == "ankle"),
        build.sensing(wearer),
        state,
        np.column_stack([planned[name] for name in _leg.DRIVE_FIELDS]),
        1 / board.rate_hz,
        sites.reshape(-1, 4),
        channels,
        trial.leg != "knee",
        build.MOTOR_NM * trial.motor_ankle,
    )
    output = outputs.view(OUTPUT)[:, 0]
    return (
        planned
        | {f"sound_{name}": planned[name] for name in ("thigh", "knee", "ankle")}
        | dict(zip(_leg.STATE_FIELDS, states.T, strict=True))
        | dict(zip(names, readings.T, strict=True))
        | {name: output[name] / ONE for name in ("damper", "ankle_deg")}
        | {name: output[name] for name in ("phase", "mode")}
    )
