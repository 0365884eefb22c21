"""ANFIS by Jang's hybrid method: least squares for the consequents, gradient descent for the sets."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitctl.base.errors import InputError, suggest
from gaitctl.detectors.fuzzy.sugeno import Clause, Rule, Sugeno, Term, Variable

Floats = NDArray[np.float64]

# Sets are trained on inputs scaled so that nearly all rows lie in 0 to 1. These are in that scale.
FIRST_STEP = 0.02
NARROWEST = 0.02  # Of an edge, an overlap or a width, as a share of the spacing of the sets.

MAX_UNKNOWNS = 4096
CHUNK_ROWS = 2048


class _Trapezoids:
    """The sets of one input, a row of parameters for each: the corners a, b, c and d."""

    def start(self, centres: Floats, spacing: float) -> Floats:
        corners: Floats = centres[:, None] + spacing * np.array([-0.8, -0.2, 0.2, 0.8])
        return corners

    def log_degrees(self, sets: Floats, x: Floats) -> tuple[Floats, Floats]:
        """Log degrees as (set, row), and their derivatives as (parameter, set, row)."""
        a, b, c, d = sets.T[:, :, None]
        rise, fall = np.clip((x - a) / (b - a), 0, 1), np.clip((d - x) / (d - c), 0, 1)
        rise[0] = fall[-1] = 1
        up, down = ((rise > 0) & (rise < 1)) / (b - a), ((fall > 0) & (fall < 1)) / (d - c)
        with np.errstate(divide="ignore"):
            logs = np.log(np.minimum(rise, fall))
        return logs, np.array(
            [up - up / np.maximum(rise, 1e-12), -up, down, down / np.maximum(fall, 1e-12) - down]
        )

    def repair(self, sets: Floats, least: float) -> None:
        """Keep each set's corners in order, and its rising edge overlapping its neighbour's falling one."""
        for lower, upper in itertools.pairwise(sets):
            lower[2] = max(lower[1], lower[2])
            lower[3] = max(lower[3], lower[2] + least)
            upper[0] = min(upper[0], lower[3] - least)
            upper[1] = max(upper[1], upper[0] + least)
        sets[0, :2] = sets[0, 2] - np.array([2, 1])  # Unused: this side is open.

    def describe(
        self, row: Floats, low: float, span: float, first: bool, last: bool
    ) -> tuple[str, list[float]]:
        a, b, c, d = low + span * row
        return "trapmf", [*([-math.inf] * 2 if first else [a, b]), *([math.inf] * 2 if last else [c, d])]


class _Gaussians:
    """Parameters: sigma and centre."""

    def start(self, centres: Floats, spacing: float) -> Floats:
        return np.column_stack([np.full_like(centres, spacing / math.sqrt(8 * math.log(2))), centres])

    def log_degrees(self, sets: Floats, x: Floats) -> tuple[Floats, Floats]:
        sigma, centre = sets.T[:, :, None]
        z = (x - centre) / sigma
        z[0], z[-1] = np.maximum(z[0], 0), np.minimum(z[-1], 0)
        return -z * z / 2, np.array([z * z / sigma, z / sigma])

    def repair(self, sets: Floats, least: float) -> None:
        np.maximum(sets[:, 0], least, out=sets[:, 0])

    def describe(
        self, row: Floats, low: float, span: float, first: bool, last: bool
    ) -> tuple[str, list[float]]:
        sigma, centre = span * row[0], low + span * row[1]
        if first or last:
            return "gauss2mf", [sigma, -math.inf if first else centre, sigma, math.inf if last else centre]
        return "gaussmf", [sigma, centre]


class _Bells:
    """Parameters: width, slope and centre. A bell's tails fall so slowly that it needs no shoulder."""

    def start(self, centres: Floats, spacing: float) -> Floats:
        return np.column_stack([np.full_like(centres, spacing / 2), np.full_like(centres, 2), centres])

    def log_degrees(self, sets: Floats, x: Floats) -> tuple[Floats, Floats]:
        width, slope, centre = sets.T[:, :, None]
        offset = np.where(np.abs(x - centre) < 1e-12, 1e-12, x - centre)
        log_distance = np.log(np.abs(offset) / width)
        logs = -np.logaddexp(0, 2 * slope * log_distance)
        rest = -2 * np.expm1(logs)
        return logs, np.array([rest * slope / width, -rest * log_distance, rest * slope / offset])

    def repair(self, sets: Floats, least: float) -> None:
        np.maximum(sets[:, :2], [least, 0.5], out=sets[:, :2])

    def describe(
        self, row: Floats, low: float, span: float, first: bool, last: bool
    ) -> tuple[str, list[float]]:
        return "gbellmf", [span * row[0], row[1], low + span * row[2]]


_Family = _Trapezoids | _Gaussians | _Bells
_FAMILIES: dict[str, _Family] = {"trapmf": _Trapezoids(), "gaussmf": _Gaussians(), "gbellmf": _Bells()}


