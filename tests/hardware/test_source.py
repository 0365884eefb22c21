"""A recording, played through the emulated chips, gives the events that replay gives."""

import numpy as np
import pytest
from hardware import scenes
from hardware.scenes import board
from support import shared

from gaitctl.recording import open_recording, write_csv
from gaitctl.runtime.controller import Controller
from gaitctl.simulation.walker import Activity, record


def differences_s(play, path, seconds, rate_hz=200):
    """For each event, how much later the board announces it."""
    columns = open_recording(path).read()
    times = columns["time_s"] - columns["time_s"][0]
    seconds = min(seconds, times[-1])
    run = play(scenes.run, board(rate_hz=rate_hz), seconds, source=path)
    replayed = Controller(columns).run(columns)
    assert not run.faults
    differences = []
    for event in ("heel_strike", "toe_off"):
        expected, found = times[replayed["event"] == event], run.events(event)
        for one, others, sign in ((expected, found, 1), (found, expected, -1)):
            for time_s in one[one < seconds - 0.1]:
                differences.append(sign * min(others - time_s, key=abs, default=np.inf))
    return np.array(differences)


@pytest.mark.parametrize("prefixes", [("fsr_", "shank", "knee_angle"), ("shank",), ("knee_",)], ids=str)
def test_a_synthetic_recording(play, tmp_path, prefixes):
    columns = record([Activity("stand", 1), Activity("walk", 8)], seed=4)
    kept = {name: values for name, values in columns.items() if name.startswith(("time_s", *prefixes))}
    write_csv(tmp_path / "walk.csv", [kept])
    differences = differences_s(play, tmp_path / "walk.csv", 9)
    assert len(differences) > 16 and np.abs(differences).max() < 0.0051


@pytest.mark.parametrize(
    ("folder", "rate_hz", "seconds"),
    [("bliss", 500, 3), ("pipino", 100, 45), ("gaitpdb", 100, 12), ("wang", 100, 12)],
)
def test_a_real_recording_at_its_own_rate(play, folder, rate_hz, seconds):
    differences = differences_s(play, min(shared(f"data/{folder}").glob("*.csv*")), seconds, rate_hz)
    assert len(differences) >= 4 and np.abs(differences).max() < 1.02 / rate_hz


def test_a_real_recording_at_the_boards_rate(play):
    differences = differences_s(play, min(shared("data/gaitpdb").glob("*.csv*")), 15)
    assert len(differences) >= 20 and np.mean(np.abs(differences) < 0.0051) > 0.9


def test_fsrs_in_newtons_keep_their_values(play, tmp_path):
    time_s = np.arange(200) / 200
    forces = {"fsr_heel_n": 400 * time_s, "fsr_mt3_n": 90 * (1 - time_s)}
    write_csv(tmp_path / "walk.csv", [{"time_s": time_s} | forces])
    run = play(scenes.run, board(), 1, source=tmp_path / "walk.csv")
    for name, values in forces.items():
        assert run[name] == pytest.approx(values, abs=0.25)


def test_the_recording_repeats_and_its_truth_is_logged(play, tmp_path):
    columns = record([Activity("stand", 1), Activity("walk", 2)])
    write_csv(
        tmp_path / "walk.csv",
        [{name: columns[name] for name in ("time_s", "knee_load_n", "truth_phase")}],
    )
    run = play(scenes.run, board(), 6, source=tmp_path / "walk.csv")
    assert run.truth.tolist() == 2 * columns["truth_phase"].tolist()
    assert "fsr_heel" not in run.channels
