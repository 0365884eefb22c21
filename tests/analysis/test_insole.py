import numpy as np
import pytest
from insoles import analyze, block, clock, rolling, save, shape
from pytest import approx
from scipy import stats

from gaitctl.analysis.insole import Agreement


def board(folder, places):
    sites = "".join(
        f"[site.{name}]\nalong = {along}\nacross = {across}\n" for name, (along, across) in places.items()
    )
    (folder / "board.toml").write_text(f"format = 1\n[knee]\n{sites}")
    return folder / "board.toml"


@pytest.mark.parametrize("preload", [0, 15])
def test_each_phase_in_closed_form(report_on, tmp_path, preload):
    """The heel bears 400 N for 0.5 s. From 0.1 to 0.7 s, the ball bears 300 N inside and 100 N outside."""
    times = clock(6, 1000)
    loads = {"heel": (0, 0.5, 400), "mt1": (0.1, 0.7, 300), "mt5": (0.1, 0.7, 100)}
    columns = {"time_s": times}
    for site, (start, end, force) in loads.items():
        corners = [(start, 0), (start + 0.001, force), (end, force), (end + 0.001, 0)]
        columns[f"fsr_{site}_n"] = preload + shape(times, corners)
    places = {"heel": (0.1, 0.02), "mt1": (0.7, -0.1), "mt5": (0.66, 0.14)}
    report = report_on(columns, "--board", board(tmp_path, places))
    expected = {
        "loading_response": (0.1, 400, 2.0),
        "midstance": (0.4, 800, (400 * 2 - 300 * 10 + 100 * 14) / 800),
        "propulsion": (0.2, 400, (-300 * 10 + 100 * 14) / 400),
        "swing": (0.5, 0, np.nan),
    }
    for phase, (seconds, force, across) in expected.items():
        assert report.column("strides", f"{phase}_s") == approx(seconds, abs=0.0015)
        assert report.column("strides", f"{phase}_pct") == approx(100 * seconds / 1.2, abs=0.15)
        assert report.column("strides", f"{phase}_mean_force") == approx(force, abs=2.5)
        assert report.column("strides", f"{phase}_impulse") == approx(force * seconds, abs=0.4)  # an edge
        assert report.column("strides", f"{phase}_cop_across_pct") == approx(across, abs=0.01, nan_ok=True)
    assert report.column("strides", "stance_impulse") == approx(400 * 0.5 + 400 * 0.6, abs=0.01)
    along = report.column("curves", "mean", signal="cop_along_pct")
    assert along[[5, 50, 90]] == approx([10, (4000 + 21000 + 6600) / 800, (21000 + 6600) / 400])


def test_impulse_of_a_half_sine_on_an_uneven_clock(report_on):
    times = clock(8, 100) + np.random.default_rng(1).uniform(0, 0.006, 800)
    force = 800 * np.sin(np.pi * ((times - 0.3) % 1.1 / 0.7).clip(0, 1))
    report = report_on({"time_s": times, "knee_load_n": force})
    # Contact begins at 5% of the peak, which leaves out 1 - cos(asin(0.05)) of the area.
    assert report.column("strides", "stance_impulse") == approx(
        2 * 800 * 0.7 / np.pi * np.sqrt(1 - 0.05**2), rel=6e-4
    )
    assert report.column("strides", "max_force") == approx(800, rel=1e-3)
    assert np.isnan(report.column("strides", "valley_force")).all()


def test_two_peaks_and_the_valley(report_on):
    times = clock(6, 500)
    corners = [(0, 0), (0.002, 400), (0.14, 800), (0.35, 500), (0.56, 900), (0.698, 400), (0.7, 0)]
    (row,) = report_on({"time_s": times, "knee_load_n": shape(times, corners)}).rows("summary")
    for name, force, at in (("first_peak", 800, 20), ("valley", 500, 50), ("second_peak", 900, 80)):
        assert (float(row[f"{name}_force"]), float(row[f"{name}_at_pct"])) == (approx(force, abs=1), at)