@dataclass
class _Problem:
    """The training rows, scaled. Rows run along the last axis of every array."""

    family: _Family
    premises: Floats
    regressors: Floats  # Standardised inputs, if first order, and then ones.
    targets: Floats
    weights: Floats  # They sum to 1.
    ridge: float

    def _chunks(self, sets: Floats) -> Iterator[tuple[slice, Floats, list[Floats]]]:
        """Rows, their normalised strengths as (rule, row), and each input's derivatives."""
        for start in range(0, len(self.weights), CHUNK_ROWS):
            rows = slice(start, start + CHUNK_ROWS)
            strengths, derivatives = np.ones((1, len(self.weights[rows]))), []
            for own, x in zip(sets, self.premises[:, rows], strict=True):
                logs, derivative = self.family.log_degrees(own, x)
                degrees = np.exp(logs - logs.max(axis=0))
                strengths = (strengths[:, None] * (degrees / degrees.sum(axis=0))).reshape(-1, len(x))
                derivatives.append(derivative)
            yield rows, strengths, derivatives

    def solve(self, sets: Floats) -> Floats:
        """The best consequents for these sets, as (rule, regressor, output)."""
        rules, width = sets.shape[1] ** len(sets), len(self.regressors)
        gram, moments = np.zeros((rules * width,) * 2), np.zeros((rules * width, len(self.targets)))
        for rows, strengths, _ in self._chunks(sets):
            root = np.sqrt(self.weights[rows])
            design = ((strengths * root)[:, None] * self.regressors[:, rows]).reshape(rules * width, -1)
            gram += design @ design.T
            moments += design @ (self.targets[:, rows] * root).T
        # The ridge pulls towards the one-rule fit, which a rule that no row reaches therefore takes.
        ridge = max(self.ridge, 1e-13)
        pooled_gram = gram.reshape(rules, width, rules, width).sum(axis=(0, 2)) + 1e-10 * np.eye(width)
        pooled = np.linalg.solve(pooled_gram, moments.reshape(rules, width, -1).sum(axis=0))
        gram[np.diag_indices_from(gram)] += ridge
        solution = np.linalg.solve(gram, moments + ridge * np.tile(pooled, (rules, 1)))
        return np.asarray(solution, np.float64).reshape(rules, width, -1)

    def error_and_gradient(self, sets: Floats, consequents: Floats) -> tuple[float, Floats]:
        """The weighted sum of squared errors, and its gradient with respect to the sets."""
        error, gradient = 0.0, np.zeros_like(sets)
        for rows, strengths, derivatives in self._chunks(sets):
            values = consequents.transpose(0, 2, 1) @ self.regressors[:, rows]
            outputs = np.einsum("rn,ron->on", strengths, values)
            misses = outputs - self.targets[:, rows]
            weighted = misses * self.weights[rows]
            error += float((weighted * misses).sum())
            by_rule = (
                2 * strengths * (np.einsum("on,ron->rn", weighted, values) - (weighted * outputs).sum(axis=0))
            )
            for index, derivative in enumerate(derivatives):
                by_set = by_rule.reshape(sets.shape[1] ** index, sets.shape[1], -1, by_rule.shape[1])
                gradient[index] += np.einsum("sn,psn->sp", by_set.sum(axis=(0, 2)), derivative)
        return error, gradient


def _step_factor(errors: Sequence[float]) -> float:
    """Jang's rule: a longer step after four falls in a row, a shorter one after rising and falling twice."""
    fell = [after < before for before, after in itertools.pairwise(errors[-5:])]
    return 1.1 if fell == [True] * 4 else 0.9 if fell == [False, True] * 2 else 1.0


def _descend(
    problem: _Problem, count: int, epochs: int, on_epoch: Callable[[int, float], object] | None
) -> tuple[Floats, Floats]:
    """The sets and consequents of the best epoch."""
    spacing = 1 / (count - 1)
    sets = np.array([problem.family.start(np.linspace(0, 1, count), spacing)] * len(problem.premises))
    step, errors = FIRST_STEP, list[float]()
    for epoch in range(1, epochs + 1):
        consequents = problem.solve(sets)
        error, gradient = problem.error_and_gradient(sets, consequents)
        if not errors or error < min(errors):
            best = sets, consequents
        errors.append(error)
        if on_epoch:
            on_epoch(epoch, math.sqrt(error / len(problem.targets)))
        step *= _step_factor(errors)
        sets = sets - step * gradient / (np.linalg.norm(gradient) or 1.0)
        for own in sets:
            problem.family.repair(own, NARROWEST * spacing)
    return best


def _columns(values: ArrayLike, count: int, what: str) -> Floats:
    """Rows of `count` finite numbers, transposed."""
    try:
        array = np.asarray(values, np.float64)
    except (TypeError, ValueError) as error:
        raise InputError(f"the {what} are not numbers ({error})", remedy="Give a 2-D array.") from error
    array = array[:, None] if array.ndim == 1 else array
    if array.ndim != 2 or array.shape[1] != count or not array.size:
        raise InputError(f"the {what} have shape {array.shape}", remedy=f"Give rows of {count} values.")
    if not np.isfinite(array).all():
        row = np.argwhere(~np.isfinite(array))[0, 0]
        raise InputError(f"the {what} are not finite", place=f"row {row}", remedy="Drop that row.")
    return np.ascontiguousarray(array.T)


