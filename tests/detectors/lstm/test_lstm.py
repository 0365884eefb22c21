import dataclasses
import json
import subprocess
import sys

import numpy as np
import pytest
from imus import EVERYTHING, as_walk, remounted, stroll
from support import shared

from gaitctl import _kernels
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import ONE
from gaitctl.base.schema import to_data
from gaitctl.base.schemes import SCHEMES
from gaitctl.benchmark.cases import random_network
from gaitctl.core.features import Track, feature_scales
from gaitctl.detectors.choice import Detector
from gaitctl.detectors.lstm import network as lstm
from gaitctl.detectors.lstm.trainer import overlapped
from gaitctl.detectors.model import FORMAT, Model, load_model
from gaitctl.detectors.training.data import TrainingData, Walk
from gaitctl.detectors.training.fitting import train_model, trainer_settings
from gaitctl.evaluation.measures import score_columns
from gaitctl.evaluation.tally import Tally
from gaitctl.recording import open_recording, write_csv
from gaitctl.runtime.controller import Settings

SMALL = {"units": 12, "steps": 5, "updates": 120, "batch": 96, "learning_rate": 0.03}
ONE_LEG = ("fsr", "foot", "shank", "thigh")


@pytest.fixture(scope="module")
def torch():
    return pytest.importorskip("torch", reason="needs PyTorch")


def fitted(walks, paper=False, **changes):
    return train_model("lstm", TrainingData(walks), trainer_settings("lstm", changes, paper))


@pytest.fixture(scope="module")
def model(torch):
    return fitted([as_walk(stroll(person)) for person in (1, 2, 3)], **SMALL)


def untrained(inputs=3, steps=4, units=5, **options):
    tracks = (Track("shank_gyro_z_dps", tuple(lag / 100 for lag in range(steps))),) * inputs
    network = random_network(inputs, steps, units, classes=4, **options)
    return Model(FORMAT, "lstm", SCHEMES["contact"], tracks, to_data(network))


def with_tanh(model, tabulated):
    return dataclasses.replace(model, classifier=model.classifier | {"tabulated": tabulated})


def float_scores(torch, model, features):
    from gaitctl.detectors.lstm.torch_network import float_network

    network = lstm.from_document(model.classifier)
    windows = features.reshape(len(features), network.inputs, -1) - network.means.array[:, None]
    return (
        float_network(network)(torch.tensor(windows.swapaxes(1, 2), dtype=torch.float32)).softmax(1).numpy()
    )


def agreement_pct(torch, model, walks):
    data = TrainingData(walks, align_imus=model.align_imus)
    features = np.concatenate([data.features(w, model.features)[0][w.truth != "stand"] for w in walks])
    fixed = model.scores(features / feature_scales(model.features))
    return 100 * np.mean(fixed.argmax(1) == float_scores(torch, model, features).argmax(1))


def figures(model, recordings, inputs=EVERYTHING):
    settings = Settings(Detector("lstm", model))
    return Tally.pooled([score_columns(columns, settings, inputs) for columns in recordings]).figures()


@pytest.mark.parametrize(
    "size", [{}, {"units": 16, "activation": "tanh"}, {"inputs": 36, "steps": 10, "units": 64}, {"layers": 3}]
)
@pytest.mark.parametrize("tabulated", [False, True])
def test_the_kernel_agrees_with_pytorch(torch, size, tabulated):
    model = with_tanh(untrained(**size), tabulated)
    rows = np.random.default_rng(0).standard_t(3, (200, len(model.input_names)))
    assert np.abs(model.scores(rows) - float_scores(torch, model, rows)).max() < 0.005


@pytest.mark.parametrize("rows", [0, 3, 4, 9])
def test_a_batch_gives_what_the_detector_gives_row_by_row(rows):
    model = untrained()
    features = np.random.default_rng(0).integers(-9000, 9000, (rows, 12), np.int32)
    batch = _kernels.Lstm(model.table).scores(features)
    assert np.array_equal(batch / ONE, model.scores(features / ONE))


def test_the_largest_weights_still_make_a_table():
    document = untrained(inputs=48, steps=2, units=128, layers=2)
    for cell in (cell for layer in document.classifier["layers"] for cell in layer):
        cell |= {name: np.full(np.shape(values), -100.0).tolist() for name, values in cell.items()}
    scores = dataclasses.replace(document).scores(np.full((1, 96), 1e9))
    assert scores.sum() == pytest.approx(1, abs=0.002)


def test_it_learns_people_and_keeps_to_the_float_network(torch, model):
    assert model.classifier["tabulated"]
    assert figures(model, [stroll(4), stroll(5)])["phase4_pct"] > 85
    assert agreement_pct(torch, model, [as_walk(stroll(4)), as_walk(stroll(5))]) >= 99.5


def test_mounting_turning_and_rate_change_little(model):
    usual = figures(model, [stroll(2)])["phase4_pct"]
    assert figures(model, [remounted(stroll(2), 0)])["phase4_pct"] > usual - 1
    assert figures(model, [stroll(2, turn_dps=45)])["phase4_pct"] > usual - 2
    assert figures(model, [stroll(2, rate_hz=500)])["phase4_pct"] > usual - 2


