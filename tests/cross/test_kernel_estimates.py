"""The LSTM's and the Sugeno kernel's estimates lie a little above their counts on the ARM1176."""

import dataclasses

import numpy as np
import pytest

from gaitctl.base.schema import to_data
from gaitctl.benchmark.cases import q12, random_network
from gaitctl.benchmark.program import Case
from gaitctl.detectors.fuzzy.sugeno import Clause, Rule, Sugeno, Term, Variable
from gaitctl.detectors.registry import learned

pytestmark = pytest.mark.cross


@pytest.fixture(scope="module")
def estimate_over_count(toolchain):
    from tools.bare_metal import Processor

    processor = Processor()

    def ratio(name, classifier, rows):
        method, document = learned(name), to_data(classifier)
        table = method.table(document)
        worst = processor.count(Case(name, name, q12(rows), table)).totals.max()
        return method.instructions(document, len(table)) / worst

    return ratio


@pytest.mark.parametrize("tabulated", [False, True])
@pytest.mark.parametrize(
    "size", [(1, 1, 8), (20, 8, 24), (36, 10, 64), (9, 10, 32, 3), (48, 2, 8, 1, 16, "tanh"), (3, 32, 8, 2)]
)
def test_lstm(estimate_over_count, size, tabulated):
    network = dataclasses.replace(random_network(*size), tabulated=tabulated)
    rows = np.random.default_rng(0).normal(0, 4, (3, network.inputs * network.steps))
    assert 1 <= estimate_over_count("lstm", network, rows) < 1.6


# Two sets that meet at zero. The weak ones barely overlap there, which the fast path declines.
_SETS = {
    "trapezoids": ("trapmf", (-9, -8, -1, 1), (-1, 1, 8, 9)),
    "weak trapezoids": ("trapmf", (-9, -8, -5, 0.01), (-0.01, 5, 8, 9)),
    "gaussians": ("gaussmf", (1, -1), (1, 1)),
    "bells": ("gbellmf", (1, 2.3, -1), (1.2, 1.7, 1)),
}


def grid(sets, premises, inputs, outputs, linear):
    shape, *parameters = _SETS[sets]
    terms = tuple(Term(f"set{n}", shape, own) for n, own in enumerate(parameters))
    rng, count = np.random.default_rng(0), 2**premises

    def consequent(n):
        values = tuple(rng.normal(size=inputs + 1 if linear else 1).tolist())
        return Term(f"term{n}", "linear" if linear else "constant", values)

    def rule(n):
        clauses = tuple(Clause(n >> i & 1) if i < premises else None for i in range(inputs))
        return Rule(clauses, (Clause(n),) * outputs)

    return Sugeno(
        name="grid",
        inputs=tuple(Variable(f"x{i}", (-9, 9), terms) for i in range(inputs)),
        outputs=tuple(
            Variable(f"y{i}", (0, 1), tuple(map(consequent, range(count)))) for i in range(outputs)
        ),
        rules=tuple(map(rule, range(count))),
    )


@pytest.mark.parametrize("sets", _SETS)
@pytest.mark.parametrize("size", [(2, 2, 1, False), (4, 4, 1, True), (4, 19, 8, True), (6, 60, 2, True)])
def test_sugeno(estimate_over_count, sets, size):
    rows = np.random.default_rng(0).uniform(-0.005, 0.005, (5, size[1]))
    most = 4.5 if sets == "trapezoids" else 2.2  # The estimate allows for leaving the fast path.
    assert 1 <= estimate_over_count("fuzzy", grid(sets, *size), rows) < most
