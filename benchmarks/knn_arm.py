"""The kNN kernel beside emlearn's C, in ARM1176 instructions."""

import json
import shlex
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.inputs import joined, people
from benchmarks.measuring import markdown, require
from gaitctl import KnnClassifier
from gaitctl.base.abi import GC
from gaitctl.benchmark.cases import KNN_COLUMNS, knn_points, labelled_rows, q12
from gaitctl.benchmark.program import Case
from gaitctl.detectors.knn.classifier import table, to_document
from tools.bare_metal import Processor
from tools.cross import BUILD, ROOT, TARGETS, call

K = 3
_ROWS = 5000


def _peer_program() -> Path:
    """Built by the very command that compiles gaitctl's kernel, less its files and warnings."""
    if not (package := find_spec("emlearn")):
        raise RuntimeError("emlearn is not installed. Install benchmarks/requirements.txt.")
    commands = json.loads(
        (TARGETS["pi-zero"].static_build("gaitctl-bench") / "compile_commands.json").read_text()
    )
    words = shlex.split(next(c["command"] for c in commands if c["file"].endswith("kernel/knn.c")))
    compiler = [word for word in words[: words.index("-MD")] if not word.startswith(("-I", "-W"))]
    folders = Path(package.origin).parent, ROOT / "ext/bench", ROOT / "include"
    source, program = Path(__file__).with_name("emlearn_peer.c"), BUILD / "emlearn_peer"
    call(*compiler, *(f"-I{folder}" for folder in folders), "-g", "-static", source, "-o", program)
    return program


def report() -> str:
    insole = people("gaitpdb")
    rows = labelled_rows(joined(insole.walks), KNN_COLUMNS)[0]
    rows = q12(rows[:: -(-len(rows) // _ROWS)])
    classifier = KnnClassifier(K, "uniform").fit(*knn_points(insole.training))
    ours = Processor().count(Case("knn", "knn", rows, table(classifier)))

    grid = to_document(classifier)
    steps = np.floor((rows / GC.ONE - grid["centre"]) * 2.0 ** grid["exponent"] + 0.5).astype(np.int32)
    points = np.column_stack([grid["points"], grid["labels"]]).astype("<i4")
    case = Case("emlearn", "knn", steps, points.tobytes(), np.array(K, "<i4").tobytes())
    theirs = Processor(_peer_program()).count(case)

    # emlearn rounds each distance down to a whole step, and leaves ties in any order.
    distances = np.sort([np.linalg.norm(points[:, :-1] - row, axis=1).astype(int) for row in steps])
    clear = distances[:, K - 1] < distances[:, K]
    require(clear.mean() > 0.5, "most rows have a tie for the last neighbour")
    require(np.array_equal(ours.answers[clear], theirs.answers[clear]), "emlearn gives other classes")
    lines = [
        [name, f"{totals.mean():,.0f}", f"{totals.max():,}", f"{theirs.totals.mean() / totals.mean():.1f}x"]
        for name, totals in (("gaitctl", ours.totals), ("emlearn", theirs.totals))
    ]
    title = f"kNN, 490 points of 5, `uniform` vote ({insole.source})"
    return markdown([title, "Mean", "Worst seen", "Against emlearn"], lines)
