"""A seeded synthetic wearer, seen through a leg's sensors. docs/reference/walker.md describes it."""

from gaitctl.simulation.walker.stream import record, walk
from gaitctl.simulation.walker.wearer import KINDS, LANDINGS, STYLES, Activity, Wearer

__all__ = ["KINDS", "LANDINGS", "STYLES", "Activity", "Wearer", "record", "walk"]
