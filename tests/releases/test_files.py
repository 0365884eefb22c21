"""What users stored with a release opens, whole."""

import pytest
from releases.stored import each, each_release
from support import gaitctl

from tools.release import reading
from tools.release.common import losses


@each("files")
def test_a_file_gives_what_the_release_read(release, name, released):
    assert losses(released, reading.read(release / "files", name)) == []


@each_release
def test_check_accepts_the_files(release):
    kinds = ("boards", "profiles", "models", "curves", "groups")
    paths = [path for kind in kinds for path in (release / "files" / kind).iterdir()]
    done = gaitctl("check", *paths)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count(": ok (") == len(paths)


@pytest.mark.parametrize(
    ("today", "count"),
    [
        ({"a": [1, {"b": 0.5, "new": 1}], "new": 2}, 0),
        ({"a": [1, {"b": 0.5001}]}, 1),
        ({"a": [2, {}]}, 2),
        ({"a": [1]}, 1),
        ({"a": None}, 1),
        ({}, 1),
    ],
)
def test_the_comparison_allows_only_new_keys(today, count):
    assert len(losses({"a": [1, {"b": 0.5}]}, today)) == count
