"""The label command, on force whose timing is known."""

import numpy as np
import pytest
from support import shared

from gaitctl.base.schemes import SCHEMES
from gaitctl.events.truth import runs
from gaitctl.recording import ColumnMapping, open_recording, write_csv

ROW = np.arange(2000) % 100


def down(first, last):
    """1 s strides at 100 Hz, with 400 N from one row of each up to another."""
    return 400.0 * ((ROW - first) % 100 < last - first)


INSOLE = {"time_s": np.arange(2000) / 100, "fsr_heel_n": down(0, 40), "fsr_toe_n": down(8, 62)}


@pytest.fixture
def label(cli, tmp_path):
    def run(columns, *options):
        write_csv(tmp_path / "walk.csv", [columns])
        done = cli("label", tmp_path / "walk.csv", "--out-dir", tmp_path / "out", "--no-plot", *options)
        if done.status == 0:
            done.columns = open_recording(tmp_path / "out/walk.csv", ColumnMapping(allow_empty=True)).read()
            done.truth = done.columns["truth_phase"]
        return done

    return run


def lengths(truth):
    stride = truth[500:600]
    return {str(stride[start]): end - start for start, end in runs(stride)}


@pytest.mark.parametrize(
    ("scheme", "rows"),
    [
        ("perry", [12, 19, 19, 12, 13, 13, 12]),
        ("five", [12, 19, 19, 12, 38]),
        ("contact", [62, 38]),
        ("rattanasak", [6, 6, 19, 19, 12, 38]),
        ("khan", [12, 38, 12, 19, 19]),
        ("chapter4", [8, 32, 22, 38]),
        ("jeon", [8, 32, 22, 38]),
        ("nascimento", [8, 32, 22, 38]),
    ],
)
def test_every_scheme(scheme, rows, label):
    found = lengths(label(INSOLE, "--scheme", scheme).truth)
    assert list(found) == list(SCHEMES[scheme])[2:]
    assert list(found.values()) == pytest.approx(rows, abs=1)


def test_the_other_foot_places_double_support_in_a_limp(label):
    both = {"time_s": INSOLE["time_s"], "knee_load_n": down(0, 62), "other_knee_load_n": down(44, 106)}
    found = lengths(label(both).truth)
    assert (found["loading_response"], found["pre_swing"]) == pytest.approx((6, 18), abs=1)


@pytest.mark.parametrize(
    ("rows", "force"), [(slice(720, 725), np.nan), (slice(762, 780), 300), (slice(760, 800), 300)]
)
def test_a_lost_reading_or_a_dragged_foot_makes_its_stride_unknown(rows, force, label):
    toe = INSOLE["fsr_toe_n"].copy()
    toe[rows] = force
    done = label(INSOLE | {"fsr_toe_n": toe}, "--allow-empty")
    assert done.status == 0, done.err
    assert set(done.truth[700:800]) == set(done.columns["truth_source"][700:800]) == {""}
    assert "" not in {*done.truth[100:700], *done.truth[900:1900]}
    assert "1 doubtful" in done.out


@pytest.mark.parametrize("source", ["fsr", "knee_load"])
def test_agrees_with_the_synthetic_walker_and_keeps_its_sensors(source, label, walked):
    columns = walked(1)
    done = label(columns, "--from", source)
    known = done.truth != ""
    assert known.mean() > 0.7
    assert np.mean((done.truth == columns["truth_phase"])[known]) > 0.85
    assert set(done.truth[:300]) == {"stand"}
    assert set(done.columns["truth_source"][known]) == {source}
    assert np.array_equal(done.columns["shank_gyro_z_dps"], columns["shank_gyro_z_dps"])
    assert "replaced in the copy" in done.err


def test_draws_a_picture_and_never_overwrites_its_input(cli, people, tmp_path):
    assert cli("label", people[0], "--scheme", "rattanasak", "--out-dir", tmp_path).status == 0
    assert (tmp_path / "p0_walk.png").read_bytes().startswith(b"\x89PNG")
    assert "would be overwritten" in cli("label", people[0], "--out-dir", people[0].parent).err


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"shank_gyro_z_dps": ROW * 1.0}, [], "has no FSRs under both"),
        ({"fsr_heel_n": down(0, 40)}, [], "has no FSRs under both"),
        (INSOLE, ["--from", "knee_load"], "has no knee_load_n"),
        (
            {"knee_load_n": np.random.default_rng(0).normal(350, 20, 2000)},
            [],
            "no regular stride in knee_load_n",
        ),
        ({"time_s": np.zeros(1), "knee_load_n": np.ones(1)}, [], "walk.csv"),
    ],
)
def test_refusals(columns, options, cause, label):
    done = label({"time_s": INSOLE["time_s"]} | columns, *options)
    assert done.status == 2
    assert cause in done.err


def test_one_real_foot_agrees_with_labels_made_from_both(label):
    columns = open_recording(shared("data/gaitpdb/gaco03_left.csv.gz")).read()
    made, given = label(columns).truth, columns["truth_phase"]
    assert np.mean((made == given)[given != ""]) > 0.9
