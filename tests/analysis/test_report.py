import numpy as np
import pytest
from insoles import analyze, clock, rolling, save, shape
from pytest import approx
from support import gaitctl

from gaitctl.base.errors import InputError
from gaitctl.recording.log import Log
from gaitctl.simulation.walker import Activity, record

MARKUP = '=1+1 <img src=x onerror="a()"> $x$ å'


def test_bad_file_is_named_and_the_rest_are_analysed(tmp_path):
    good = save(tmp_path / "good.csv.gz", rolling(clock()))
    (tmp_path / "bad.csv").write_text("time_s,knee_load_n\n0,1\n0.01,x\n")
    blind = save(tmp_path / "blind.csv", {"time_s": clock(), "emg_calf": clock()})
    done = gaitctl(
        "analyze", tmp_path / "bad.csv", good, blind, tmp_path / "gone.csv", "--out-dir", tmp_path / "out"
    )
    assert done.returncode == 2
    problems = [line for line in done.stderr.splitlines() if line.startswith("gaitctl:")]
    for line, cause in zip(problems, ("bad.csv: line 3", "shows strides", "gone.csv"), strict=True):
        assert cause in line
    assert "9 strides in 1 recording" in done.stdout
    assert "bad.csv: line 3" in (tmp_path / "out/report.html").read_text()
    rows = [line.split(",")[:2] for line in (tmp_path / "out/clusters.csv").read_text().splitlines()]
    assert rows == [["recording", "group"], ["bad", ""], ["good", "1"], ["blind", ""], ["gone", ""]]


def test_users_text_stays_text_and_the_page_needs_nothing_else(tmp_path):
    columns = rolling(times := clock())
    columns |= {
        "truth_mode": np.where(times < 6, "level", MARKUP),
        "truth_note": np.where(times == 1, MARKUP, ""),
    }
    files = [save(tmp_path / f"{name}.csv", columns) for name in (MARKUP, "b;@SUM(1)")]
    quoted = '"' + MARKUP.replace('"', '""') + '"'
    (tmp_path / "labels.csv").write_text(f"recording,{quoted}\n{quoted},{quoted}\n", encoding="utf-8")
    report = analyze(tmp_path / "out", *files, "--labels", tmp_path / "labels.csv")
    page = report.page
    assert page.text.count(MARKUP) > 8
    assert not {tag for tag, _ in page.elements} & {"img", "script", "link", "iframe"}
    assert not any(name == "src" or name.startswith("on") for _, given in page.elements for name in given)
    links = {given["href"] for _, given in page.elements if "href" in given}
    assert all(link.startswith("#") or (report.folder / link).is_file() for link in links)
    assert [report.rows("notes")[0][name] for name in ("recording", "time_s", "text")] == [
        f"'{MARKUP}",
        "1",
        f"'{MARKUP}",
    ]
    assert report.rows("clusters")[0][f"label_{MARKUP}"] == f"'{MARKUP}"
    assert report.rows("clusters")[1]["recording"] == "b;'@SUM(1)"
    assert {row["terrain"] for row in report.rows("strides")} == {"level", f"'{MARKUP}"}


def test_like_names_are_kept_apart(tmp_path):
    files = [
        save(tmp_path / name, rolling(clock(5))) for name in ("a/walk.csv", "b/walk.csv", "c.csv", "c.txt")
    ]
    report = analyze(tmp_path / "out", *files, files[0])
    assert [row["recording"] for row in report.rows("recordings")] == ["a/walk", "b/walk", "c.csv", "c.txt"]


def test_earlier_output_is_replaced_and_nothing_else(tmp_path):
    files = [save(tmp_path / f"{name}.csv", rolling(clock(5))) for name in "ab"]
    (tmp_path / "notes.csv").write_text("my own")
    analyze(tmp_path, *files)
    assert {row["recording"] for row in analyze(tmp_path, files[1]).rows("strides")} == {"b"}
    assert not (tmp_path / "clusters.csv").exists()
    assert (tmp_path / "notes.csv").read_text() == "my own"
    before = save(tmp_path / "summary.csv", rolling(clock(5))).read_bytes()
    with pytest.raises(InputError, match="is an input"):
        analyze(tmp_path, tmp_path / "summary.csv")
    assert (tmp_path / "summary.csv").read_bytes() == before


