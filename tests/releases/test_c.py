"""A release's C programs, headers, tables and radio packets work with today's library."""

import re

import pytest
from releases.stored import RELEASES, each
from support import ROOT, gaitctl, program
from walks import STUMBLE, sensors, walk_of

from gaitctl.recording import write_csv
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


def test_only_a_header_that_names_the_stumble_event_is_given_it(library, tmp_path):
    old = ROOT / "tests/releases/57a71e4/c"
    text = (old / "auto/leg.h").read_text()
    columns, events = (
        re.findall(r'"(\w*)"', text.split(f"leg_{name}[] =")[1].split(";")[0])
        for name in ("columns", "events")
    )
    assert events == ["", "heel_strike", "toe_off", "mid_swing"]
    assert gaitctl("header", "--columns", ",".join(columns), "--out", tmp_path / "leg.h").returncode == 0
    write_csv(tmp_path / "a.csv", [sensors(walk_of(STUMBLE, rate_hz=200), columns)])
    # The release's program would read past its table of names, so this copy prints the event's number.
    source = (old / "replay.c").read_text().replace("%s,%.3f", "%d,%.3f")
    (tmp_path / "program").mkdir()
    (tmp_path / "program/replay.c").write_text(source.replace("leg_events[output.event]", "output.event"))

    def reported(folder):
        flags, walk = [f"-I{folder}", *library], (tmp_path / "a.csv").read_text()
        return {
            int(line.split(",")[2])
            for line in c_programs.run(tmp_path / "program", "replay.c", flags, walk)[1:]
        }

    assert reported(old / "auto") == {0, 1, 2, 3}
    assert reported(tmp_path) == {0, 1, 2, 3, 4}
