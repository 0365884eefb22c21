"""Starting on the last good settings, and reloading."""

import json
import os
import signal
import subprocess
import sys
import threading

import pytest
from loop_support import Replayed, line_with, started, until
from runtime.starts import logged_messages, walked
from support import GAITCTL, ROOT, gaitctl

from gaitctl.app import run as app
from gaitctl.app.choices import Choices
from gaitctl.app.last_good import save_copies
from gaitctl.base.errors import InputError
from gaitctl.recording import open_recording

MODELS = ROOT / "tests/releases/57a71e4/files/models"
SOURCES = {
    "board.toml": ROOT / "boards/sim.toml",
    "profile.toml": ROOT / "src/gaitctl/config/profiles/brisk.toml",
    "model.json": MODELS / "lda.json",
    "terrain-model.json": MODELS / "terrain.json",
}
GOOD = {name: path.read_bytes() for name, path in SOURCES.items()}
STANDING = "format = 1\nphase.stand.damper = {}\n"


@pytest.fixture
def given(tmp_path, monkeypatch):
    """Choices of the files in GOOD, which lie in the working folder."""
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    monkeypatch.chdir(tmp_path)
    for name, content in GOOD.items():
        (tmp_path / name).write_bytes(content)
    model, terrain = tmp_path / "model.json", tmp_path / "terrain-model.json"
    return lambda: Choices("board.toml", "profile.toml", "lda", model, None, terrain)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_settings_that_started_are_copied_once(given, tmp_path):
    run = walked(given(), last_good=tmp_path / "good")
    assert contents(tmp_path / "good") == GOOD and not run.warnings and not any(run.degraded)
    inodes = {path: path.stat().st_ino for path in (tmp_path / "good").iterdir()}
    walked(given(), last_good=tmp_path / "good")
    assert {path: path.stat().st_ino for path in inodes} == inodes


@pytest.mark.parametrize("name", GOOD)
@pytest.mark.parametrize("content", [None, b"", b"\xff\x00\xfe" * 99])
def test_a_broken_or_missing_file_gives_way_to_its_copy(given, tmp_path, name, content):
    expected = walked(given(), last_good=(good := tmp_path / "good")).outputs
    (tmp_path / name).unlink() if content is None else (tmp_path / name).write_bytes(content)
    run = walked(given(), last_good=good, log=tmp_path / "a.mcap")
    assert (run.outputs == expected).all() and all(run.degraded) and contents(good) == GOOD
    assert run.warnings.removeprefix(f"{tmp_path}/").startswith(f"{name}: ")
    assert run.warnings.endswith(f"Its last good copy, {good / name}, is in force.")
    assert logged_messages(tmp_path / "a.mcap") == run.warnings
    with pytest.raises(InputError, match=name):
        walked(given())


def test_without_good_copies_the_defaults_stand_in_except_for_the_board(given, tmp_path):
    save_copies(good := tmp_path / "good", {"profile.toml": b"damaged too"})
    for name in list(GOOD)[1:]:
        (tmp_path / name).write_text("[")
    run = walked(given(), 40, last_good=good)
    assert (run.outputs == walked(Choices("sim"), 40).outputs).all() and all(run.degraded)
    assert (
        run.warnings.count("It has no good copy") == 3
        and f"{good}/profile.toml: is not valid" in run.warnings
    )
    assert contents(good) == {"board.toml": GOOD["board.toml"], "profile.toml": b"damaged too"}
    (tmp_path / "board.toml").write_text("[")
    with pytest.raises(InputError, match=r"^board\.toml: is not valid TOML"):
        walked(given(), last_good=tmp_path / "empty")
    (good / "board.toml").write_text("[\nand more")
    with pytest.raises(InputError, match=r"board\.toml: is not valid TOML.*good/board\.toml: is not valid"):
        walked(given(), last_good=good)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("slip", ["regulated = False", "sied = 'left'"])
