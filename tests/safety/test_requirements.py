"""The release rule can be audited: each requirement has its test, and each threshold its name and reason."""

import re

import pytest
from support import ROOT

RULES = re.findall(r"^\| (\d+) \| .+ \| (.+) \|$", (ROOT / "docs/safety/release.md").read_text(), re.M)
THRESHOLDS = re.findall(r"^#define (GC_\w+) (.*)$", (ROOT / "ext/core/safety/thresholds.h").read_text(), re.M)
UNITS = ("US", "TAU", "DEG", "DPS", "G", "G2", "N", "LEVEL", "SHARE", "ODDS", "COUNT", "RATIO", "DIVISOR")
CORE = ROOT / "ext/core"
RULE_FILES = [
    *CORE.glob("safety/*.c"),
    *(CORE / f"signal/{n}.c" for n in ("insole", "cycle", "segment", "knee")),
]


def test_the_requirements_are_numbered_and_name_tests_that_exist():
    tests = [*(ROOT / "tests").rglob("test_*.py"), *(ROOT / "tests/c").glob("test_*.c")]
    defined = {
        name for path in tests for name in re.findall(r"^(?:def|static void) (\w+)\(", path.read_text(), re.M)
    }
    assert [int(number) for number, _ in RULES] == list(range(1, max(len(RULES), 30) + 1))
    for number, cell in RULES:
        named = set(re.findall(r"`(\w+)`", cell))
        assert named and named <= defined, number


def test_each_threshold_has_a_unit_a_reason_and_a_use():
    used = "".join(path.read_text() for path in (*CORE.rglob("*.[ch]"), *(ROOT / "include").rglob("*.h")))
    assert len(THRESHOLDS) > 100
    for name, rest in THRESHOLDS:
        assert name.rpartition("_")[2] in UNITS and re.search(r"/\* \S.* \*/$", rest), name
        assert len(re.findall(rf"\b{name}\b", used)) > 1, name


@pytest.mark.parametrize("path", RULE_FILES, ids=lambda path: path.name)
def test_no_rule_has_a_bare_threshold(path):
    # The ranges of set-up values, and limits against overflow, are no thresholds.
    exempt = r"_ok\(.*?\n}|#define \w*LIMIT .*?\n|gc_clamp\((?:imu|per_ms).*?;|GC_Q\(GC_ONE / 1000.0\)"
    assert re.findall(r"GC_(?:Q|MS)\(-?\d.*", re.sub(exempt, "", path.read_text(), flags=re.S)) == []
