"""A Mamdani fuzzy system, and its outputs in the table that ext/core/kernel/mamdani_table.h sets out."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gaitctl.base.abi import GC, enum_names
from gaitctl.base.schema import key
from gaitctl.detectors.fuzzy.membership import LARGEST, check_set
from gaitctl.detectors.fuzzy.program import Program
from gaitctl.detectors.fuzzy.sampling import positions, sampled
from gaitctl.detectors.fuzzy.system import Clause, System, Term, Variable, check_choice, require
from gaitctl.detectors.fuzzy.table import pack_table, q12_program, strengths

IMPLICATIONS = enum_names("GC_IMPLY_MIN", "GC_IMPLICATIONS", "GC_IMPLY_")
AGGREGATIONS = enum_names("GC_AGGREGATE_MAX", "GC_AGGREGATIONS", "GC_AGGREGATE_")
DEFUZZIFIERS = enum_names("GC_DEFUZZIFY_CENTROID", "GC_DEFUZZIFIERS", "GC_DEFUZZIFY_")

# ARM1176 instructions, fitted to counts under emulation.
_OUTPUT, _RULE, _SET = 5000, 120, 500
_SAMPLE = 90
_DEAR_SAMPLES = {"probor": 50, "bounded_sum": 20, "einstein_sum": 350, "einstein_product": 450}


@dataclass(frozen=True)
class Mamdani(System):
    """A Mamdani system. Making an inconsistent one raises InputError."""

    and_method: str = key("As in a .fis file.", "min")
    or_method: str = key("As in a .fis file.", "max")
    defuzzifier: str = key("As in a .fis file.", "centroid")
    implication: str = key("As in a .fis file.", "min")
    aggregation: str = key("As in a .fis file.", "max")

    def __post_init__(self) -> None:
        check_choice(self.implication, IMPLICATIONS, "implication")
        check_choice(self.aggregation, AGGREGATIONS, "aggregation")
        check_choice(self.defuzzifier, DEFUZZIFIERS, "defuzzifier")
        super().__post_init__()
        for number, output in enumerate(self.outputs, 1):
            low, high = output.range
            require(
                -LARGEST <= low < high <= LARGEST,
                f"the range [{low:g} {high:g}] cannot be sampled",
                f"output {number} ('{output.name}')",
                "Give two finite numbers, the lower first.",
            )
        if self.implication == "min" or (self.implication == "prod" and self.aggregation in ("max", "sum")):
            return
        for number, rule in enumerate(self.rules, 1):
            require(
                rule.weight <= 1 and (rule.connective, self.or_method) != ("or", "sum"),
                f"its strength can pass 1, where {self.implication} with {self.aggregation} has no meaning",
                f"rule {number}",
                "Use a weight of at most 1, and an OR method other than sum.",
            )

    def check_consequent(self, term: Term, place: str) -> None:
        cause = f"a {term.shape} consequent belongs in a Sugeno system"
        require(term.shape not in ("constant", "linear"), cause, place, "Use a fuzzy set, or Type='sugeno'.")
        check_set(term.shape, term.parameters, place)

    def offsets(self, program: Program) -> list[float]:
        return [output.range[0] for output in self.outputs]

    def unfired(self) -> list[float]:
        return [sum(output.range) / 2 for output in self.outputs]

    @cached_property
    def _sets(self) -> list[dict[Clause, list[float]]]:
        """For each output, the samples of each set that a rule concludes."""
        found = []
        for column, output in enumerate(self.outputs):
            at, sets = positions(*output.range), {}
            for clause in dict.fromkeys(filter(None, (rule.conclusions[column] for rule in self.rules))):
                term = output.terms[clause.term]
                sets[clause] = sampled(at, term.shape, term.parameters, clause.hedge, clause.negated)
            found.append(sets)
        return found

    def pack(self, program: Program, offsets: Sequence[float], allowed_error: float = 0) -> bytes:
        cells = list(strengths(self, program))
        counts, words = [], []
        for column, (output, sets) in enumerate(zip(self.outputs, self._sets, strict=True)):
            numbers = {clause: number for number, clause in enumerate(sets)}
            rules = sorted(
                (numbers[clause], program.index(a), program.index(b))
                for rule, (a, b) in zip(self.rules, cells, strict=True)
                if (clause := rule.conclusions[column])
            )
            counts.append(len(rules))
            words += self._output_words(output, len(sets), offsets[column])
            for degrees in sets.values():
                words += [*_support(degrees), degrees.index(max(degrees))]
                words += np.array(degrees, "<f8").view("<u4").tolist()
            words += [word for number, a, b in rules for word in (a, b, number)]
        return pack_table(self, program, GC.MAMDANI_MAGIC, counts + words)

    def _output_words(self, output: Variable, sets: int, offset: float) -> list[int]:
        ends = [end - offset for end in output.range]
        exponent = math.frexp(max(map(abs, ends)))[1] - 30
        # MATLAB's "smallest" and "largest" are in magnitude, and a tie goes to the lower sample.
        sizes = np.abs(positions(*output.range))
        order = np.argsort(-sizes if self.defuzzifier == "lom" else sizes, kind="stable")
        return [
            IMPLICATIONS.index(self.implication),
            AGGREGATIONS.index(self.aggregation),
            DEFUZZIFIERS.index(self.defuzzifier),
            sets,
            *(round(math.ldexp(end, -exponent)) for end in ends),
            exponent,
            *order.tolist(),
        ]

    def instructions(self) -> int:
        """The most that one evaluation takes on the ARM1176, when every rule fires."""
        program = q12_program(self)
        list(strengths(self, program))
        total = program.instructions()
        sample = _SAMPLE + _DEAR_SAMPLES.get(self.implication, 0) + _DEAR_SAMPLES.get(self.aggregation, 0)
        for column, sets in enumerate(self._sets):
            uses = Counter(rule.conclusions[column] for rule in self.rules)
            total += _OUTPUT
            for clause, degrees in sets.items():
                passes = 1 if self.aggregation == "max" else uses[clause]
                total += _RULE * uses[clause] + passes * (_SET + sample * len(range(*_support(degrees))))
        return total


def _support(degrees: list[float]) -> tuple[int, int]:
    """The first sample above zero, and the one after the last."""
    above = np.flatnonzero(degrees).tolist()
    return (above[0], above[-1] + 1) if above else (0, 0)
