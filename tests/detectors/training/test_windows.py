"""LDA, SVM and the tree: their features against NumPy, and their fixed point against scikit-learn."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.multiclass import OneVsOneClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import LinearSVC
from sklearn.tree import DecisionTreeClassifier
from support import shared

from gaitctl.core.features import Track, feature_names, feature_scales
from gaitctl.detectors.choice import Detector
from gaitctl.detectors.training.data import TrainingData, Walk, read_walk
from gaitctl.detectors.training.fitting import train_model, trainer_settings
from gaitctl.detectors.training.windows import window_examples
from gaitctl.evaluation.measures import score_columns, score_files
from gaitctl.recording import open_recording
from gaitctl.runtime.controller import Controller, Settings
from gaitctl.simulation.walker import Activity, record

KINDS = ("lda", "svm", "tree")
KNEE = Track("knee_angle_deg", (), 1 / 32, 0, (0.05, 0.4))


def knee_statistics(times, angles):
    controller = Controller(["knee_angle_deg"], probed=[KNEE.signal])
    values, whole = controller.features({"time_s": times, "knee_angle_deg": angles}, [KNEE])
    return dict(zip(feature_names([KNEE]), (values / feature_scales([KNEE])).T, strict=True)), whole


@pytest.mark.parametrize("seconds", KNEE.windows_s)
def test_statistics_are_those_of_the_window_that_ends_now(seconds):
    angles, length = np.random.default_rng(0).uniform(0, 70, 700), round(seconds * 100)
    found, _ = knee_statistics(np.arange(700) / 100, angles)
    windows = sliding_window_view(np.pad(angles, (length - 1, 0), "edge"), length)
    expected = {
        "mean": windows.mean(1),
        "range": np.ptp(windows, axis=1),
        "variance": windows.var(1, ddof=1),
        "deviation": windows.std(1, ddof=1),
    }
    for name, values in expected.items():
        within = 0.4 if name == "variance" else 0.02
        assert found[f"knee_angle_deg:{name}:{seconds}"] == pytest.approx(values, abs=within)


@pytest.mark.parametrize("rate_hz", [40, 333, 1000])
def test_a_window_is_as_long_at_any_rate(rate_hz):
    times = np.arange(3 * rate_hz) / rate_hz
    found, _ = knee_statistics(times, 20 * times)
    assert found["knee_angle_deg:range:0.4"][-1] == pytest.approx(20 * 0.39, abs=0.05)


def test_a_window_begins_afresh_after_a_lost_signal():
    angles = np.repeat([60, np.nan, 10], 30)
    found, whole = knee_statistics(np.arange(90) / 100, angles)
    assert whole.tolist() == np.isfinite(angles).tolist()
    assert found["knee_angle_deg:mean:0.4"][60:] == pytest.approx(10, abs=0.02)
    assert not found["knee_angle_deg:range:0.4"][60:].any()


def float_model(kind, settings):
    if kind == "tree":
        leaves = {"max_leaf_nodes": 101, "min_samples_leaf": settings.leaf_pct / 100 or 1}
        return DecisionTreeClassifier(**leaves, random_state=0)
    if kind == "lda":
        return make_pipeline(StandardScaler(), LinearDiscriminantAnalysis("lsqr", settings.shrinkage))
    return make_pipeline(
        StandardScaler(), OneVsOneClassifier(LinearSVC(C=settings.cost, dual=False, tol=1e-3))
    )


def agreement(kind, fitted, other, **changes):
    settings = trainer_settings(kind, changes)
    model = train_model(kind, fitted, settings)
    tracks, examples = window_examples(fitted, settings, lambda _: None)
    rows = fitted.features(other, tracks)[0]
    expected = float_model(kind, settings).fit(examples.features.astype(float), examples.labels).predict(rows)
    return np.mean(model.predict(rows / feature_scales(tracks)) == np.array(list(model.classes))[expected])


@pytest.mark.parametrize("scheme", ["perry", "contact"])
@pytest.mark.parametrize("kind", KINDS)
def test_fixed_point_picks_the_float_models_class(kind, scheme, data):
    walk = data.walks[0]
    if scheme == "contact":  # Two classes alone take another path through scikit-learn.
        walk = Walk(walk.name, walk.columns, np.where(walk.truth == "stand", "", walk.truth))
    assert agreement(kind, TrainingData([walk]), data.walks[2], variation=0, scheme=scheme) >= 0.995


@pytest.mark.parametrize("kind", KINDS)
def test_follows_another_person_at_another_rate(kind, data, walked):
    model = train_model(kind, data, trainer_settings(kind, {"variation": 0}))
    figures = score_columns(walked(7, rate_hz=250), Settings(Detector(kind, model))).figures()
    assert figures["phase4_settled_pct"] > 90
    assert figures["unsafe_stances_pct"] == 0


def test_the_papers_set_up_has_its_twelve_features_and_five_phases(data):
    model = train_model("tree", data, trainer_settings("tree", paper=True))
    assert set(model.input_names) == {
        f"{signal}:{name}:0.4"
        for signal in ("knee_angle_deg", "knee_rate_dps", "load")
        for name in ("mean", "range", "variance", "deviation")
    }
    assert (
        " ".join(model.classes)
        == "stand initial_stance mid_stance terminal_stance initial_swing terminal_swing"
    )
    assert len(model.classifier["splits"]) == 100


def test_learns_from_a_sensor_that_nothing_else_reads(data):
    def renamed(walk):
        columns = {"time_s": walk.columns["time_s"], "ankle_angle_deg": walk.columns["knee_angle_deg"]}
        return Walk(walk.name, columns, walk.truth)

    fitted = TrainingData([renamed(data.walks[0])])
    model = train_model("lda", fitted, trainer_settings("lda", {"variation": 0}))
    said = Controller(fitted.columns, Settings(Detector("lda", model))).run(fitted.walks[0].columns)
    assert np.mean(said["label"] == fitted.walks[0].truth) > 0.7


def test_many_sensors_still_fit_the_kernel():
    columns = record([Activity("walk", 5)], rate_hz=50, emg="envelope")
    sensors = {name: values for name, values in columns.items() if not name.startswith("truth")}
    sensors |= {f"other_{name}": values for name, values in sensors.items() if name.startswith("shank")}
    data = TrainingData([Walk("all", sensors, columns["truth_phase"])])
    model = train_model("lda", data, trainer_settings("lda", {"variation": 0, "windows_s": [0.2]}))
    assert 124 < len(model.input_names) <= 128


def test_variation_carries_a_model_of_one_pace_to_another(data, walked):
    def accuracy(variation):
        settings = trainer_settings("lda", {"variation": variation})
        model = train_model("lda", TrainingData(data.walks[:1]), settings)
        return score_columns(walked(0, speed_kmh=6), Settings(Detector("lda", model))).figures()["phase5_pct"]

    assert accuracy(0.4) > accuracy(0) + 2


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("order", [1, -1])
def test_a_real_knee_that_was_not_fitted(kind, order):
    fitted, other = sorted(shared("data/wang").iterdir())[::order]
    data = TrainingData([read_walk(open_recording(fitted), None)])
    figures = score_files([other], Settings(Detector(kind, train_model(kind, data)))).figures()
    assert figures["phase5_settled_pct"] >= 96
    assert agreement(kind, data, read_walk(open_recording(other), None)) >= 0.995
