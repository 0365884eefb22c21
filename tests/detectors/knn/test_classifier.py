"""KnnClassifier as scikit-learn's tools and a model file meet it."""

import json
import pickle
import re
import subprocess
import sys

import numpy as np
import pytest
from sklearn.datasets import load_digits, load_iris
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from gaitctl import KnnClassifier
from gaitctl.base.errors import InputError
from gaitctl.detectors.knn.classifier import from_document, table, to_document

X, INDEXES = load_iris(return_X_y=True)
Y = np.array(["heel", "stand", "swing"])[INDEXES]


@pytest.mark.filterwarnings("ignore")
def test_scikit_learn_s_own_checks():
    check_estimator(KnnClassifier())


def test_pipeline_search_and_cross_validation():
    grid = {"knnclassifier__k": np.array([1, 150 // 2]), "knnclassifier__vote": ["uniform"]}
    search = GridSearchCV(make_pipeline(StandardScaler(), KnnClassifier()), grid).fit(X, Y)
    assert search.best_params_["knnclassifier__k"] == 1
    digits = load_digits(return_X_y=True)
    ours = cross_val_score(KnnClassifier(5, "inverse"), *digits)
    theirs = cross_val_score(KNeighborsClassifier(5, weights="distance"), *digits)
    np.testing.assert_allclose(ours, theirs, atol=0.003)


def test_imports_stay_light():
    script = """
import sys, gaitctl
assert "numpy" not in sys.modules
assert gaitctl.KnnClassifier(1).fit([[0], [1]], [4, 5]).score([[0], [1]], [4, 4]) == 0.5
assert not {"sklearn", "scipy"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_any_layout_of_rows_gives_the_same_labels():
    rows = np.rint(X * 10)
    model = KnnClassifier(1).fit(np.asfortranarray(rows), Y)
    unaligned = np.frombuffer(b"\0" + rows.tobytes(), offset=1).reshape(rows.shape)
    strided = np.repeat(rows, 2, axis=1)[:, ::2]
    for same in (rows.tolist(), unaligned, strided, *map(rows.astype, ("f4", ">f8", "u1", object))):
        assert np.array_equal(model.predict(same), Y)
    assert np.array_equal(model.predict(np.tile(rows, (60, 1))[::-1]), np.tile(Y, 60)[::-1])
    assert model.predict(rows[:0]).shape == (0,)
    assert model.predict_proba(rows[:0]).shape == (0, 3)
    model.predict(rows[:1])[0] = "x"
    assert model.predict(rows[:1]) == "heel"


def test_named_columns_must_keep_their_order():
    class Frame(list):
        columns = ("a", "b")

    model = KnnClassifier(1).fit(Frame([[0, 1], [1, 0]]), [0, 1])
    swapped = Frame([[0, 1]])
    assert model.predict(swapped) == 0
    swapped.columns = ("b", "a")
    with pytest.raises(ValueError, match="other columns"):
        model.predict(swapped)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda m: m.predict(np.array([[1, 2, np.nan, 4]])), "X[0, 2]: is NaN"),
        (lambda m: m.predict(np.vstack([X, [1, np.inf, 3, 4]])), "X[150, 1]"),
        (lambda m: m.predict(X[0]), "2-D"),
        (lambda m: m.predict(X[:, :3]), "has 3 features"),
        (lambda m: m.predict([[1, 2], [3]]), "one length"),
        (lambda m: m.fit(X, Y[1:]), "150 labels"),
        (lambda m: m.fit(X, X[:, 0]), "continuous"),
        (lambda m: m.fit(X[:3], ["a", None, "b"]), "mixes"),
        (lambda m: m.fit(np.eye(300), range(300)), "classes"),
        (lambda m: m.set_params(k=151).fit(X, Y), "only 150"),
        (lambda m: m.set_params(k=2.5).fit(X, Y), "k: must be a whole number"),
        (lambda m: m.set_params(vote="unifrom").fit(X, Y), "'uniform'?"),
        (lambda m: m.set_params(votes="paper"), "'vote'?"),
        (lambda m: KnnClassifier().predict(X), "not fitted"),
    ],
)
def test_mistakes_are_named_and_lose_nothing(call, message):
    model = KnnClassifier(1).fit(X, Y)
    with pytest.raises(ValueError, match=re.escape(message)):
        call(model)
    assert model.score(X, Y) == 1


def test_a_document_and_a_pickle_keep_the_model():
    model = KnnClassifier(np.int64(5), "inverse").fit(X, Y)
    loaded = from_document(json.loads(json.dumps(to_document(model))))
    assert loaded.get_params() == {"k": 5, "vote": "inverse"}
    assert table(loaded) == table(model) == table(pickle.loads(pickle.dumps(model)))
    assert np.array_equal(model.classes_[loaded.predict(X + 0.3)], model.predict(X + 0.3))


def small_document():
    return to_document(KnnClassifier(1).fit([[0, 0], [1, 1]], [0, 1]))


@pytest.mark.parametrize("key", small_document())
def test_every_field_is_checked(key):
    junk = [None, True, "3", 1.5, -5000, 10**400, [], {}, [None, 0], [0, 10**400], [float("nan"), 0]]
    junk += [[[0, 0], [0]], [[0, 0], [0, 0.5]], [[0, 0], [0, True]], [[0, 0], [6000, 6000]]]
    documents = [small_document() | {key: value} for value in junk]
    documents.append({name: value for name, value in small_document().items() if name != key})
    for document in documents:
        with pytest.raises(InputError) as caught:
            from_document(document)
        assert caught.value.place.startswith(key)
        assert caught.value.remedy


@pytest.mark.parametrize(
    ("change", "message"),
    [({"labels": [0, 2]}, "labels[1]"), ({"k": 3}, "only 2"), ({"lables": 0}, "'labels'?")],
)
def test_fields_must_agree(change, message):
    with pytest.raises(InputError, match=re.escape(message)):
        from_document(small_document() | change)