def test_an_edited_board_never_gives_way_to_the_old_wiring(given, tmp_path, slip, encoding):
    save_copies(good := tmp_path / "good", GOOD)
    (tmp_path / "board.toml").write_text(f"{slip}\n{GOOD['board.toml'].decode()}", encoding)
    with pytest.raises(InputError, match=r"^board\.toml: "):
        walked(given(), last_good=good)


def test_a_model_that_the_board_cannot_feed_gives_way_and_the_board_does_not(given, tmp_path):
    save_copies(good := tmp_path / "good", GOOD)
    board = 'format = 1\n[knee]\n[simulation]\nsensors = ["fsr_heel", "fsr_toe", "shank_gyro_z_dps"]\n'
    (tmp_path / "board.toml").write_text(board)
    model = json.loads(GOOD["model.json"])
    model["features"][0]["signal"] = "waist_gyro_z_dps"
    (tmp_path / "model.json").write_text(json.dumps(model))
    run = walked(Choices("board.toml", model=tmp_path / "model.json"), last_good=good)
    assert run.warnings.startswith(f"{tmp_path}/model.json: ") and "waist_gyro_z_dps" in run.warnings
    assert contents(good) == GOOD | {"board.toml": board.encode()}


def test_an_unforeseen_error_leads_to_the_copy_too(given, tmp_path, monkeypatch):
    save_copies(good := tmp_path / "good", GOOD)
    (tmp_path / "model.json").write_text('{"format": 1, "cursed": 1}')
    real = json.loads
    monkeypatch.setattr(json, "loads", lambda text, **how: 1 / 0 if "cursed" in text else real(text, **how))
    assert "model.json: cannot be used: ZeroDivisionError" in walked(given(), last_good=good).warnings


def test_a_model_too_slow_for_the_board_gives_way(given, tmp_path, monkeypatch):
    slow = "speed_mips = 4\n" + (ROOT / "boards/pi-zero.toml").read_text()
    (tmp_path / "board.toml").write_text(slow)
    monkeypatch.setattr(app, "rigs_for", lambda *_: [Replayed()])
    warnings = []
    app.run(given(), 0.1, last_good=tmp_path / "good", feedback=app.Feedback(warn=warnings.append))
    assert [text for text in warnings if "too slow" in text and "the default detector is in force" in text]


def test_a_copy_in_another_format_is_replaced(tmp_path):
    save_copies(tmp_path, {"model.json": b"old", "board.toml": b"stays"})
    save_copies(tmp_path, {"model.fis": b"new"})
    assert contents(tmp_path) == {"model.fis": b"new", "board.toml": b"stays"}


def test_a_board_whose_devices_do_not_open_does_not_give_way(given, tmp_path, monkeypatch):
    class Absent(Replayed):
        def open(self, channel_of):
            raise InputError("is missing", file="/dev/spidev1.2")

    save_copies(good := tmp_path / "good", GOOD)
    (tmp_path / "board.toml").write_text(
        "format = 1\nrate_hz = 250\n[knee]\n[simulation]\nsensors = ['fsr_heel']"
    )
    monkeypatch.setattr(app, "rigs_for", lambda board, _: [Absent() if board.rate_hz == 250 else Replayed()])
    with pytest.raises(InputError, match=r"/dev/spidev1\.2: is missing"):
        walked(given(), last_good=good)
    assert contents(good) == GOOD


def test_stale_drafts_are_removed_from_each_folder_and_logged(given, tmp_path):
    drafts = [
        tmp_path / name for name in (".profile.toml.7.part", "good/.board.toml.7.part", "logs/.gaitctl.7")
    ]
    for draft in drafts:
        draft.parent.mkdir(exist_ok=True)
        draft.touch()
    at = {1: lambda _: until((tmp_path / "good/board.toml").exists)}
    run = walked(given(), at=at, last_good=tmp_path / "good", log=(log := tmp_path / "logs/a.mcap"))
    assert (
        all(str(draft) in logged_messages(log) and not draft.exists() for draft in drafts)
        and run.degraded[-1]
    )