def test_a_seed_gives_one_model_and_leaves_pytorch_as_it_was(torch):
    state, walks = torch.get_rng_state(), [as_walk(stroll(1), ["shank"])]
    first, again, other = (fitted(walks, **SMALL | {"updates": 3, "seed": seed}) for seed in (1, 1, 2))
    assert first.table == again.table != other.table
    assert torch.equal(state, torch.get_rng_state())


def test_the_papers_set_up_reads_both_legs(torch):
    own = as_walk(stroll(1), ["foot", "shank"])
    other = {f"other_{name}": np.roll(values, 55) for name, values in own.columns.items() if name != "time_s"}
    walk = dataclasses.replace(own, columns=own.columns | other)
    model = fitted([walk], paper=True, updates=2, batch=32)
    network = lstm.from_document(model.classifier)
    assert (network.inputs, network.units, len(network.layers), network.activation) == (
        36,
        64,
        1,
        "leaky_relu",
    )
    assert list(model.classes) == ["stand", "heel_strike", "full_contact", "heel_off", "swing"]
    assert model.input_names[-1] == "other_shank_body_yaw_deg"
    with pytest.raises(InputError, match="lacks other_foot_gyro_x_dps"):
        figures(model, [stroll(1)])
    with pytest.raises(InputError, match="needs shank_gyro_x_dps"):
        fitted([as_walk(stroll(1), ["shank_gyro_z"])], paper=True)


def test_overlap_holds_a_label_until_the_next_has_lasted():
    truth = np.array([c.strip() for c in "aaaabbbbcaaa  bbbb"])
    walk = overlapped(Walk("w", {"time_s": np.arange(len(truth)) / 100}, truth), 0.02)
    assert "".join(c or " " for c in walk.truth) == "  aaaabbbbba    bb"


@pytest.mark.parametrize("spacing", ["even", "widening"])
def test_a_window_ends_now(spacing):
    lags = trainer_settings("lstm", {"window_s": 0.4, "steps": 3, "spacing": spacing}).lags_s
    assert lags == {"even": (0.4, 0.2, 0), "widening": (0.4, 0.11, 0)}[spacing]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"window_s": 0.03}, "too short"),
        ({"units": 128, "steps": 32}, "units times steps"),
        ({"layers": 4}, "1 to 3"),
    ],
)
def test_impossible_settings_are_refused(changes, words):
    with pytest.raises(InputError, match=words):
        trainer_settings("lstm", changes)


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("head", [[1, 2], [3]], "classifier.head"),
        ("head", "weights", "classifier.head"),
        ("head_bias", [0, 0, 0, 1e9], "classifier.head_bias"),
        ("head_bias", [0, 0, 0, 10**400], "classifier.head_bias"),
        ("means", [0, 0], r"layers\[0\]\[0\].input"),
        ("means", [], "0 inputs"),
        ("layers", [], "0 layers"),
        ("steps", 3, "does not suit 12 features"),
    ],
)
def test_a_damaged_file_is_refused(tmp_path, key, value, words):
    untrained().save(path := tmp_path / "model.json")
    document = json.loads(path.read_text())
    document["classifier"][key] = value
    path.write_text(json.dumps(document))
    with pytest.raises(InputError, match=words):
        load_model(path)


def test_only_training_needs_pytorch(tmp_path):
    untrained().save(tmp_path / "model.json")
    write_csv(tmp_path / "walk.csv", [stroll(1)])

    def without_torch(arguments):
        code = "import sys; sys.modules['torch'] = None; from gaitctl.cli import main; main()"
        command = [sys.executable, "-c", code, *arguments.split()]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    assert without_torch("replay walk.csv --model model.json --out-dir out").returncode == 0
    refused = without_torch("train walk.csv --detector lstm --out new.json")
    assert refused.returncode == 2
    assert "'lstm' extra" in refused.stderr


def split_by_person(data_set, every):
    recordings = {
        path.name: open_recording(path).read() for path in sorted(shared(f"data/{data_set}").iterdir())
    }
    unseen = sorted({name.partition("_")[0] for name in recordings} - {"turns"})[::every]
    training = [as_walk(c, ONE_LEG, n) for n, c in recordings.items() if not n.startswith((*unseen, "turns"))]
    return training, *(
        [c for n, c in recordings.items() if n.startswith(tuple(who))] for who in (unseen, ["turns"])
    )


@pytest.mark.slow
def test_unseen_people_of_bliss(torch):
    training, unseen, _ = split_by_person("bliss", 5)
    assert figures(fitted(training), unseen)["phase7_pct"] >= 92


@pytest.mark.slow
def test_unseen_people_of_pipino_at_any_mounting_and_turning(torch):
    training, unseen, turns = split_by_person("pipino", 3)
    model = fitted(training)
    usual = figures(model, unseen)["phase4_pct"]
    assert usual >= 90
    assert (
        figures(model, [remounted(columns, seed) for seed, columns in enumerate(unseen)])["phase4_pct"]
        > usual - 1
    )
    assert figures(model, turns)["phase4_pct"] > usual - 1
    assert agreement_pct(torch, model, [as_walk(columns, ONE_LEG) for columns in unseen]) >= 99.5
