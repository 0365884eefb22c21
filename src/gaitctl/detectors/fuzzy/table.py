"""Compiles a Sugeno system into the kernel's table, for Q12 features or for inputs of any scale."""

import math
import sys
from collections.abc import Sequence
from functools import cache
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from gaitctl._fuzzy import Kernel
from gaitctl.base.abi import GC, pack
from gaitctl.base.errors import InputError
from gaitctl.base.fixed import ONE
from gaitctl.detectors.fuzzy import membership
from gaitctl.detectors.fuzzy.program import Axis, Cell, Program

if TYPE_CHECKING:
    from gaitctl.detectors.fuzzy.sugeno import Clause, Rule, Sugeno, Variable

Floats = NDArray[np.float64]

FULL_SCALE = 2**30
ZOOM_BITS = 4


def _window(variable: "Variable") -> tuple[float, float]:
    """The centre and half width of the values that an input is likely to take."""
    marks = [x for term in variable.terms for x in membership.landmarks(term.shape, term.parameters)]
    low, high = sorted(variable.range)
    declared = 0 < high - low <= membership.LARGEST
    if marks and min(marks) < max(marks):
        first, last = min(marks), max(marks)
        if not (declared and low < last and first < high and high - low < 1024 * (last - first)):
            low, high = first, last
    elif not declared:
        low, high = -1.0, 1.0
    return (low + high) / 2, max((high - low) / 2, 1 / membership.LARGEST)


def _strengths(system: "Sugeno", program: Program) -> list[list[tuple[Cell, Cell, int]]]:
    """For each output, its rules: two cells whose product is the strength, and the consequent."""

    def modified(cell: Cell, clause: "Clause") -> Cell:
        cell = membership.HEDGES[clause.hedge](program, cell) if clause.hedge else cell
        return program.complement(cell) if clause.negated else cell

    @cache
    def degree(column: int, clause: "Clause") -> Cell:
        term = system.inputs[column].terms[clause.term]
        negated = clause.negated and not clause.hedge
        cell = membership.degree(program, column, term.shape, term.parameters, negated)
        return modified(cell, clause) if clause.hedge else cell

    def joined(cells: Sequence[Cell], join: membership.Connective) -> Cell:
        # By halves, so that the rules of a grid share most of their work.
        half = len(cells) // 2
        return join(program, joined(cells[:half], join), joined(cells[half:], join)) if half else cells[0]

    def factors(rule: "Rule") -> tuple[Cell, Cell]:
        cells = [degree(column, clause) for column, clause in enumerate(rule.premises) if clause]
        conjunction = rule.connective == "and"
        join = (
            membership.AND_METHODS[system.and_method]
            if conjunction
            else membership.OR_METHODS[system.or_method]
        )
        half = len(cells) // 2
        if half and conjunction and system.and_method == "prod" and rule.weight == 1:
            return joined(cells[:half], join), joined(cells[half:], join)
        return joined(cells or [program.constant(conjunction)], join), program.constant(rule.weight)

    outputs: list[list[tuple[Cell, Cell, int]]] = [[] for _ in system.outputs]
    for rule in system.rules:
        a, b = factors(rule)
        for rules, clause in zip(outputs, rule.conclusions, strict=True):
            if clause and (clause.hedge or clause.negated):
                rules.append((modified(program.times(a, b), clause), program.constant(1), clause.term))
            elif clause:
                rules.append((a, b, clause.term))
    return outputs


def _coefficients(output: "Variable", axes: Sequence[Axis]) -> Floats:
    """A row for each consequent: its slope per step of each feature, then its value at the origin."""
    rows = np.zeros((len(output.terms), len(axes) + 1))
    for row, term in zip(rows, output.terms, strict=True):
        row[-len(term.parameters) :] = term.parameters
    rows[:, -1] += (rows[:, :-1] * [axis.origin for axis in axes]).sum(axis=1)
    rows[:, :-1] *= [axis.step for axis in axes]
    return rows


def _exponents(rows: Floats, reach: float, allowed_error: float) -> list[int]:
    """Each consequent's finest scale. They share one where that is fine enough, as the kernel is then faster."""
    sizes = [max(math.fsum(np.abs(row[:-1])), abs(row[-1]) / reach) for row in rows]
    own = [math.frexp(max(size, sys.float_info.min) * 1.001)[1] - 31 for size in sizes]
    if own and max(own) <= 0 and math.ldexp(rows.shape[1] * reach, max(own)) < allowed_error:
        return [max(own)] * len(own)
    return own


def _consequent_values(row: Floats, exponent: int, slopes: int) -> list[int]:
    high, low = divmod(round(math.ldexp(row[-1], -exponent)), 2**32)
    return [exponent, low, high, *(round(math.ldexp(slope, -exponent)) for slope in row[:slopes])]


