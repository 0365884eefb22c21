import numpy as np
import openpyxl
import pytest
from insoles import block, clock, shape
from pytest import approx
from scipy import stats
from support import gaitctl

from gaitctl.analysis.weights import fit_curves, quality, read_weights, save_curves
from gaitctl.base.errors import InputError
from gaitctl.config.force_curves import load_force_curves

G = 9.80665


def divider(newtons):
    """An FSR whose conductance is proportional to force, over a fixed resistor."""
    return 1023 * newtons / (newtons + 40)


def test_line_is_least_squares():
    loads = np.repeat(np.arange(1, 9) * G, 3)
    counts = 50 + 9 * loads + np.random.default_rng(0).normal(0, 12, len(loads))
    curve = fit_curves({"fsr_heel": list(zip(counts, loads, strict=True))}).sensor["fsr_heel"]
    line = stats.linregress(counts, loads)
    assert (curve.offset_n, curve.n_per_count, curve.bend_per_count) == approx(
        (line.intercept, line.slope, 0)
    )
    assert quality(curve)["r_squared"] == approx(line.rvalue**2)


def test_divider_is_recognised_and_stays_finite_at_full_scale():
    curve = fit_curves({"fsr_toe": [(divider(n), n) for n in (0, 10, 20, 40, 80)]}).sensor["fsr_toe"]
    assert 1 / curve.bend_per_count == approx(1023, rel=1e-4)
    assert curve.newtons(divider(np.array([5.0, 60]))) == approx([5, 60], rel=1e-3)
    slope = 120**2 / (40 * 1023)  # of the divider's inverse, at 80 N
    assert curve.newtons(np.array([1023.0])) == approx(80 + slope * (1023 - divider(80)), rel=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "weight_kg,fsr_heel,fsr_toe\n0.5,100,\n1,200.5,7\n",
        "Bench, 3 May\n\nLoad (g);FSR Heel;FSR toe;remark\n500;100;;ok\n# again\n1000;200,5;7\n",
        "Sensor\tMass [kg]\tReading 1\tReading 2\nheel\t0.5\t100\nHeel\t1\t\t200.5\nfsr_toe\t1\t7\t\n",
        None,
    ],
)
def test_tables_as_people_write_them(tmp_path, text):
    path = tmp_path / "weights"
    if text:
        path.write_text(text, encoding="utf-8-sig")
    else:
        book = openpyxl.Workbook()
        for row in (["weight_kg", "fsr_heel", "fsr_toe"], [0.5, 100], [1, 200.5, 7]):
            book.active.append(row)
        book.save(path)
    points = read_weights(path)
    assert np.array(points["fsr_heel"]) == approx(np.array([(100, G / 2), (200.5, G)]))
    assert np.array(points["fsr_toe"]) == approx(np.array([(7, G)]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weight,fsr_heel\n1,2\n", "column weight: has no known unit"),
        ("weight_kg,A0\n1,2\n", "has no FSR's readings"),
        ("weight_kg,fsr_heel\n1,2\n2,x\n", "line 3, column fsr_heel: 'x'"),
        ("weight_g;fsr_heel\n1,000;2\n", "two ways"),
        ("weight_kg;fsr_heel\n0,5;1.560\n", "two ways"),
        ("weight_kg,fsr_heel\n-1,2\n", "negative"),
        ("weight_kg,fsr_heel\n1,100\n2,200\n2,210\n", "fsr_heel: has 2 different weights"),
        ("weight_kg,fsr_heel\n1,900\n2,700\n3,600\n", "does not rise"),
    ],
)
def test_bad_tables(tmp_path, text, message):
    (tmp_path / "weights.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        fit_curves(read_weights(tmp_path / "weights.csv"))


def test_command_fits_checks_and_spares_other_files(tmp_path):
    table, curves = tmp_path / "weights.csv", tmp_path / "curves.toml"
    table.write_text(text := "weight_n,fsr_heel,fsr_toe\n0,0,0\n10,100,600\n20,200,610\n30,300,620\n")
    done = gaitctl("calibrate", "--weights", table, "--out", curves)
    assert done.stdout.splitlines()[1].split() == ["fsr_heel", "line", "1.0000", "0.00", "0.0", "30.0"]
    assert "fsr_toe fits poorly" in done.stderr
    assert "force curves of 2 FSRs" in gaitctl("check", curves).stdout
    assert gaitctl("calibrate", "--weights", table, "--out", table).returncode == 2
    assert table.read_text() == text


@pytest.mark.slow
def test_weighing_on_emulated_chips(tmp_path):
    pytest.importorskip("spidev")
    options = "--board", "pi-zero", "--emulate", tmp_path / "chips", "--out", tmp_path / "curves.toml"
    done = gaitctl("calibrate", *options, "--weigh", "0,1,2,4", "--fit", "divider", input="\n" * 99)
    assert done.returncode == 0, done.stderr
    curves = load_force_curves(tmp_path / "curves.toml").sensor
    assert read_weights(tmp_path / "curves.csv").keys() == curves.keys()
    # The emulated FSR reads half of its most at 4 kg, and so a third at 2 kg.
    assert [curve.newtons(np.array([0.3 * 1023]))[0] for curve in curves.values()] == approx(
        [2 * G] * len(curves), rel=0.03
    )


def test_analyze_turns_counts_into_newtons(report_on, tmp_path):
    points = [(divider(n), n) for n in (0, 10, 20, 40, 80)]
    save_curves(tmp_path / "curves.toml", fit_curves({"fsr_heel": points, "fsr_toe": points}))
    times = clock()
    columns = {f"fsr_{s}": divider(shape(times, block(0, 0.7, n))) for s, n in (("heel", 70), ("toe", 30))}
    report = report_on({"time_s": times} | columns, "--force-curves", tmp_path / "curves.toml")
    assert report.column("strides", "stance_impulse", force_unit="N") == approx(70, abs=0.05)
    assert "fsr_heeldivider1.0000" in report.page.text
    assert not report.errors
    columns["fsr_mt1"] = columns["fsr_toe"]
    report = report_on({"time_s": times} | columns, "--force-curves", tmp_path / "curves.toml")
    assert "lacks fsr_mt1" in report.errors
    assert {row["force_unit"] for row in report.rows("strides")} == {"counts"}