@pytest.mark.parametrize("rows", [1, 2, 30])
def test_very_short_recording(report_on, rows):
    columns = rolling(clock()[:rows])
    report = report_on(columns | {"emg_calf": columns["fsr_heel_n"]})
    assert (report.status, report.rows("strides")) == (0, [])


def test_envelope_against_phase_and_force(report_on):
    times = clock()
    wave = np.sin(2 * np.pi * (times - 0.3) / 1.2)
    load = shape(times, [(0, 0), (0.01, 600), (0.59, 600), (0.6, 0)])
    columns = {"time_s": times, "knee_load_n": load, "emg_calf": 1 + wave, "shank_gyro_z_dps": -200 * wave}
    report = report_on(columns)
    assert report.column("strides", "emg_calf_stance")[1:] == approx(1 + 2 / np.pi, abs=0.01)
    assert report.column("strides", "emg_calf_swing")[1:] == approx(1 - 2 / np.pi, abs=0.01)
    assert report.column("strides", "emg_calf_r_shank_rate")[1:] == approx(-1, abs=1e-3)
    # A sine against a square wave.
    assert report.column("strides", "emg_calf_r_force")[1:] == approx(np.sqrt(8) / np.pi, abs=0.015)


def test_raw_emg_by_terrain(report_on):
    script = [Activity("walk", 9), Activity("walk", 8, mode="ramp_ascent")]
    walked = record(script, rate_hz=500, seed=1, emg="raw")
    report = report_on({n: walked[n] for n in ("time_s", "knee_load_n", "truth_mode", "emg_gastrocnemius")})
    level, ramp = (
        report.column("summary", "emg_gastrocnemius_stance", terrain=t) for t in ("level", "ramp_ascent")
    )
    assert ramp / level == approx(1.6, abs=0.25)  # the walker's effort
    assert report.column("summary", "emg_gastrocnemius_swing", terrain="level") < level / 5
    assert "gastrocnemiusraw" in report.page.text


def test_controller_use(report_on):
    """Over several chunks: 80 s of stance and 20 s of swing, in which two faults overlap."""
    times = np.delete(clock(100), [5000, 5001])
    swing = np.rint(times * 200) % 200 >= 160
    faults = np.where((times >= 10) & (times < 70), "imu", np.where(times >= 90, "imu", ""))
    faults = np.where((times >= 20) & (times < 21), "gap+imu", faults)
    phases = np.where(swing, "mid_swing", "mid_stance")
    report = report_on(
        {"time_s": times, "phase": phases, "damper": np.where(swing, 0.1, 0.9), "fault": faults}
    )
    assert report.column("controller", "seconds") == approx([80, 20, 100])
    assert report.column("controller", "damper_mean") == approx([0.9, 0.1, 0.74])
    assert report.column("controller", "damper_rms", phase="all") == approx(np.sqrt(0.8 * 0.81 + 0.2 * 0.01))
    assert report.column("controller", "knee_free_pct") == approx([0, 100, 20])
    assert [list(row.values())[1:] for row in report.rows("faults")] == [
        ["imu", "10", "2", "70"],
        ["gap", "20", "1", "1"],
    ]
    (totals,) = report.rows("recordings")
    assert [totals[name] for name in ("knee_releases", "long_steps", "longest_step_ms")] == ["100", "1", "15"]


def test_log_gives_its_own_counters_and_side(tmp_path, monkeypatch):
    done = gaitctl("run", "--board", "sim", "--fast", "--quiet", "--seconds", 8, "--log", tmp_path / "a.mcap")
    as_logged = Log.messages

    def with_trouble(log):
        for messages in as_logged(log):
            messages = messages[(messages["tick"] < 20) | (messages["tick"] >= 27)]
            messages["overruns"] = messages["tick"] // 500
            yield messages

    monkeypatch.setattr(Log, "messages", with_trouble)
    report = analyze(tmp_path / "out", tmp_path / "a.mcap")
    (totals,) = report.rows("recordings")
    assert [totals[name] for name in ("ticks", "overruns", "dropped_rows")] == ["1593", "3", "7"]
    assert f"knee freed {totals['knee_releases']} times" in done.stdout
    assert {row["leg"] for row in report.rows("strides")} == {"right"}
    assert "3 overruns, 7 dropped rows" in report.page.text
