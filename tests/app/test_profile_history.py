"""The commands on a profile's history, and `profile show LOG`."""

import json
import tomllib

import pytest
from loop_support import play, session
from mcap.reader import make_reader
from support import ROOT

from gaitctl.config import history
from gaitctl.config.profile import SHIPPED, load_profile, profile_from
from gaitctl.config.profile_text import leaves

STORED_LOGS = sorted(ROOT.glob("tests/releases/*/files/logs/*.mcap"))


def text(name, damper):
    return f'format = 1\nwearer.name = "{name}"\nphase.sit.damper = {damper}\n'


@pytest.fixture
def path(cli, tmp_path):
    """Wearer A, wearer A again, and then wearer B."""
    path, other = tmp_path / "p.toml", tmp_path / "other.toml"
    path.write_bytes(text("A", 0.1).replace("\n", "\r\n").encode("utf-16"))
    assert "is version 1" in cli("profile", "save", path, "--note", "first fitting").out
    path.write_text(text("A", 0.2))
    cli("profile", "save", path)
    other.write_text(text("B", 0.3))
    cli("profile", "save", path, "--from", other, "--note", "next\x1b[2J")
    return path


def test_the_list_gives_each_date_wearer_note_and_change(cli, path):
    path.write_text(text("A", 0.4))
    lines = cli("profile", "history", path).out.splitlines()
    assert lines[0].startswith(f"1    {history.versions(path)[0].saved[:10]}")
    assert lines[0].endswith('"A"  first fitting') and lines[4].endswith(r'"B"  next\u001b[2J')
    assert lines[3].strip() == "From version 1: phase.sit.damper 0.1 -> 0.2."
    assert "has been edited" in lines[6] and lines[6].endswith("From version 2: phase.sit.damper 0.2 -> 0.4.")
    own = cli("profile", "history", path, "--wearer", "B").out.splitlines()
    assert [line[0] for line in own if line[0].isdigit()] == ["3"]


def test_two_versions_or_one_and_the_file_are_compared(cli, path):
    assert cli("profile", "history", path, 1, 2).out == "phase.sit.damper: 0.1 -> 0.2\n"
    assert cli("profile", "history", path, 3).out == "No setting differs.\n"


@pytest.mark.parametrize("now", [None, b"", b"a slip\0"])
def test_a_version_comes_back_byte_for_byte_whatever_became_of_the_file(cli, path, now):
    path.unlink() if now is None else path.write_bytes(now)
    assert cli("profile", "history", path).status == 0
    done = cli("profile", "restore", path, 1)
    assert done.status == 0 and "gaitctl reload" in done.out
    assert path.read_bytes() == text("A", 0.1).replace("\n", "\r\n").encode("utf-16")
    assert now is None or history.version(path, 4).content == now


def test_going_back_to_a_wearer_gives_their_newest_version(cli, path):
    assert 'wearer.name "B" -> "A"' in cli("profile", "restore", path, "--wearer", "A").out
    assert path.read_text() == text("A", 0.2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("restore p.toml 9", "has no version 9. Give a number from 1 to 5"),
        ("restore p.toml 0", "has no version 0"),
        ("restore p.toml 4", "version 4 is not a valid profile"),
        ("restore p.toml", "either a version's number or --wearer"),
        ("restore p.toml --wearer a", 'has no version for "a". Its wearers are "A", "B"'),
        ("restore none.toml 1", "None has been saved yet"),
        ("history none.toml", "has no history"),
        ("history p.toml 1 4", "p.toml, version 4: is not valid TOML"),
        ("history p.toml 1 2 3", "Give one number or two"),
        ("save p.toml --from notes.txt", "notes.txt: is not valid TOML"),
        ("save notes.txt --from p.toml", "exists, and is not a profile"),
        ("save none.toml", "cannot be read"),
        (f"save {SHIPPED}/brisk.toml", "is a shipped profile"),
        ("show empty.mcap", "empty.mcap: "),
    ],
)
def test_bad_input_changes_nothing(cli, path, monkeypatch, words, message):
    monkeypatch.chdir(path.parent)
    path.write_text("a slip")
    history.restore(path, 3)
    path.with_name("notes.txt").write_text("some notes")
    path.with_name("empty.mcap").touch()
    before = {file: file.is_file() and file.read_bytes() for file in path.parent.rglob("*")}
    done = cli("profile", *words.split())
    assert done.status == 2 and message in done.err
    assert before == {file: file.is_file() and file.read_bytes() for file in path.parent.rglob("*")}


@pytest.mark.parametrize("shipped", ["default", "first-fitting", "everyday"])
def test_a_log_gives_the_profile_that_it_ended_with(cli, tmp_path, shipped):
    document = tomllib.loads((SHIPPED / f"{shipped}.toml").read_text())
    document["wearer"] = {"name": 'a "b"\\ \U0001f9bf\n\x7f.0', "mass_kg": 95}
    document.setdefault("terrain", {})["ramp_descent"] = {"phase": {"mid_swing": {"damper": 1e-05}}}
    last = profile_from(document)
    play(session(log := tmp_path / "a.mcap", 4), {1: lambda running: running.retune(last)})
    (shown := tmp_path / "shown.toml").write_text(cli("profile", "show", log).out)
    assert cli("check", shown).status == 0 and load_profile(shown) == last


@pytest.mark.parametrize("log", STORED_LOGS, ids=lambda log: log.stem)
def test_a_released_log_keeps_every_value_and_gains_no_curve(cli, tmp_path, log):
    with log.open("rb") as file:
        *_, last = (one for one in make_reader(file).iter_attachments() if one.name == "profile.json")
    logged = dict(leaves(json.loads(last.data)["profile"]))
    (shown := tmp_path / "shown.toml").write_text(cli("profile", "show", log).out)
    whole = dict(leaves(tomllib.loads(cli("profile", "show", "--whole", shown).out)))
    assert logged.items() <= whole.items()
    assert not [key for key in whole.keys() - logged.keys() if "phase." in key]