def _bulk(x: Floats) -> tuple[float, float]:
    """The start and span of an input's values, leaving out stray ones."""
    for low, high in (np.percentile(x, [1, 99]), (x.min(), x.max())):
        if high - low > 1e-9 * max(abs(low), abs(high)):
            return float(low), float(high - low)
    span = max(abs(float(x[0])), 1.0)
    return float(x[0]) - span / 2, span


def _variable(name: str, values: Floats, terms: Sequence[tuple[str, Sequence[float]]]) -> Variable:
    low, high = float(values.min()), float(values.max())
    named = (Term(f"mf{n}", shape, tuple(map(float, row))) for n, (shape, row) in enumerate(terms, 1))
    return Variable(name, (low, high if high > low else low + 1), tuple(named))


def fit_anfis(
    inputs: ArrayLike,
    targets: ArrayLike,
    *,
    input_names: Sequence[str],
    output_names: Sequence[str],
    premise_inputs: Sequence[int] | None = None,
    memberships: int = 2,
    shape: str = "trapmf",
    order: int = 1,
    epochs: int = 30,
    sample_weight: ArrayLike | None = None,
    ridge: float = 1e-6,
    on_epoch: Callable[[int, float], object] | None = None,
) -> Sugeno:
    """Fit a rule to each combination of the sets of `premise_inputs` (by default, all inputs).

    The other inputs enter only the linear consequents. `ridge` is relative to the mean squared error,
    on standardised inputs. `on_epoch` gets each epoch's number, from 1, and its weighted RMS error.
    """
    x, y = _columns(inputs, len(input_names), "inputs"), _columns(targets, len(output_names), "targets")
    weights = np.ones(x.shape[1]) if sample_weight is None else _columns(sample_weight, 1, "weights")[0]
    chosen = list(range(len(x)) if premise_inputs is None else premise_inputs)
    if shape not in _FAMILIES:
        raise InputError(f"ANFIS cannot train the shape '{shape}'", remedy=suggest(shape, _FAMILIES))
    for valid, remedy in (
        (x.shape[1] == y.shape[1] == len(weights), "Give as many targets and weights as rows of inputs."),
        (weights.min() >= 0 and weights.max() > 0, "Give weights that are not negative, nor all zero."),
        (
            0 < len(chosen) == len(set(chosen) & set(range(len(x)))),
            "Give distinct columns as premise inputs.",
        ),
        (memberships >= 2, "Give each premise input at least 2 memberships."),
        (order in (0, 1), "Give an order of 0 or 1."),
        (epochs >= 1, "Give at least 1 epoch."),
        (0 <= ridge < math.inf, "Give a ridge of 0 or more."),
    ):
        if not valid:
            raise InputError("ANFIS cannot be fitted with these settings", remedy=remedy)
    if (unknowns := memberships ** len(chosen) * (order * len(x) + 1)) > MAX_UNKNOWNS:
        raise InputError(
            f"the rules would have {unknowns} coefficients for each output, and the limit is {MAX_UNKNOWNS}",
            remedy="Use fewer premise inputs or memberships.",
        )

    x, y, weights = x[:, weights > 0], y[:, weights > 0], weights[weights > 0] / weights.sum()
    lows, spans = np.array([_bulk(x[column]) for column in chosen]).T
    means, deviations = x.mean(axis=1), x.std(axis=1)
    deviations[deviations <= 1e-12 * np.abs(means)] = np.inf  # A constant input gets no slope.
    regressors = np.vstack([((x.T - means) / deviations).T[: order * len(x)], np.ones(len(weights))])
    premises = (x[chosen] - lows[:, None]) / spans[:, None]
    family, levels = _FAMILIES[shape], y @ weights
    problem = _Problem(
        family, premises, np.ascontiguousarray(regressors), y - levels[:, None], weights, ridge
    )
    sets, consequents = _descend(problem, memberships, epochs, on_epoch)

    consequents[:, -1] += levels
    if order:
        consequents[:, :-1] /= deviations[:, None]
        consequents[:, -1] -= means @ consequents[:, :-1]
    terms = {
        column: [family.describe(row, low, span, k == 0, k == memberships - 1) for k, row in enumerate(own)]
        for column, own, low, span in zip(chosen, sets, lows, spans, strict=True)
    }
    rules = []
    for number, picks in enumerate(itertools.product(range(memberships), repeat=len(chosen))):
        clauses = dict(zip(chosen, map(Clause, picks), strict=True))
        rules.append(Rule(tuple(map(clauses.get, range(len(x)))), (Clause(number),) * len(y)))
    kind = "linear" if order else "constant"
    return Sugeno(
        "anfis",
        tuple(_variable(name, x[i], terms.get(i, [])) for i, name in enumerate(input_names)),
        tuple(
            _variable(name, y[i], [(kind, row) for row in consequents[:, :, i].tolist()])
            for i, name in enumerate(output_names)
        ),
        tuple(rules),
    )