def _pack(system: "Sugeno", program: Program, offsets: Sequence[float], allowed_error: float = 0) -> bytes:
    outputs = _strengths(system, program)
    if not program.lines:
        program.constant(1)  # A table has at least one piece.
    coefficients = [_coefficients(output, program.axes) for output in system.outputs]
    slopes = len(system.inputs) if any(rows[:, :-1].any() for rows in coefficients) else 0
    lines, pieces = [], list[tuple[int, ...]]()
    for column, own in program.lines:
        lines += [column, len(pieces)]
        pieces += own
    if max(len(pieces), len(program.nodes)) > GC.FUZZY_MAX_ITEMS:
        raise InputError("the fuzzy system is too large", remedy="Use fewer sets or rules.")
    header = {
        "magic": GC.FUZZY_MAGIC,
        "inputs": len(system.inputs),
        "outputs": len(outputs),
        "slopes": slopes,
    }
    header |= {"lines": len(program.lines), "pieces": len(pieces), "nodes": len(program.nodes)}
    header |= {"average": system.defuzzifier == "wtaver"}
    values = [*lines, *(value for piece in pieces for value in piece)]
    for operation, a, b in program.nodes:
        values += [operation, program.index(a), program.index(b)]
    values += map(len, outputs)
    reach = max(axis.reach for axis in program.axes) if slopes else FULL_SCALE
    for rules, rows, offset in zip(outputs, coefficients, offsets, strict=True):
        rows[:, -1] -= offset
        exponents = _exponents(rows, reach, allowed_error)
        for a, b, term in rules:
            values += [
                program.index(a),
                program.index(b),
                *_consequent_values(rows[term], exponents[term], slopes),
            ]
    return pack("fuzzy_header", header) + np.array(values, np.int64).astype("<u4").tobytes()


def q12_table(system: "Sugeno") -> bytes:
    reaches = [(abs(centre) + half) * ONE for centre, half in map(_window, system.inputs)]
    axes = [Axis(0.0, 1 / ONE, min(max(reach, ONE), FULL_SCALE), snaps=False) for reach in reaches]
    return _pack(system, Program(axes), [0.0] * len(system.outputs), allowed_error=0.25 / ONE)


class _ScaledKernel:
    """The kernel for inputs within `reaches` of `origins`."""

    def __init__(self, system: "Sugeno", origins: Floats, reaches: Floats) -> None:
        axes = [
            Axis(origin, reach / FULL_SCALE, FULL_SCALE, snaps=True)
            for origin, reach in zip(origins.tolist(), reaches.tolist(), strict=True)
        ]
        self.offsets = [self._offset(system, output, axes) for output in system.outputs]
        program = Program(axes)
        self.kernel = Kernel(_pack(system, program, self.offsets))
        self.axes = np.full((len(axes), 2 + 2 * max(map(len, program.corners))), np.nan)
        for row, axis, corners in zip(self.axes, axes, program.corners, strict=True):
            pairs = [value for x in sorted(corners) for value in (x, float(axis.steps(x, snap=True)))]
            row[: 2 + len(pairs)] = axis.origin, 1 / axis.step, *pairs

    @staticmethod
    def _offset(system: "Sugeno", output: "Variable", axes: Sequence[Axis]) -> float:
        """The level that the consequents share, which would otherwise use up the kernel's bits."""
        levels = _coefficients(output, axes)[:, -1]
        return float(min(levels, key=abs, default=0.0)) if system.defuzzifier == "wtaver" else 0.0

    def predict(self, rows: Floats) -> Floats:
        return self.kernel.predict(rows, self.axes) + self.offsets


class Predictor:
    """Gives each input 31 bits across its window, and a wider scale in just those rows that leave it."""

    def __init__(self, system: "Sugeno") -> None:
        self.system = system
        self.origins, halves = np.array([_window(variable) for variable in system.inputs]).T
        self.reaches = np.ldexp(1.0, np.frexp(halves * 1.5)[1])
        self.usual = _ScaledKernel(system, self.origins, self.reaches)

    def predict(self, rows: Floats) -> Floats:
        outputs = self.usual.predict(rows)
        distances = np.abs(rows - self.origins)
        if (distances > self.reaches).any():
            far = np.flatnonzero((distances > self.reaches).any(axis=1))
            zooms = np.ceil(np.log2(np.maximum(distances[far] / self.reaches, 1)) / ZOOM_BITS).astype(int)
            for zoom in np.unique(zooms, axis=0):
                chosen = far[(zooms == zoom).all(axis=1)]
                kernel = _ScaledKernel(self.system, self.origins, np.ldexp(self.reaches, zoom * ZOOM_BITS))
                outputs[chosen] = kernel.predict(rows[chosen])
        return outputs
