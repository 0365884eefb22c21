"""The releases that tools/release has stored here."""

import json
from pathlib import Path

import pytest

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/expected"))
assert RELEASES

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda release: release.name)


def expected(release, what):
    return json.loads((release / f"expected/{what}.json").read_text())


def each(what):
    """Runs a test on each entry of every release's expected/<what>.json."""
    cases = [
        pytest.param(release, name, value, id=f"{release.name}-{name}")
        for release in RELEASES
        for name, value in expected(release, what).items()
    ]
    return pytest.mark.parametrize(("release", "name", "released"), cases)
