"""Two wearers' logs, and what a change of profile says."""

import subprocess
import sys
import unicodedata
from pathlib import Path

import numpy as np
import pytest
from loop_support import SIM, play, profile, session

from gaitctl.base.names import PHASES, wearers_own
from gaitctl.config.profile import profile_from
from gaitctl.recording import open_recording
from gaitctl.recording.log_profiles import logged_profiles
from gaitctl.runtime.controller import Settings
from gaitctl.runtime.log_replay import LogReplay

NAMES = [
    "A",
    "a",
    "a.",
    "a/",
    "../a",
    "..",
    ".",
    "/",
    "\0",
    "甲",
    "乙",
    "é",
    "x" * 5000,
    "x" * 5001,
    "\ud800",
]


def of(name):
    return profile_from({"format": 1, "wearer": {"name": name}})


def walk_as(name, log, seconds=3, at=None, **plan):
    return play(session(log, seconds, settings=Settings(board=SIM, profile=of(name)), **plan), at)


def names_in(log):
    return [one.profile.wearer.name for one in logged_profiles(open_recording(log).log)]


def test_any_name_has_a_folder_of_its_own_even_where_case_does_not_count(tmp_path):
    files = [wearers_own(tmp_path / "walk.mcap", name) for name in NAMES]
    for file in files:
        file.parent.mkdir(parents=True)
    assert {file.resolve().parent.parent for file in files} == {tmp_path / "wearers"}
    assert len({file.parent.name.lower() for file in files}) == len(NAMES)


def test_stored_files_stay_where_they_are():
    path = Path("logs/walk.mcap")
    assert wearers_own(path, "") == wearers_own(path, " ") == path
    assert wearers_own(path, "é") == wearers_own(path, unicodedata.normalize("NFD", "é "))
    assert wearers_own(path, "Wearer A") == Path("logs/wearers/wearer-a-46aa26725e2d/walk.mcap")


@pytest.mark.parametrize("by_wearer", [True, False])
def test_no_file_holds_two_wearers_and_no_tick_is_lost(tmp_path, by_wearer):
    log = tmp_path / "walk.mcap"
    at = {3: lambda running: running.retune(of("B")), 6: lambda running: running.retune(of("A"))}
    rows = walk_as("A", log, 9, at, by_wearer=by_wearer)
    a, b = wearers_own(log, "A"), wearers_own(log, "B")
    files = [a.with_stem("walk.0001"), b, a] if by_wearer else [*sorted(tmp_path.glob("walk.0*")), log]
    assert set(files) == set(tmp_path.rglob("*.mcap")) and list(map(names_in, files)) == [["A"], ["B"], ["A"]]
    replays = [LogReplay(open_recording(file).log, Settings()) for file in files]
    times = np.concatenate([chunk["time_s"] for replay in replays for chunk in replay.chunks()])
    assert np.array_equal(times, rows["time_us"] / 1e6) and not any(one.differences for one in replays)


def test_the_cap_is_shared_evenly_and_spares_whoever_has_little(tmp_path):
    log, cap = tmp_path / "walk.mcap", 2_000_000

    def size(name):
        return sum(file.stat().st_size for file in wearers_own(log, name).parent.glob("*.mcap"))

    for name, seconds in (("", 1), ("", 1), ("A", 45)):
        walk_as(name, log, seconds, by_wearer=True, cap_bytes=cap)
    unnamed, alone = size(""), size("A")
    walk_as("B", log, 90, by_wearer=True, cap_bytes=cap)
    assert size("") == unnamed and len(list(tmp_path.glob("*.mcap"))) == 2
    assert unnamed + size("A") + size("B") <= cap and alone > 0.6 * cap
    assert min(size("A"), size("B")) > 0.25 * cap and names_in(wearers_own(log, "A")) == ["A"]


def test_the_cap_spares_a_renamed_folder_and_a_broken_link_stops_no_log(tmp_path):
    log, cap = tmp_path / "walk.mcap", 1_000_000
    walk_as("A", log, 20, by_wearer=True, cap_bytes=cap)
    folder = wearers_own(log, "A").parent
    kept = folder.rename(folder.with_name(f"{folder.name} first visit"))
    before = sorted(kept.iterdir())
    folder.symlink_to(folder)
    walk_as("B", log, 20, by_wearer=True, cap_bytes=cap)
    assert sorted(kept.iterdir()) == before and names_in(wearers_own(log, "B")) == ["B"]


_RENAMING = """
import os, signal, sys, threading
from pathlib import Path
from gaitctl.app.choices import Choices
from gaitctl.app.feedback import Feedback
from gaitctl.app.run import run

path, said, opened = Path("p.toml"), [], []
path.write_text("format = 1")

def watch(event, arguments):
    if event in ("open", "import") and threading.current_thread() is threading.main_thread():
        opened.append(arguments[0])

def follow(rows):
    if not rows["tick"][0]:
        path.write_text('format = 1\\nwearer = { name = "\\\\u00e9", mass_kg = 90 }')
        sys.addaudithook(watch)
        signal.raise_signal(signal.SIGHUP)
    elif any("new profile" in text for text in said):
        print(opened, flush=True)
        os._exit(0)

run(Choices("sim", "p.toml"), 60, control=Path("c.sock"), feedback=Feedback(tell=said.append), on_rows=follow)
"""


def test_a_new_wearer_makes_the_main_thread_read_no_file(tmp_path):
    """A card may stall, and that thread serves the panel and the page's hold."""
    done = subprocess.run([sys.executable, "-c", _RENAMING], cwd=tmp_path, capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr


def message(new):
    play(running := session(seconds=4), {0.2: lambda _: running.retune(new)})
    (said,) = running.messages
    return said


def test_the_message_says_what_changed():
    assert message(profile(sit=0.25)) == "The new profile is in force. Changed: phase.sit.damper 0 -> 0.25."
    assert message(profile()) == "The new profile is in force. Changed: no setting differs."


def test_it_stays_short_however_much_changed():
    own = {"ankle_deg": 7, "blend_s": 0.5, "ankle_effort": 0.9, "ankle_stiffness_per_deg": 0.9}
    said = message(profile_from({"format": 1, "phase": dict.fromkeys(PHASES, own)}))
    assert len(said) < 320 and said.endswith(" more.") and "phase.stand.ankle_deg 0 -> 7;" in said


def test_a_name_reaches_the_terminal_without_its_control_characters(cli, tmp_path, monkeypatch):
    printed, path, log = [], tmp_path / "p.toml", tmp_path / "a.mcap"
    monkeypatch.setattr("gaitctl.cli.terminal._print", lambda text, _: printed.append(text))
    path.write_text('format = 1\nwearer.name = "é\\u001b[2J\\u009b"\n')
    assert not cli("run", "--board", "sim", "--fast", "--seconds", 1, "--profile", path, "--log", log).status
    assert 'The profile of "é\\u001b[2J\\u009b" is in force.\n' in printed
    assert names_in(log) == ["é\x1b[2J\x9b"] and message(of("\x1b" + "x" * 999)).isprintable()
