import json

import numpy as np
import pytest
from insoles import analyze, clock, save, shape
from pytest import approx
from scipy.spatial.distance import cdist
from sklearn.metrics import adjusted_rand_score, silhouette_samples

from gaitctl.analysis import cart, clonalg
from gaitctl.analysis.groups import fourier
from gaitctl.base.errors import InputError
from gaitctl.config.saved_groups import load_groups

KINDS = {"heavy_heel": (900, 500), "heavy_ball": (500, 900), "even": (700, 700)}


def person(path, kind, seed):
    """Weight and pace differ far more between people than the shape does."""
    random, times = np.random.default_rng(seed), clock(7, 100)
    heel, ball = np.array(KINDS.get(kind, kind)) * random.uniform(0.6, 1.4) * random.normal(1, 0.02, 2)
    paced = times * random.uniform(0.85, 1.15)
    return save(
        path,
        {
            "time_s": times,
            "fsr_heel_n": shape(paced, [(0, 0), (0.15, heel), (0.5, 0)]),
            "fsr_mt1_n": shape(paced, [(0.2, 0), (0.55, ball / 2), (0.7, 0)]),
            "fsr_mt5_n": shape(paced, [(0.2, 0), (0.55, ball / 2), (0.7, 0)]),
        },
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    kinds = [*KINDS] * 4 + ["even"]
    files = [person(folder / f"p{n}.csv", kind, n) for n, kind in enumerate(kinds)]
    labels = "".join(f"P{n}.CSV;{kind}\r\n" for n, kind in enumerate(kinds))
    (folder / "labels.csv").write_text(f"Our study\r\n\r\nFile;Pronation\r\n{labels}", encoding="utf-16")
    return files, kinds, analyze(folder / "out", *files, "--labels", folder / "labels.csv")


def test_fourier_distance_is_the_rms_difference():
    turn = np.linspace(0, 2 * np.pi, 101)
    curve = 0.5 + 0.3 * np.cos(turn) - 0.1 * np.sin(3 * turn)
    assert np.linalg.norm(fourier(curve)) == approx(np.sqrt(0.25 + 0.09 / 2 + 0.01 / 2))
    assert np.flatnonzero(fourier(curve).round(9)).tolist() == [0, 1, 6]


def test_silhouettes_are_scikit_learns():
    points = np.random.default_rng(0).normal(size=(30, 4))
    groups = np.array([0] * 20 + [1] * 9 + [2])
    assert clonalg.silhouettes(cdist(points, points), groups[None], 3)[0] == approx(
        silhouette_samples(points, groups)
    )


@pytest.mark.parametrize("sizes", [(12, 8, 2), pytest.param((18, 8, 6, 6, 12, 7, 7), marks=pytest.mark.slow)])
def test_clonalg_recovers_planted_groups(sizes):
    random = np.random.default_rng(len(sizes))
    planted = np.repeat(np.arange(len(sizes)), sizes)
    points = random.normal(size=(len(sizes), 17))[planted] + random.normal(0, 0.3, (len(planted), 17))
    best = max(clonalg.cluster(points, clonalg.sizes_for(len(points))).values(), key=lambda c: c.silhouette)
    assert adjusted_rand_score(planted, best.groups) == 1


def test_clonalg_is_seeded_and_does_not_cut_off_a_few_outliers():
    points = np.random.default_rng(3).normal(size=(60, 6))
    points[:2] += 1.8
    first, again, other = (clonalg.cluster(points, [2], seed)[2] for seed in (1, 1, 2))
    assert np.array_equal(first.centres, again.centres)
    assert not np.array_equal(first.centres, other.centres)
    assert np.bincount(first.groups).min() >= 6


def test_tree_finds_a_planted_cut_off():
    values = np.random.default_rng(0).uniform(size=(60, 3))
    tree = cart.explain(values, ["a", "b", "c"], (values[:, 1] > 0.4).astype(int), np.arange(60).astype(str))
    assert (tree.root.indicator, tree.root.cut) == ("b", approx(0.4, abs=0.03))
    assert [rule.leaf.group for rule in tree.root.leaves()] == [0, 1]
    assert tree.held_out_accuracy > 0.95


def test_accuracy_holds_whole_people_out():
    """Each person's recordings are alike and groups are random, so only a leak could score well."""
    random, people = np.random.default_rng(0), np.repeat(np.arange(12), 6)
    given = random.normal(size=(12, 8))[people], list("abcdefgh"), people % 2
    tree, leaky = cart.explain(*given, people.astype(str)), cart.explain(*given, np.arange(72).astype(str))
    assert tree.held_out_accuracy < 0.7
    assert leaky.held_out_accuracy > 0.9


def test_study_is_grouped_by_shape_and_set_against_labels(study):
    _, kinds, report = study
    assert [row["recording"] for row in report.rows("clusters")] == [f"p{n}" for n in range(13)]
    assert adjusted_rand_score(kinds, report.column("clusters", "group")) == 1
    assert [row["label_Pronation"] for row in report.rows("clusters")] == kinds
    assert "even5 (100%)0 (0%)0 (0%)" in report.page.text
    assert "100% with whole people held out" in report.page.text


@pytest.mark.slow
def test_order_of_files_changes_nothing_and_the_count_can_be_set(study, tmp_path):
    files, _, report = study
    again = analyze(tmp_path, *files[::-1], "--group-count", 3)
    assert (again.folder / "groups.json").read_text() == (report.folder / "groups.json").read_text()
    assert set(analyze(tmp_path, *files, "--group-count", 2).column("clusters", "group")) == {1, 2}
    with pytest.raises(InputError, match="at least 14 recordings"):
        analyze(tmp_path, *files, "--group-count", 7)


def test_new_recordings_are_placed_in_saved_groups(study, tmp_path):
    files, _, report = study
    odd = person(tmp_path / "odd.csv", (250, 1000), 99)
    placed = analyze(tmp_path / "out", *files[:3], odd, "--groups", report.folder / "groups.json")
    assert placed.column("clusters", "group") == approx(report.column("clusters", "group")[[0, 1, 2, 1]])
    assert placed.column("clusters", "beyond_group").tolist() == [0, 0, 0, 1]


@pytest.mark.parametrize("count", [2, 5])
def test_like_recordings_make_one_group(tmp_path, count):
    files = [person(tmp_path / f"copy{n}.csv", "even", 0) for n in range(count)]
    assert analyze(tmp_path / "out", *files).column("clusters", "group").tolist() == [1] * count


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda saved: saved.update(format=2), "Upgrade gaitctl"),
        (lambda saved: saved.pop("groups"), "holds no groups"),
        (lambda saved: saved["groups"].clear(), "is empty"),
        (lambda saved: saved["groups"][1]["centre"].pop(), r"groups\[1\].centre: does not have 17"),
    ],
)
def test_bad_saved_groups(study, tmp_path, change, message):
    change(saved := json.loads((study[2].folder / "groups.json").read_text()))
    (tmp_path / "groups.json").write_text(json.dumps(saved))
    with pytest.raises(InputError, match=message):
        load_groups(tmp_path / "groups.json")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p0,yes\np1,no\n", "has no header"),
        ("recording,kind\np0,yes\np0.csv,no\n", "line 3: 'p0.csv' has other labels"),
        ("recording,kind\np0,yes, mildly\n", "line 2: the table has 2 columns"),
    ],
)
def test_bad_labels(study, tmp_path, text, message):
    (tmp_path / "labels.csv").write_text(text)
    with pytest.raises(InputError, match=f"labels.csv: {message}"):
        analyze(tmp_path / "out", study[0][0], "--labels", tmp_path / "labels.csv")
