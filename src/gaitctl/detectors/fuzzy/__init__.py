"""The fuzzy detector: a Sugeno or Mamdani fuzzy system."""

from gaitctl.base.schema import build
from gaitctl.detectors.fuzzy.mamdani import Mamdani
from gaitctl.detectors.fuzzy.sugeno import Sugeno
from gaitctl.detectors.fuzzy.system import table
from gaitctl.detectors.registry import Learned


def from_document(document: object) -> Mamdani | Sugeno:
    """The system in a model file. Only a Mamdani one names an implication."""
    if isinstance(document, dict) and "implication" in document:
        return build(Mamdani, document)
    return build(Sugeno, document)


METHOD = Learned(
    table=lambda document: table(from_document(document)),
    instructions=lambda document, _: from_document(document).instructions(),
)
