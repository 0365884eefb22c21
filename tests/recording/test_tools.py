"""Made-up rows in other tools' layouts, and the documented commands on those tools' real files."""

import csv
import gzip
import math
import re
import shlex

import numpy as np
import pytest
from support import ROOT, gaitctl, shared

MANUAL = (ROOT / "docs/reference/recordings.md").read_text()
LOADSOL = """walk.loadflux
comment
\tAB1-L::heel\tAB1-L::forefoot\tAB1-L\t\tAB2-R::forefoot\tAB2-R::heel\tAB2-R\t\t
Time[secs]\tForce[N]\tForce[N]\tForce[N]\tTime[secs]\tForce[N]\tForce[N]\tForce[N]\t
0.000\t1\t2\t3\t0.000\t4\t5\t9\t\t
0.010\t6\t2\t8\t0.005\t4\t6\t10\t\t
0.010\t6\t2\t8\t0.010\t4\t7\t11\tStart\t
0.015\t-1.000\t-1.000\t0\t0.015\t4\t8\t12\t\t
\t\t\t\t0.020\t4\t9\t13\t\t
"""


def test_physionet(read):
    forces = [*range(1, 17), 36, 100]
    columns, _ = read("".join("\t".join(map(str, [t, *forces])) + "\n" for t in (0, 0.01)), leg="right")
    assert [columns[name][0] for name in ("fsr_heel_n", "fsr_toe_n", "other_fsr_heel_n")] == [9, 16, 1]


def test_xsens_counter_wraps_and_shows_a_lost_sample(read):
    text = "// Update Rate: 100.0Hz\nPacketCounter\tSampleTimeFine\tAcc_X\tGyr_Z\n"
    text += "".join(f"{count:05}\t\t9.8\t{math.pi}\n" for count in (65534, 65535, 1))
    columns, _ = read(text, map={"shank_gyro_z_dps": "Gyr_Z"})
    assert columns == {"time_s": [0, 0.01, 0.03], "shank_gyro_z_dps": pytest.approx([180] * 3)}


def test_loadsol_losses_are_not_read_as_samples(read):
    columns, warnings = read(LOADSOL, leg="left")
    assert columns["time_s"] == [0, 0.01, 0.015]
    assert str(columns["fsr_heel_n"]) == "[1.0, 6.0, nan]"
    assert "left out: 2, from line 7" in warnings
    assert "invalid: 2, from line 8" in warnings
    assert read(LOADSOL, leg="right")[0]["fsr_heel_n"] == [5, 6, 7, 8, 9]


@pytest.mark.parametrize(("degrees", "angle"), [("yes", 0.5), ("no", 28.6479)])
def test_opensim_angles(read, degrees, angle):
    text = f"Coordinates\nnRows=2\ninDegrees={degrees}\nendheader\ntime\tknee_angle_r\tankle_angle_r\n"
    text += "  0.00\t -0.5\t 0.5\n  0.01\t -0.5\t 0.5\n"
    assert "sign of knee flexion" in read(text)[1]
    columns, _ = read(text, map={"knee_angle_deg": "-knee_angle_r"})
    assert columns["knee_angle_deg"] == columns["ankle_angle_deg"] == pytest.approx([angle] * 2, abs=1e-4)


def test_serial_log_that_starts_with_boot_messages_and_half_a_line(read):
    text = "rst:0x1 (POWERON_RESET),boot:0x13\nready\n12\n" + "".join(f"{t},7,8\n" for t in (500, 510, 520))
    columns, warnings = read(text, columns=["time_ms", "fsr_heel", "fsr_toe"])
    assert columns == {"time_s": [0.5, 0.51, 0.52], "fsr_heel": [7] * 3, "fsr_toe": [8] * 3}
    assert "starts at line 4" in warnings


def by_column(file):
    with file:
        return {name: cells for name, *cells in zip(*csv.reader(file), strict=True)}


def run_documented_command(name, folder):
    (folder / name).symlink_to(shared(f"data/as-saved/{name}"))
    (folder / "bliss.toml").write_text(re.search(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[1])
    words = shlex.split(re.search(rf"gaitctl (export {name} .*)", MANUAL.replace("\\\n", ""))[1])
    result = gaitctl(*words, cwd=folder)
    assert result.returncode == 0, result.stderr
    assert "looks" not in result.stderr
    return by_column((folder / words[words.index("--out") + 1]).open())


@pytest.mark.parametrize(
    ("name", "converted"),
    [
        ("GaCo01_01.txt", "gaitpdb/gaco01_left"),
        ("bliss_AB930_Trial_004.csv", "bliss/ab930_trial_004"),
        pytest.param("pipino_young58.xlsx", "pipino/young58_right", marks=pytest.mark.slow),
    ],
)
def test_real_file_matches_a_separate_conversion(tmp_path, name, converted):
    ours = run_documented_command(name, tmp_path)
    theirs = by_column(gzip.open(shared(f"data/{converted}.csv.gz"), "rt"))  # noqa: SIM115
    both = ours.keys() & theirs.keys()
    assert len(both) >= 5
    for column in both:
        if column == "truth_phase":
            assert ours[column] == theirs[column]
        else:
            np.testing.assert_allclose(np.double(ours[column]), np.double(theirs[column]), atol=0.011)


@pytest.mark.parametrize(
    ("name", "rows", "column", "first"),
    [
        ("xsens_lower_leg.txt", 3511, "shank_acc_y_g", 9.404340 / 9.80665),
        ("loadsol_standing.txt", 1094 - 16, "other_fsr_heel_n", 145),
        ("opensim_walk36.mot", 6097, "knee_load_n", 542.806937689691),
        ("esp32_five_fsrs.csv", None, "fsr_heel", 3393),
    ],
)
def test_real_file_opens(tmp_path, name, rows, column, first):
    cells = run_documented_command(name, tmp_path)[column]
    assert len(cells) == (rows or len((tmp_path / name).read_text().split()))
    assert float(cells[0]) == pytest.approx(first)
