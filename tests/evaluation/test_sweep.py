"""Designs, level averages, and the sweep command."""

import itertools
import json
import socket
from collections import Counter

import pytest

from gaitctl.evaluation import plots, workers
from gaitctl.evaluation.sweep import best_levels, l18, level_averages
from gaitctl.recording import write_csv
from gaitctl.simulation.walker import Activity, record

# Jeon and Lee 2024, tables 2 and 3.
LEVELS = [
    ("Tanh", "LeakyReLU"),
    (30, 50, 70),
    (1, 2, 3),
    ("Adam", "Nadam", "AdamW"),
    (32, 64, 128),
    (0.001, 0.002, 0.003),
    (0.3, 0.5, 0.7),
    (3000, 5000, 7000),
]
ACCURACIES = [
    *(76.36, 75.76, 76.43, 74.29, 71.10, 73.49, 78.01, 74.55, 74.15),
    *(81.08, 78.35, 79.95, 80.13, 80.33, 82.66, 78.07, 79.53, 75.28),
]
LDA = ("--detector", "lda", "--paper", "--folds", 2)


@pytest.fixture
def sweep(cli, people, tmp_path, monkeypatch):
    monkeypatch.setattr(plots, "draw_levels", lambda *_: b"")

    def run(*options, files=people[:2], folder="out"):
        done = cli("sweep", *files, "--out-dir", tmp_path / folder, *options)
        if done.status == 0:
            done.results = json.loads((tmp_path / folder / "results.json").read_text())
        return done

    return run


def test_level_averages_of_jeons_table_3_give_its_table_4():
    best = best_levels(level_averages(l18([len(levels) for levels in LEVELS]), ACCURACIES))
    chosen = [levels[at] for levels, at in zip(LEVELS, best, strict=True)]
    assert chosen == ["LeakyReLU", 30, 1, "Adam", 64, 0.003, 0.5, 7000]


def test_l18_is_orthogonal():
    for pair in itertools.combinations(zip(*l18([2] + [3] * 7), strict=True), 2):
        assert list(Counter(zip(*pair, strict=True)).values()) in ([3] * 6, [2] * 9)


def test_level_averages_recover_effects_that_add_even_with_spare_levels():
    effects = [(0, 5, 1), (3, 0), (0, 2), (1, 0, 4)]
    runs = l18([len(effect) for effect in effects])
    scores = [sum(effect[level] for effect, level in zip(effects, run, strict=True)) for run in runs]
    averages = level_averages(runs, scores)
    for effect, means in zip(effects, averages, strict=True):
        assert [mean - min(means) for mean in means] == pytest.approx(effect)
    assert best_levels(averages, lower_is_better=True) == (0, 1, 0, 1)


def test_a_grid_finds_the_better_window(cli, people, tmp_path):
    done = cli("sweep", *people[:2], *LDA, "--vary", "windows_s=[1.2],[0.05, 0.2]", "--out-dir", tmp_path)
    assert "--paper --set 'windows_s=[0.05,0.2]'" in done.out
    assert (tmp_path / "runs.csv").read_text().startswith("run,windows_s,accuracy_pct,")
    assert "windows_s" in (tmp_path / "levels.svg").read_text()


def test_l18_confirms_the_levels_that_it_favours(sweep, monkeypatch):
    def pretend(bench, key, candidate, fold):
        s = candidate.settings
        return key, workers.Tally(
            {"stride_rmse_pct": (1 + s.shrinkage + s.variation + s.seed / 9) / 100}, {"stride_rmse_pct": 1}
        )

    monkeypatch.setattr(workers, "_trial", pretend)
    varied = ("shrinkage=0.2,0,0.1", "variation=0.1,0.2,0", "seed=1,0,2")
    options = [word for text in varied for word in ("--vary", text)]
    results = sweep(*LDA, *options, "--design", "l18", "--metric", "stride_rmse_pct").results
    assert len(results["runs"]) == 19
    assert results["best"] == results["best_levels"]
    assert results["best"] == {"settings": {"shrinkage": 0, "variation": 0, "seed": 0}, "score": 10}


