"""A release's C programs, headers, tables and radio packets work with today's library."""

import pytest
from releases.stored import RELEASES, each
from support import ROOT, gaitctl, program

from tools.release import c_programs

HEADERS = [header for release in RELEASES for header in sorted(release.glob("c/*/leg.h"))]


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    program("cc")
    return c_programs.install_library(ROOT, tmp_path_factory.mktemp("library"))


@each("c")
def test_a_program_prints_what_it_printed(library, release, name, released):
    assert c_programs.run(release / "c", name, library) == released


@pytest.mark.parametrize("header", HEADERS, ids=lambda path: f"{path.parents[2].name}-{path.parent.name}")
def test_an_exported_header_opens_and_ticks(library, header, tmp_path):
    release, flags = header.parents[2], [f"-I{header.parent}", *library]
    assert len(c_programs.run(release / "c", "tick.c", flags)) == 10

    assert (
        gaitctl("export", release / "files/logs/simulated.mcap", "--out", tmp_path / "a.csv").returncode == 0
    )
    walk = (tmp_path / "a.csv").read_text()
    assert len(c_programs.run(release / "c", "replay.c", flags, walk)) == len(walk.splitlines())