@pytest.mark.parametrize("count", [2, 5, 16])
def test_centre_of_pressure_of_any_layout(report_on, tmp_path, count):
    random, times = np.random.default_rng(count), clock(6)
    along, across = (
        np.linspace(0.1, 0.9, count),
        0.1 * (-1) ** np.arange(count) * random.uniform(0.5, 1, count),
    )
    forces = random.uniform(50, 200, count)
    columns = {f"fsr_s{n}_n": shape(times, block(0, 0.7, force)) for n, force in enumerate(forces)}
    places = {f"s{n}": place for n, place in enumerate(zip(along, across, strict=True))}
    report = report_on({"time_s": times} | columns, "--board", board(tmp_path, places))
    for axis, place in (("along", along), ("across", across)):
        found = report.column("curves", "mean", signal=f"cop_{axis}_pct")
        assert found == approx(100 * np.average(place, weights=forces), abs=1e-3)


def test_sensor_with_no_place_gives_force_but_no_centre(report_on):
    columns = rolling(clock())
    report = report_on(columns | {"fsr_arch_n": columns["fsr_heel_n"]})
    assert "[site.arch]" in report.errors
    assert report.column("summary", "max_force") == approx(1200, rel=0.01)
    assert "cop_along_pct" not in {row["signal"] for row in report.rows("curves")}


def test_dead_sensor_is_left_out_of_the_force(report_on):
    columns = rolling(clock())
    report = report_on(columns | {"fsr_toe_n": columns["time_s"] * np.nan}, "--allow-empty")
    assert len(report.rows("strides")) == 9
    assert "leaves out fsr_toe_n" in report.errors


def test_agreement_against_the_formulas():
    random = np.random.default_rng(0)
    plate = np.sin(np.linspace(0, 3, 101)) * random.uniform(600, 800, (7, 1))
    insole = 0.8 * plate + random.normal(30, 20, plate.shape)
    agreement = Agreement()
    agreement.add(insole[:3], plate[:3])
    agreement.add(insole[3:], plate[3:])
    curves = np.stack([insole, plate], axis=1)  # stance, protocol, point
    between = ((curves - curves.mean(axis=1, keepdims=True)) ** 2).sum() / (7 * 101 * (2 - 1))
    overall = ((curves - curves.mean(axis=(1, 2), keepdims=True)) ** 2).sum() / (7 * (2 * 101 - 1))
    assert agreement.figures() == approx(
        {
            "rmse": np.sqrt(np.mean((insole - plate) ** 2)),
            "pearson_r": stats.pearsonr(insole.ravel(), plate.ravel())[0],
            "cmc": np.sqrt(1 - between / overall),
        }
    )


def test_plate_in_the_same_file_counts_only_the_steps_on_it(report_on):
    columns = rolling(times := clock())
    total = sum(force for name, force in columns.items() if name != "time_s")
    report = report_on(
        columns | {"Fz": (total + 25) * ((times > 2.6) & (times < 4.9))}, "--map", "truth_force_n=Fz:n"
    )
    assert report.column("plate", "rmse", compared="force") == approx(25)
    assert report.column("plate", "pearson_r", compared="force") == approx(1)


@pytest.mark.parametrize("column", ["knee_load_n", "truth_force_n"])
def test_plate_recorded_apart(report_on, tmp_path, column):
    corners, times, faster = block(0, 0.7, 600), clock(), clock(9, 1000)
    plate = save(
        tmp_path / "plate.csv", {"time_s": faster, column: 1.1 * shape(faster, corners, delay_s=0.5)}
    )
    report = report_on({"time_s": times, "knee_load_n": shape(times, corners)}, "--plate", plate)
    assert report.column("plate", "rmse", compared="mean_force") == approx(60, abs=1)
    assert report.column("plate", "cmc", compared="force_shape") == approx(1, abs=1e-4)


def test_bad_plate_is_named(tmp_path):
    (tmp_path / "plate.csv").write_text("")
    report = analyze(
        tmp_path / "out", save(tmp_path / "a.csv", rolling(clock())), "--plate", tmp_path / "plate.csv"
    )
    assert report.status == 2
    assert "plate.csv: is empty" in report.errors


def test_insole_that_bears_nothing_is_not_compared_with_the_plate(report_on):
    load = shape(times := clock(), block(0, 0.7, 600))
    labels = np.where(load > 0, "stance", "swing")
    columns = {"time_s": times, "knee_load_n": 0 * times, "truth_force_n": load, "truth_phase": labels}
    report = report_on(columns, "--events", "labels")
    assert len(report.rows("strides")) == 9
    assert not (report.folder / "plate.csv").exists()
