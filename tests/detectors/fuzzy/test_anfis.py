"""ANFIS fitting, judged on functions whose values are known."""

import numpy as np
import pytest

from gaitctl.base.errors import InputError
from gaitctl.detectors.fuzzy import anfis
from gaitctl.detectors.fuzzy.anfis import fit_anfis

SHAPES = ["trapmf", "gaussmf", "gbellmf"]
X = np.random.default_rng(0).uniform(-1, 1, (600, 2)) * [1, 500] + [0, 2000]
UNSEEN = np.random.default_rng(1).uniform(-1, 1, (300, 2)) * [1, 500] + [0, 2000]


def fit(x, y, **options):
    return fit_anfis(x, y, **{"input_names": ["a", "b"], "output_names": ["y"]} | options)


def step(x):
    return np.tanh(6 * (x[:, 0] - 0.4)) * (x[:, 1] - 1000) / 1000


def rms(errors):
    return np.sqrt(np.mean(errors**2))


@pytest.mark.parametrize("shape", SHAPES)
def test_a_plane_is_recovered_even_beyond_the_data(shape):
    system = fit(X, X @ [3, -0.01] + 7, shape=shape, epochs=2)
    far = UNSEEN * [5, 2]
    np.testing.assert_allclose(system.predict(far), far @ [3, -0.01] + 7, atol=1e-3)


@pytest.mark.parametrize("order", [0, 1])
@pytest.mark.parametrize("shape", SHAPES)
def test_moving_the_sets_beats_least_squares_alone(shape, order):
    errors = []
    system = fit(X, step(X), shape=shape, order=order, epochs=60, on_epoch=lambda _, e: errors.append(e))
    assert len(errors) == 60
    assert rms(system.predict(UNSEEN) - step(UNSEEN)) < errors[0] / 2
    # The kernel reproduces the error that the float training reported.
    assert rms(system.predict(X) - step(X)) == pytest.approx(min(errors), rel=1e-3)


@pytest.mark.parametrize("shape", SHAPES)
def test_the_gradient_matches_finite_differences(shape):
    family, x = anfis._FAMILIES[shape], np.random.default_rng(2).random((2, 200))
    problem = anfis._Problem(
        family, x, np.vstack([x, np.ones(200)]), np.sin(5 * x[:1]) * x[1], np.full(200, 1 / 200), 1e-3
    )
    sets = np.array([family.start(np.linspace(0, 1, 3), 0.5)] * 2)
    consequents = problem.solve(sets)
    error, gradient = problem.error_and_gradient(sets, consequents)
    for index in np.ndindex(sets.shape):
        moved = sets.copy()
        moved[index] += 1e-8
        slope = (problem.error_and_gradient(moved, consequents)[0] - error) / 1e-8
        assert gradient[index] == pytest.approx(slope, rel=1e-3, abs=1e-7)


def test_the_published_set_up_has_16_rules_of_which_one_always_fires():
    x = np.random.default_rng(3).normal(size=(800, 4))
    system = fit(x, np.sign(x[:, 0]) + (x[:, 1] > 1), input_names=list("abcd"))
    assert len(system.rules) == 16
    assert [[term.shape for term in v.terms] for v in system.inputs] == [["trapmf"] * 2] * 4
    assert np.isfinite(system.predict(np.vstack([x, x * 1000]))).all()


def test_weights_count_as_repeats_and_zero_drops_a_row():
    spoilt, weights = step(X), np.ones(600)
    spoilt[:100], weights[:100] = 1e6, 0
    weighted = fit(X, spoilt, sample_weight=weights * 3, epochs=3)
    plain = fit(X[100:], spoilt[100:], epochs=3)
    np.testing.assert_allclose(weighted.predict(UNSEEN), plain.predict(UNSEEN), atol=1e-6)
    both = fit(np.vstack([X, X]), np.repeat([0, 4], 600), sample_weight=np.repeat([1, 3], 600), epochs=1)
    np.testing.assert_allclose(both.predict(UNSEEN), 3, atol=1e-5)


def test_two_outputs_a_constant_input_and_one_premise():
    x = X * [1, 0] + [0, 5]
    y = np.column_stack([np.abs(x[:, 0]), -x[:, 0]])
    for premises, rules in (([0], 2), (None, 4)):
        system = fit(x, y, output_names=["p", "q"], premise_inputs=premises)
        assert len(system.rules) == rules
        assert rms(system.predict(x) - y) < 0.02


@pytest.mark.parametrize(
    "options",
    [
        {"shape": "trimf"},
        {"memberships": 1},
        {"memberships": 100},
        {"order": 2},
        {"epochs": 0},
        {"premise_inputs": [2]},
        {"sample_weight": np.zeros(600)},
        {"sample_weight": np.full(600, np.nan)},
        {"input_names": ["a"]},
    ],
)
def test_bad_settings_are_refused(options):
    with pytest.raises(InputError):
        fit(X, step(X), **options)