def test_resumes_after_an_interruption(sweep, monkeypatch, tmp_path, people):
    options = (*LDA, "--vary", "shrinkage=0,0.5")
    whole, trial, calls = sweep(*options, folder="whole"), workers._trial, itertools.count()

    def interrupted(*arguments):
        if next(calls) == 3:
            raise KeyboardInterrupt
        return trial(*arguments)

    monkeypatch.setattr(workers, "_trial", interrupted)
    assert sweep(*options).status != 0
    next((tmp_path / "out/trials").iterdir()).write_text('{"format": 1, "tot')
    resumed = sweep(*options)
    assert "2 trials run, 2 kept" in resumed.out
    assert resumed.results == whole.results
    assert "2 trials run, 4 kept" in sweep(*LDA, "--vary", "shrinkage=0,0.5,1").out
    assert "4 trials run, 0 kept" in sweep(*options, files=people[1:]).out


def test_the_fsr_rules_can_be_swept(sweep):
    results = sweep("--detector", "fsr", "--vary", "scheme=contact,jeon").results
    first, second = (run["figures"]["accuracy_pct"] for run in results["runs"])
    assert results["best"]["score"] == max(first, second) > min(first, second)


def test_terrain_can_be_swept(sweep, tmp_path):
    for person in range(2):
        script = [Activity("walk", 8), Activity("walk", 8, mode="stair_ascent")]
        write_csv(tmp_path / f"p{person}.csv", [record(script, rate_hz=50, seed=person)])
    options = ("--detector", "terrain", "--inputs", "shank", "--set", "units=16", "--vary", "steps=100,600")
    results = sweep(*options, files=sorted(tmp_path.glob("*.csv"))).results
    means = [
        (run["figures"]["mode_level_pct"] + run["figures"]["mode_stair_ascent_pct"]) / 2
        for run in results["runs"]
    ]
    assert results["best"]["score"] == pytest.approx(max(means), abs=1e-3)
    assert max(means) > 70


def test_a_dask_cluster_gives_the_same_results(sweep):
    distributed = pytest.importorskip("distributed")
    options = (*LDA, "--vary", "shrinkage=0,0.5")
    own = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, processes=False, **own) as cluster:
        there = sweep(*options, "--scheduler", cluster.scheduler_address, folder="dask")
        assert sum(worker.state.executed_count for worker in cluster.workers.values()) == 4
    assert there.results == sweep(*options).results


@pytest.mark.slow
def test_other_processes_give_the_same_results(sweep):
    distributed = pytest.importorskip("distributed")
    options = (*LDA, "--vary", "shrinkage=0,0.5")
    expected = sweep(*options).results
    assert sweep(*options, "--jobs", 2, folder="joblib").results == expected
    own = {"host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **own) as cluster:
        address = ("--scheduler", cluster.scheduler_address)
        assert sweep(*options, *address, folder="dask").results == expected
        refused = sweep("--detector", "knn", "--set", "points=16", "--vary", "k=900,999", *address)
    assert refused.status == 2
    assert "Lower k" in refused.err


def test_a_scheduler_that_does_not_answer(sweep):
    with (
        pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "0.2s"}),
        socket.socket() as silent,
    ):
        silent.bind(("127.0.0.1", 0))
        done = sweep(*LDA, "--vary", "seed=1,2", "--scheduler", f"tcp://127.0.0.1:{silent.getsockname()[1]}")
    assert done.status == 2
    assert "--scheduler: tcp://127.0.0.1" in done.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--vary", "shrinkage=0.1"], "two or more different"),
        (["--vary", "shrinkage=0.1,0.1"], "two or more different"),
        (["--vary", "shrinkage=0,7"], "--vary.shrinkage: is 7"),
        (["--vary", "shrink=0,1"], "Did you mean 'shrinkage'"),
        (["--vary", "seed=0,1", "--set", "seed=2"], "given twice"),
        (["--vary", "seed=0,1,2,3", "--design", "l18"], "does not fit an L18"),
        (["--vary", "seed=0,1", "--metric", "acuracy"], "Did you mean 'accuracy_pct'"),
        (["--vary", "seed=0,1", "--detector", "gyro"], "has none"),
    ],
)
def test_refusals_come_before_any_work(options, cause, sweep, tmp_path):
    done = sweep(*LDA, *options)
    assert (done.status, list(tmp_path.iterdir())) == (2, [])
    assert cause in done.err
