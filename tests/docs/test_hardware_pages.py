import re

from support import ROOT

from gaitctl.base.faults import FAULTS
from gaitctl.hardware.emulation.faults import KINDS
from tools import board_keys

HAZARDS = (ROOT / "docs/safety/hazards.md").read_text()


def test_the_reference_of_board_keys_is_current():
    assert (ROOT / "docs/reference/board-keys.md").read_text() == board_keys.text(), (
        "python -m tools.board_keys > docs/reference/board-keys.md"
    )


def test_every_fault_is_described():
    emulation = (ROOT / "docs/guide/emulation.md").read_text()
    assert [name for name in FAULTS if f"`{name}`" not in HAZARDS] == []
    assert [name for name in KINDS if f"`{name}`" not in emulation] == []


def test_each_hazard_names_a_test_that_exists():
    sources = "".join(path.read_text() for path in (ROOT / "tests").rglob("test_*.py"))
    named = re.findall(r"`(test_\w+)`", HAZARDS)
    assert len(named) > 20 and [name for name in named if f"def {name}(" not in sources] == []