def test_a_node_starts_on_its_last_good_board(tmp_path):
    send = '[link.send]\nnumber = 1\ncolumns = ["fsr_heel"]\nserial = "port"\n'
    board = f'format = 1\n[simulation]\nsensors = ["fsr_heel"]\n[link]\nkey_file = "{tmp_path}/key"\n{send}'
    (tmp_path / "key").write_text("ab" * 16)
    save_copies(tmp_path / "good", {"board.toml": board.encode()})
    done = gaitctl("node", "--board", "lost.toml", "--last-good", "good", "--seconds", 0.2, cwd=tmp_path)
    assert done.returncode == 0 and "good/board.toml, is in force" in done.stderr, done.stderr


def test_reload_fails_on_a_bad_file_and_a_good_one_becomes_the_copy(standing, tmp_path, monkeypatch):
    (service := tmp_path / "service").mkdir()
    monkeypatch.setenv("RUNTIME_DIRECTORY", str(service))
    path, copy, log = tmp_path / "p.toml", tmp_path / "good/profile.toml", tmp_path / "a.mcap"
    save_copies(copy.parent, {copy.name: STANDING.format(0.6).encode()})
    with started(
        "run", "--board", standing, "--profile", path, "--last-good", copy.parent, "--log", log
    ) as leg:
        line_with(leg, " 0.60 ")
        path.write_text(STANDING.format(7))
        refused = gaitctl("reload")
        assert refused.returncode == 2 and refused.stderr.startswith(f"gaitctl: {path}: phase.stand.damper")
        assert copy.read_text() == STANDING.format(0.6)
        path.write_text(STANDING.format(0.9))
        code = "import sys, gaitctl.__main__ as m\ntry: m.main()\nfinally: print(*sys.modules)"
        accepted = subprocess.run([sys.executable, "-c", code, "reload"], capture_output=True, text=True)
        assert (
            accepted.returncode == 0 and "is accepted" in accepted.stdout and "numpy" not in accepted.stdout
        )
        line_with(leg, " 0.90 ")
        until(lambda: copy.read_text() == STANDING.format(0.9))
    assert (
        "the profile in force stays" in logged_messages(log)
        and open_recording(log).log.entries[-1].kind == "end"
    )
    ended = gaitctl("reload", "--control", service / "none.sock")
    assert ended.returncode == 2 and "does not answer" in ended.stderr


def test_a_good_reload_ends_the_warning_about_the_profile(given, tmp_path):
    (path := tmp_path / "profile.toml").write_text("[")

    def mend(_):
        path.write_text(STANDING.format(0.9))
        os.kill(os.getpid(), signal.SIGHUP)

    at = {3: mend, 4: lambda _: until(lambda: "_read" not in str(threading.enumerate()))}
    run = walked(given(), 8, at, last_good=tmp_path / "good")
    assert all(run.degraded[:4]) and not run.degraded[-1]


@pytest.mark.parametrize("program", [[GAITCTL], [sys.executable, "-m", "gaitctl"]], ids=["script", "module"])
@pytest.mark.parametrize("inherited", ["default", "ignored", "blocked"])
def test_a_sighup_during_the_imports_is_a_reload_once_running(standing, tmp_path, program, inherited):
    hook = "event == 'import' and what[0] == 'click' and os.kill(os.getpid(), 1)"
    (tmp_path / "sitecustomize.py").write_text(
        f"import os, sys\nsys.addaudithook(lambda event, what: {hook})"
    )
    inherit = {
        "ignored": lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN),
        "blocked": lambda: signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP}),
    }
    options = {"env": os.environ | {"PYTHONPATH": str(tmp_path)}, "preexec_fn": inherit.get(inherited)}
    command = [*program, "run", "--board", standing, "--profile", "brisk", "--seconds", "30"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options) as leg:
        line_with(leg, "The new profile is in force.")
        leg.terminate()
        assert leg.wait() == 0
    other = subprocess.run([*program, "check", "brisk"], capture_output=True, **options)
    assert other.returncode == (-signal.SIGHUP if inherited == "default" else 0)
