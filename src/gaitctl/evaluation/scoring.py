"""Scoring a detector as it stands, with no training."""

from collections.abc import Iterable, Sequence
from pathlib import Path

from gaitctl.base.columns import is_sensor
from gaitctl.base.documents import naming
from gaitctl.detectors.training.data import LEG_INPUTS
from gaitctl.evaluation.measures import measure
from gaitctl.evaluation.tally import Tally
from gaitctl.events.truth import Columns
from gaitctl.recording import open_recording
from gaitctl.runtime.controller import Controller, Settings


def score_columns(
    recorded: Columns, settings: Settings | None = None, inputs: Sequence[str] = LEG_INPUTS
) -> Tally:
    """Run the tick on the sensors whose names begin with one of `inputs`, and measure its outputs."""
    sensors = [name for name in recorded if is_sensor(name) and name.startswith(tuple(inputs))]
    return measure(recorded, Controller(sensors, settings).run(recorded))


def score_files(
    paths: Iterable[Path], settings: Settings | None = None, inputs: Sequence[str] = LEG_INPUTS
) -> Tally:
    """The pooled tally of recordings, each run from a fresh state."""
    tallies = []
    for path in paths:
        with naming(path):
            tallies.append(score_columns(open_recording(path).read(), settings, inputs))
    return Tally.pooled(tallies)
