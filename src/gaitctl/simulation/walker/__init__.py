"""A seeded synthetic wearer, seen through a leg's sensors. docs/reference/walker.md describes it."""

from gaitctl.simulation.walker.activity import KINDS, LANDINGS, Activity
from gaitctl.simulation.walker.stream import record, walk
from gaitctl.simulation.walker.wearer import STYLES, Wearer

__all__ = ["KINDS", "LANDINGS", "STYLES", "Activity", "Wearer", "record", "walk"]
