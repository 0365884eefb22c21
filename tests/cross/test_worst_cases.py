"""No input that a search can find makes a kernel or a tick pass its budget."""

import pytest
from support import shared

from gaitctl.base.names import DETECTORS

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    "name",
    ["knn", "knn-detector", "fuzzy", *(f"{kind}-{name}" for name in DETECTORS for kind in ("tick", "late"))],
)
def test_a_searched_worst_case_stays_within_budget(name, toolchain):
    from tools.bare_metal import Processor
    from tools.budgets import BUDGETS
    from tools.worst_cases import searched_worst

    shared("data/gaitpdb"), shared("data/pipino")
    if name.endswith("lstm"):
        pytest.importorskip("torch", reason="needs PyTorch")
    assert searched_worst(name, Processor()) <= BUDGETS[name].worst
