"""The summary of each day."""

import json
import signal
import time
from collections import Counter

import numpy as np
import pytest
from runtime.starts import walked

from gaitctl.app.choices import Choices
from gaitctl.base.faults import FAULTS
from gaitctl.base.names import EVENTS, MODES, PHASES, wearers_own
from gaitctl.core.structs import ROW
from gaitctl.runtime.days import Days, load_day
from gaitctl.runtime.summary import Summary

DATE = "2030-05-06"


@pytest.fixture(autouse=True)
def clock(monkeypatch, tmp_path):
    now, real = {"date": DATE}, time.strftime
    monkeypatch.setenv("XDG_RUNTIME_DIR", str(tmp_path))
    monkeypatch.setattr(time, "strftime", lambda form, *at: real(form, *at) if at else now["date"])
    return now


class Leg:
    """Ticks at 100 Hz, made by hand."""

    def __init__(self, folder):
        self.summary, self.warnings = Summary(100), []
        self.days = Days(folder, self.summary, "", self.warnings.append)

    def go(self, seconds, phase="mid_stance", mode="level", event="", fault=None):
        rows = np.zeros(seconds * 100, ROW)
        rows["time_us"] = (self.summary.ticks + np.arange(len(rows))) * 10_000
        outputs = rows["output"]
        outputs["phase"], outputs["mode"] = PHASES.index(phase), MODES.index(mode)
        outputs["event"][::100], outputs["faults"] = (
            EVENTS.index(event),
            1 << FAULTS.index(fault) if fault else 0,
        )
        self.summary.add(rows)
        self.days.follow()
        if self.days._writer:
            self.days._writer.join()


def test_the_figures_add_up_across_restarts_and_are_printed(tmp_path, cli):
    for _ in range(2):
        leg = Leg(tmp_path)
        leg.go(70, event="heel_strike")
        leg.go(5, mode="stair_descent", event="stumble", fault="imu-nack")
        leg.go(4, "stand", "stair_descent", fault="imu-nack")
        leg.go(1800, "sit")
        leg.go(1, fault="imu-nack")
        leg.days.close()
    assert json.loads((tmp_path / f"{DATE}.json").read_text()) == {
        "format": 1,
        "date": DATE,
        "wearer": "",
        "steps": 140,
        "stumbles": 10,
        "time_s": {"level": 142, "stair_descent": 10, "stand": 8, "sit": 3600},
        "faults": {"imu-nack": 4},
        "fault_s": {"imu-nack": 20},
    }
    row = " ".join(cli("days", tmp_path).out.splitlines()[-1].split())
    assert row == f"{DATE} 140 10 0:02:22 - - - 0:00:10 0:00:08 1:00:00 imu-nack 4 (0:00:20)"


def test_a_power_cut_loses_under_a_minute(tmp_path):
    leg = Leg(tmp_path)
    for _ in range(179):
        leg.go(1, event="heel_strike")
    assert 179 - 60 <= load_day(tmp_path / f"{DATE}.json").steps <= 120


def test_a_clock_that_is_unset_or_jumps_loses_and_adds_nothing(tmp_path, clock):
    leg = Leg(tmp_path)
    for clock["date"] in ("1970-01-01", "2025-06-26", DATE, "2099-01-01", DATE):
        leg.go(61, event="heel_strike")
    steps = {file.stem: load_day(file).steps for file in tmp_path.glob("*.json")}
    assert steps == {"undated": 122, DATE: 122, "2099-01-01": 61}


@pytest.mark.parametrize(
    "damage",
    [b"", bytes(99), b'{"format": 1, "da', b'{"format": 2}', b'{"format": 1, "date": "", "steps": NaN}'],
)
def test_a_damaged_file_is_kept_aside(tmp_path, cli, damage):
    (tmp_path / f"{DATE}.json").write_bytes(damage)
    assert "left out" in cli("days", tmp_path).err
    (leg := Leg(tmp_path)).go(61, event="heel_strike")
    assert (tmp_path / f"{DATE}.kept-1").read_bytes() == damage and "kept-1" in leg.warnings[0]
    assert load_day(tmp_path / f"{DATE}.json").steps == 61


def test_what_cannot_be_written_waits_and_is_warned_of_once(tmp_path):
    (folder := tmp_path / "days").touch()
    leg = Leg(folder)
    for _ in range(2):
        leg.go(61, event="heel_strike")
    folder.unlink()
    leg.days.close()
    assert len(leg.warnings) == 1 and load_day(folder / f"{DATE}.json").steps == 122


def test_a_run_counts_each_wearer_apart_and_outlives_its_logs(tmp_path, cli):
    path, days = tmp_path / "p.toml", tmp_path / "days"
    path.write_text('format = 1\nwearer.name = "A"\n')

    def rename(_):
        path.write_text('format = 1\nwearer = { name = "B", mass_kg = 190 }\n')
        signal.raise_signal(signal.SIGHUP)

    at = {10: rename, **{second: lambda _: time.sleep(0.05) for second in range(11, 20)}}
    log = tmp_path / "a.mcap"
    run = walked(Choices("sim", str(path)), 100, at, days=days, log=log, log_cap_mb=1, log_by_wearer=True)
    assert "too weak for a wearer of 190 kg" in run.warnings
    a, b = json.loads(cli("days", days, "--json").out)
    assert (a["wearer"], b["wearer"]) == ("A", "B") and a["steps"] and b["steps"]
    assert a["steps"] + b["steps"] == np.count_nonzero(run.outputs["event"] == EVENTS.index("heel_strike"))
    assert (Counter(a["time_s"]) + Counter(b["time_s"])).total() == pytest.approx(100)
    assert not wearers_own(log, "B").with_stem("a.0001").exists()
    assert '"A"' not in cli("days", days, "--wearer", "B").out
    assert 'It has those of "A", "B"' in cli("days", days, "--wearer", "C").err


def test_the_service_walks_though_its_folder_for_days_is_a_file(tmp_path, cli):
    (days := tmp_path / "days").touch()
    assert "summary is not saved" in walked(Choices("sim"), days=days, last_good=tmp_path / "good").warnings
    assert "is not a folder" in cli("run", "--board", "sim", "--fast", "--seconds", 1, "--days", days).err
