"""KnnClassifier.predict beside the neighbour searches of pykdtree and faiss, and scikit-learn's classifier."""

from collections.abc import Callable
from typing import Any

import faiss
import numpy as np
from pykdtree.kdtree import KDTree
from sklearn.neighbors import KNeighborsClassifier

from benchmarks.inputs import joined, people
from benchmarks.measuring import markdown, require, take_turns, timer
from gaitctl import KnnClassifier
from gaitctl.benchmark.cases import KNN_COLUMNS, KNN_POINTS, Floats, knn_points, labelled_rows
from gaitctl.benchmark.report import duration

K = 3
_PEERS = ("pykdtree", "faiss", "scikit-learn")


def _vote(vote: str, distances: Floats, labels: Any) -> Any:
    spread = (distances[:, -1:] - distances[:, :1]) * (vote == "paper")
    weights = np.where(spread > 0, distances[:, -1:] - distances, 1)
    return np.stack([(weights * (labels == c)).sum(axis=1) for c in range(labels.max() + 1)]).argmax(axis=0)


def _contenders(
    count: int, queries: Any, vote: str
) -> tuple[dict[str, tuple[Callable[..., Any], Any]], float]:
    """Each one's call and its queries, for a peer in its fastest type; and the share of rows on which all agree."""
    points, labels = knn_points(people("gaitpdb").training, count)
    singles = queries.astype(np.float32)
    ours = KnnClassifier(K, vote).fit(points, labels)
    tree = KDTree(points.astype(np.float32))
    index = faiss.IndexFlatL2(points.shape[1])
    index.add(points.astype(np.float32))
    learner = KNeighborsClassifier(K).fit(points, labels)

    # Among points equally far, each library picks its own; so only rows without a tie are compared.
    distances, _ = learner.kneighbors(queries, K + 1)
    clear = np.flatnonzero((np.diff(distances) > 0).all(axis=1))[::10]
    found = tree.query(singles[clear], K)[1], index.search(singles[clear], K)[1]
    votes = [
        _vote(vote, distances[clear, :K], labels[rows])
        for rows in (*found, learner.kneighbors(queries[clear])[1])
    ]
    agreement = float((np.array(votes) == ours.predict(queries[clear])).all(axis=0).mean())
    require(agreement > 0.97, f"with {count} points, only {agreement:.1%} of the classes agree")
    return {
        "gaitctl": (ours.predict, queries),
        "pykdtree": (lambda rows: tree.query(rows, K), singles),
        "faiss": (lambda rows: index.search(rows, K), singles),
        "scikit-learn": (learner.predict, queries.astype(np.float64)),
    }, agreement


def _batch_timer(work: Callable[..., Any], rows: Any, slow: bool) -> Callable[[], float]:
    rows = np.ascontiguousarray(rows[::50]) if slow else rows
    return timer(work, [rows], len(rows))


def _row_timer(work: Callable[..., Any], rows: Any, slow: bool) -> Callable[[], float]:
    singles = [rows[at : at + 1].copy() for at in range(0, len(rows), 1000 if slow else 20)]
    return timer(work, singles, len(singles))


def report() -> str:
    insole = people("gaitpdb")
    queries = labelled_rows(joined(insole.walks), KNN_COLUMNS)[0]
    lines = []
    for count, way, make_timer, rows, vote in [
        *((KNN_POINTS * times, "a batch", _batch_timer, queries, "paper") for times in (1, 10, 100)),
        (KNN_POINTS, "a batch, `uniform` vote", _batch_timer, queries, "uniform"),
        (KNN_POINTS, "one float64 row a call", _row_timer, queries, "paper"),
        (KNN_POINTS, "one float32 row a call", _row_timer, queries.astype(np.float32), "paper"),
        (KNN_POINTS, "one int64 row a call", _row_timer, np.rint(queries).astype(np.int64), "paper"),
    ]:
        contenders, agreement = _contenders(count, rows, vote)
        slow = {"scikit-learn"} | ({"faiss"} if count > KNN_POINTS else set())
        ns = take_turns({name: make_timer(*call, name in slow) for name, call in contenders.items()})
        ratio = min(ns[peer] for peer in _PEERS) / ns["gaitctl"]
        times = map(duration, ns.values())
        lines.append([f"{count:,} points, {way}", *times, f"{ratio:.1f}x", f"{agreement:.1%}"])
    header = [f"Time a row ({insole.source})", "gaitctl", *_PEERS, "Against the fastest", "Same class"]
    return markdown(header, lines)
