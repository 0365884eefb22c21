"""A zero- or first-order Sugeno fuzzy system, and its consequents in the kernel's table."""

import math
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from gaitctl.base.abi import GC
from gaitctl.base.arrays import Floats
from gaitctl.detectors.fuzzy.membership import LARGEST, modified
from gaitctl.detectors.fuzzy.program import Axis, Cell, Program
from gaitctl.detectors.fuzzy.system import Clause, Rule, System, Term, Variable, check_choice, require, table
from gaitctl.detectors.fuzzy.table import FULL_SCALE, pack_table, q12_program, strengths

__all__ = ["Clause", "Rule", "Sugeno", "Term", "Variable", "table"]

# ARM1176 instructions, fitted to counts under emulation.
_OUTPUT, _RULE, _NARROW_RULE, _SLOPE = 400, 90, 55, 2.5


@dataclass(frozen=True)
class Sugeno(System):
    """A Sugeno system. Making an inconsistent one raises InputError."""

    def __post_init__(self) -> None:
        check_choice(self.defuzzifier, ("wtaver", "wtsum"), "defuzzifier")
        super().__post_init__()

    def check_consequent(self, term: Term, place: str) -> None:
        check_choice(term.shape, ("constant", "linear"), "consequent", place)
        count, given = 1 if term.shape == "constant" else len(self.inputs) + 1, len(term.parameters)
        require(given == count, f"a {term.shape} consequent takes {count} parameters, not {given}", place)
        for value in term.parameters:
            require(abs(value) <= LARGEST, f"a consequent cannot take {value}", place)

    def offsets(self, program: Program) -> list[float]:
        if self.defuzzifier != "wtaver":
            return [0.0] * len(self.outputs)
        levels = (_coefficients(output, program.axes)[:, -1] for output in self.outputs)
        return [float(min(own, key=abs, default=0.0)) for own in levels]

    def pack(self, program: Program, offsets: Sequence[float], allowed_error: float = 0) -> bytes:
        outputs = _rules(self, program)
        coefficients = [_coefficients(output, program.axes) for output in self.outputs]
        slopes = len(self.inputs) if any(rows[:, :-1].any() for rows in coefficients) else 0
        reach = max(axis.reach for axis in program.axes) if slopes else FULL_SCALE
        # A consequent's constant and each of its slopes are rounded by up to half a step.
        rounding = (1 + sum(axis.reach for axis in program.axes)) / 2 if slopes else 0.5
        values = list(map(len, outputs))
        for rules, rows, offset in zip(outputs, coefficients, offsets, strict=True):
            rows[:, -1] -= offset
            exponents = _exponents(rows, reach, allowed_error / rounding)
            for a, b, term in rules:
                consequent = _consequent_values(rows[term], exponents[term], slopes)
                values += [program.index(a), program.index(b), *consequent]
        return pack_table(self, program, GC.FUZZY_MAGIC, values, slopes)

    def instructions(self) -> int:
        """The most that one evaluation takes on the ARM1176: every rule fires, too weakly for the fast path."""
        program = q12_program(self)
        outputs = _rules(self, program)
        linear = any(term.shape == "linear" for output in self.outputs for term in output.terms)
        consequent = _SLOPE * len(self.inputs) * linear
        total = program.instructions() + sum(_OUTPUT + (_RULE + consequent) * len(rules) for rules in outputs)
        if all(operation <= GC.FUZZY_MAX for operation, _, _ in program.nodes):
            # Where outputs share their strengths, the fast path gives up at the first.
            alike = len({tuple(rule[:2] for rule in rules) for rules in outputs}) == 1
            total += program.instructions() / 2
            total += sum(
                _OUTPUT + (_NARROW_RULE + consequent) * len(r) for r in outputs[: 1 if alike else None]
            )
        return round(total)


def _rules(system: Sugeno, program: Program) -> list[list[tuple[Cell, Cell, int]]]:
    """For each output, its rules: two cells whose product is the strength, and the consequent."""
    outputs: list[list[tuple[Cell, Cell, int]]] = [[] for _ in system.outputs]
    for rule, (a, b) in zip(system.rules, strengths(system, program), strict=True):
        for rules, clause in zip(outputs, rule.conclusions, strict=True):
            if clause and (clause.hedge or clause.negated):
                strength = modified(program, program.times(a, b), clause.hedge, clause.negated)
                rules.append((strength, program.constant(1), clause.term))
            elif clause:
                rules.append((a, b, clause.term))
    return outputs


def _coefficients(output: Variable, axes: Sequence[Axis]) -> Floats:
    """A row for each consequent: its slope per step of each feature, then its value at the origin."""
    rows = np.zeros((len(output.terms), len(axes) + 1))
    for row, term in zip(rows, output.terms, strict=True):
        row[-len(term.parameters) :] = term.parameters
    rows[:, -1] += (rows[:, :-1] * [axis.origin for axis in axes]).sum(axis=1)
    rows[:, :-1] *= [axis.step for axis in axes]
    return rows


def _exponents(rows: Floats, reach: float, allowed_step: float) -> list[int]:
    """Each consequent's finest scale. They share one where that is fine enough, as the kernel is then faster."""
    sizes = [max(math.fsum(np.abs(row[:-1])), abs(row[-1]) / reach) for row in rows]
    own = [math.frexp(max(size, sys.float_info.min) * 1.001)[1] - 31 for size in sizes]
    if own and max(own) <= 0 and math.ldexp(1, max(own)) < allowed_step:
        return [max(own)] * len(own)
    return own


def _consequent_values(row: Floats, exponent: int, slopes: int) -> list[int]:
    high, low = divmod(round(math.ldexp(row[-1], -exponent)), 2**32)
    return [exponent, low, high, *(round(math.ldexp(slope, -exponent)) for slope in row[:slopes])]
