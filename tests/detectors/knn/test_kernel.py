"""The kernel's answers, against scikit-learn and the vote written out in floats."""

import numpy as np
import pytest
from sklearn.neighbors import KNeighborsClassifier
from support import shared

from gaitctl import KnnClassifier, _knn
from gaitctl.base.errors import InputError
from gaitctl.detectors.knn.classifier import table, to_document

VOTES = ["paper", "uniform", "inverse"]


def float_shares(points, labels, queries, k, vote):
    shares = np.zeros((len(queries), labels.max() + 1))
    for query, share in zip(queries, shares, strict=True):
        distances = np.linalg.norm(points - query, axis=1)
        nearest = np.argsort(distances, kind="stable")[:k]
        d = distances[nearest]
        weights = np.ones(k)
        if vote == "paper" and d[-1] > d[0]:
            weights = (d[-1] - d) / (d[-1] - d[0])
        if vote == "inverse":
            weights = 1 / d if d[0] else 1.0 * (d == 0)
        np.add.at(share, labels[nearest], weights / weights.sum())
    return shares


def clouds(seed, count, inputs):
    random = np.random.default_rng(seed)
    labels = np.arange(count) % 4
    return random.normal(size=(count, inputs)) + labels[:, None] / 2, labels


def kernel_of(model, path=None):
    document = to_document(model)
    return _knn.Kernel(table(model), document["centre"], document["exponent"], model.classes_, path)


@pytest.mark.parametrize(("vote", "weights"), [("uniform", "uniform"), ("inverse", "distance")])
@pytest.mark.parametrize(
    ("count", "inputs", "k"), [(490, 5, 3), (2000, 32, 15), (300, 64, 4), (100, 2, 100), (49000, 5, 3)]
)
def test_agrees_with_scikit_learn(count, inputs, k, vote, weights):
    points, labels = clouds(1, count, inputs)
    queries = np.vstack([clouds(2, 500, inputs)[0], points[:20]])
    ours = KnnClassifier(k, vote).fit(points, labels)
    theirs = KNeighborsClassifier(k, weights=weights, algorithm="kd_tree").fit(points, labels)
    assert np.mean(ours.predict(queries) == theirs.predict(queries)) > 0.98
    error = np.abs(ours.predict_proba(queries) - theirs.predict_proba(queries)).max(axis=1)
    assert np.mean(error < 0.01) > 0.97


@pytest.mark.parametrize("vote", VOTES)
@pytest.mark.parametrize("seed", range(25))
def test_whole_numbers_are_exact_on_every_path_ties_included(seed, vote):
    random = np.random.default_rng(seed)
    count, inputs = random.choice([4, 16, 17, 200, 513]), random.choice([1, 2, 5, 13])
    spread, k = random.choice([1, 3, 200]), min(count, random.choice([1, 2, 3, 8, 33, 600]))
    points = random.integers(-spread, spread + 1, (count, inputs)) + 1000
    queries = random.integers(-spread, spread + 1, (40, inputs)) + 1000.0
    labels = random.permutation(count) % 4
    model = KnnClassifier(k, vote).fit(points, labels)
    expected = float_shares(points, labels, queries, k, vote)
    shares = model.predict_proba(queries)
    np.testing.assert_allclose(shares, expected, atol=1e-4)
    assert np.array_equal(model.predict(queries), shares.argmax(axis=1))
    for path in _knn.paths():
        kernel = kernel_of(model, path)
        assert kernel.path == path
        assert np.array_equal(kernel.weigh(queries), kernel_of(model, "scalar").weigh(queries))
        assert np.array_equal(kernel.predict(queries), shares.argmax(axis=1))
        classes, q12 = kernel.classify_q12((queries * 4096).astype(np.int32))
        assert np.array_equal(classes, shares.argmax(axis=1))
        np.testing.assert_allclose(q12, expected * 4096, atol=1)


@pytest.mark.parametrize("dtype", [*"bBhHiIlLqQefdg?", ">f8", ">i2"])
def test_rows_of_any_real_type_and_layout_stay_in_the_kernel(dtype):
    random = np.random.default_rng(0)
    # Where a type is read as its signed or unsigned twin, these come out on the wrong side.
    limits = np.iinfo(dtype) if np.dtype(dtype).kind in "iu" else np.iinfo(np.int8)
    rows = random.choice(np.array([limits.min, 0, limits.max], limits.dtype), (5000, 3)).astype(dtype)
    points = np.unique(rows, axis=0).astype(float)
    kernel = KnnClassifier(1).fit(points, np.arange(len(points)))._kernel
    expected = np.unique(rows, axis=0, return_inverse=True)[1].ravel()
    unaligned = np.frombuffer(b"\0" + rows.tobytes(), dtype, offset=1).reshape(rows.shape)
    for given in (rows, np.asfortranarray(rows), rows.repeat(2, axis=1)[:, ::2], unaligned, rows.tolist()):
        assert np.array_equal(kernel.predict(given), expected)
        assert np.array_equal(kernel.predict(given[::-1][:1]), expected[-1:])


