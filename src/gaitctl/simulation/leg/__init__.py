"""A model leg that the controller drives in closed loop. docs/guide/simulate.md describes it."""

from gaitctl.simulation.leg.outcome import Outcome, simulate
from gaitctl.simulation.leg.trial import Trial

__all__ = ["Outcome", "Trial", "simulate"]
