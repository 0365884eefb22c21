"""The fuzzy detector: a Sugeno fuzzy system."""

from gaitctl.detectors.fuzzy import sugeno
from gaitctl.detectors.registry import Learned

METHOD = Learned(
    table=lambda data: sugeno.table(sugeno.from_document(data)), instructions=lambda _, size: 2 * size
)