def test_equation_2_by_hand():
    model = KnnClassifier(4).fit([[1], [2], [4], [5], [9]], list("abbca"))
    # Distances 1, 2, 4 and 5 weigh 1, 3/4, 1/4 and 0.
    assert model.predict_proba([[0]]).tolist() == [[0.5, 0.5, 0]]
    assert model.predict([[0]]) == "a"
    ring = KnnClassifier(3).fit([[1, 0], [0, 1], [-1, 0]], list("abb"))
    assert ring.predict_proba([[0, 0]]).tolist() == [[1 / 3, 2 / 3]]
    assert ring.predict([[0, 0]]) == "b"


def test_equal_distances_go_to_the_earlier_row_and_equal_votes_to_the_first_class():
    assert KnnClassifier(1).fit([[1], [-1]], ["z", "a"]).predict([[0]]) == "z"
    assert KnnClassifier(2, "uniform").fit([[1], [-5]], ["z", "a"]).predict([[0]]) == "a"


@pytest.mark.parametrize(
    ("scale", "shift"), [(1e-300, 0), (1e-9, 1), (1, 1e9), (1e12, -1e14), (1e300, 0), (2e307, 0)]
)
def test_any_scale_gives_the_same_answers(scale, shift):
    (points, labels), (queries, _) = clouds(3, 200, 3), clouds(4, 300, 3)
    model = KnnClassifier(5).fit(points * scale + shift, labels)
    expected = float_shares(points, labels, queries, 5, "paper").argmax(axis=1)
    assert np.mean(model.predict(queries * scale + shift) == expected) > 0.98


def test_the_widest_and_narrowest_data():
    top = np.finfo(float).max
    model = KnnClassifier(1).fit([[-top, -top], [top, top], [top, -top]], [0, 1, 2])
    assert model.predict([[-top, -top / 2], [top, top], [top / 2, -top]]).tolist() == [0, 1, 2]
    model = KnnClassifier(1).fit([[top], [top / 2]], [0, 1])
    assert model.predict([[-top], [top]]).tolist() == [1, 0]
    assert KnnClassifier(3).fit([[7.3]] * 3, [0, 1, 1]).predict([[7.3], [-top]]).tolist() == [1, 1]


@pytest.mark.parametrize("distance", [3, 10, 1e3, 1e8, 1e300])
def test_far_queries_keep_their_direction(distance):
    angles = np.arange(24) * np.pi / 12
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    model = KnnClassifier(1).fit(ring, np.arange(24))
    assert model.predict(ring * distance).tolist() == list(range(24))


@pytest.mark.parametrize("scale", [0.01, 1, 5000])
def test_the_table_gives_the_classifier_s_answers_on_q12_features(scale):
    points, labels = clouds(5, 600, 12)
    model = KnnClassifier(7).fit((points + 3) * scale, labels)
    features = np.rint((clouds(6, 500, 12)[0] * 2 + 3) * scale * 4096).astype(np.int32)
    classes, shares = kernel_of(model).classify_q12(features)
    assert np.array_equal(classes, model.predict(features / 4096))
    np.testing.assert_allclose(shares, model.predict_proba(features / 4096) * 4096, atol=0.6)


@pytest.mark.parametrize("points", [[[0], [1e-12]], [[0], [1e12]], [[1e7], [1e7 + 1]]])
def test_no_table_for_features_that_q12_cannot_hold(points):
    with pytest.raises(InputError, match="fixed point"):
        table(KnnClassifier(1).fit(points, [0, 1]))


def test_a_damaged_table_is_refused():
    whole = table(KnnClassifier(1).fit([[0], [1]], [0, 1]))
    for damaged in (b"", whole[:-1], whole + b"\0", b"x" + whole[1:], whole[:-1] + b"\1"):
        with pytest.raises(InputError, match="damaged"):
            _knn.Kernel(damaged, [0], 0, [0, 1])


@pytest.mark.parametrize("vote", VOTES)
def test_real_insole_rows(vote):
    first, *_, last = sorted(shared("data/gaitpdb").glob("*.csv.gz"))
    points, queries = (
        np.loadtxt(f, delimiter=",", skiprows=1, usecols=(1, 4, 6, 7, 8)) for f in (first, last)
    )
    points, queries, labels = points[::20][:490], queries[::10], np.arange(490) % 7
    shares = KnnClassifier(3, vote).fit(points, labels).predict_proba(queries)
    error = np.abs(shares - float_shares(points, labels, queries, 3, vote)).max(axis=1)
    assert np.mean(error < 0.1) > 0.97
