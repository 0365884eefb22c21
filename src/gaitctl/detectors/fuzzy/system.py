"""What Sugeno and Mamdani systems share: variables, rules, `predict`, and their form as JSON data."""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitctl._fuzzy import Kernel
from gaitctl.base import schema
from gaitctl.base.abi import GC
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.named_rows import in_order
from gaitctl.base.schema import key
from gaitctl.detectors.fuzzy.membership import AND_METHODS, HEDGES, LARGEST, OR_METHODS, check_set
from gaitctl.detectors.fuzzy.program import Program
from gaitctl.detectors.fuzzy.table import Predictor, q12_program


def _real(value: object, _rule: schema.Rule, place: str) -> float:
    number = isinstance(value, float) or (type(value) is int and abs(value) <= LARGEST)
    require(number or value in ("inf", "-inf"), "must be a number", place)
    return float(cast(float, value))


if TYPE_CHECKING:
    Real = float
else:
    # Unlike other numbers in a file, these may be infinite.
    Real = type("Real", (float,), {"parse": _real})


@dataclass(frozen=True)
class Term:
    """A fuzzy set, or a Sugeno output's `constant` or `linear` consequent, as in a .fis file."""

    name: str = key("The term's name.")
    shape: str = key("Its membership function, or its kind of consequent.")
    parameters: tuple[Real, ...] = key("As in a .fis file.")


@dataclass(frozen=True)
class Variable:
    name: str = key("The variable's name.")
    range: tuple[Real, Real] = key("As declared. Only a Mamdani output is held to it.")
    terms: tuple[Term, ...] = key("Its fuzzy sets or consequents.")


@dataclass(frozen=True)
class Clause:
    term: int = key("Counted from 0.")
    negated: bool = key("Whether the clause says 'is not'.", False)
    hedge: str = key("Such as 'very'.", "")

    @classmethod
    def parse(cls, value: object, _rule: schema.Rule, place: str) -> "Clause | None":
        return (
            None
            if value is None
            else schema.build(cls, {"term": value} if type(value) is int else value, place)
        )

    def to_data(self) -> object:
        return self.term if self == Clause(self.term) else vars(self)


@dataclass(frozen=True)
class Rule:
    premises: tuple[Clause | None, ...] = key("A clause for each input, or null for one that is left out.")
    conclusions: tuple[Clause | None, ...] = key("The same for each output.")
    weight: Real = key("What the firing strength is multiplied by.", 1.0)
    connective: str = key("'and' or 'or'.", "and")


@dataclass(frozen=True)
class System(ABC):
    """Making an inconsistent one raises InputError."""

    name: str = key("The system's name.")
    inputs: tuple[Variable, ...] = key("The inputs, in order.")
    outputs: tuple[Variable, ...] = key("The outputs, in order.")
    rules: tuple[Rule, ...] = key("The rules.")
    and_method: str = key("As in a .fis file.", "prod")
    or_method: str = key("As in a .fis file.", "probor")
    defuzzifier: str = key("As in a .fis file.", "wtaver")

    def __post_init__(self) -> None:
        _check_system(self)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    @property
    def input_names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.inputs)

    @property
    def output_names(self) -> tuple[str, ...]:
        return tuple(variable.name for variable in self.outputs)

    @cached_property
    def _predictor(self) -> Predictor:
        return Predictor(self)

    @abstractmethod
    def check_consequent(self, term: Term, place: str) -> None: ...

    @abstractmethod
    def pack(self, program: Program, offsets: Sequence[float], allowed_error: float = 0) -> bytes:
        """The kernel's table, whose outputs are less by `offsets`."""

    @abstractmethod
    def offsets(self, program: Program) -> list[float]:
        """For each output, a level that would only use up the kernel's bits."""

    def unfired(self) -> list[float]:
        """What `predict` gives for each output where none of its rules fires."""
        return [math.nan] * len(self.outputs)

    def predict(self, rows: ArrayLike) -> NDArray[np.float64]:
        """Run the fixed-point kernel on a 2-D array with a column for each input, or on named columns.

        The result has shape (n,) for one output, and otherwise (n, outputs). Where none of its rules
        fires, a Sugeno output is NaN, and a Mamdani output is the middle of its range.
        """
        rows = in_order(rows, self.input_names)
        try:
            array = np.ascontiguousarray(rows, np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"the rows are not numbers ({error})", remedy="Give a 2-D array.") from error
        if array.ndim != 2 or array.shape[1] != len(self.inputs):
            raise InputError(
                f"the rows have shape {array.shape}, not (n, {len(self.inputs)})",
                remedy=f"Give a 2-D array with the columns {', '.join(self.input_names)}.",
            )
        usable = np.abs(array) <= LARGEST
        if not usable.all():
            row, column = np.argwhere(~usable)[0]
            raise InputError(
                f"{self.input_names[column]} is {array[row, column]}",
                place=f"row {row}",
                remedy="Drop the row or fill the value in.",
            )
        outputs = self._predictor.predict(array)
        return outputs[:, 0] if len(self.outputs) == 1 else outputs


def table(system: System) -> bytes:
    """The table that `gc_fuzzy_open` takes, for Q12 features and outputs."""
    packed = system.pack(q12_program(system), [0.0] * len(system.outputs), allowed_error=0.25 / GC.ONE)
    kernel = Kernel(packed)
    if (cells := kernel.cells) > GC.FUZZY_STACK_CELLS:
        raise InputError(
            f"the fuzzy system needs {cells} intermediate degrees; the controller holds {GC.FUZZY_STACK_CELLS}",
            remedy="Use fewer sets or rules.",
        )
    if small := kernel.small():
        return int.to_bytes(GC.FUZZY_SMALL_MAGIC, 4, "little") + packed[4:] + small
    return packed


def require(condition: bool, cause: str, place: str, remedy: str = "Correct the model.") -> None:
    if not condition:
        raise InputError(cause, place=place, remedy=remedy)


def check_choice(value: str, known: Collection[str], what: str, place: str = "") -> None:
    if value not in known:
        raise InputError(f"the {what} '{value}' is not supported", place=place, remedy=suggest(value, known))


def _check_clauses(clauses: tuple[Clause | None, ...], variables: tuple[Variable, ...], place: str) -> None:
    require(
        len(clauses) == len(variables), f"has {len(clauses)} entries for {len(variables)} variables", place
    )
    for clause, variable in zip(clauses, variables, strict=True):
        if clause:
            count = len(variable.terms)
            require(
                0 <= clause.term < count, f"names a term that '{variable.name}' lacks: it has {count}", place
            )
            if clause.hedge:
                check_choice(clause.hedge, HEDGES, "hedge", place)


def _check_system(system: System) -> None:
    check_choice(system.and_method, AND_METHODS, "AND method")
    check_choice(system.or_method, OR_METHODS, "OR method")
    for kind, items, most in (
        ("inputs", system.inputs, GC.FUZZY_MAX_INPUTS),
        ("outputs", system.outputs, GC.FUZZY_MAX_OUTPUTS),
        ("rules", system.rules, GC.FUZZY_MAX_RULES),
    ):
        require(1 <= len(items) <= most, f"there are {len(items)}, and there must be 1 to {most}", kind)
    for kind, variables in (("input", system.inputs), ("output", system.outputs)):
        for number, variable in enumerate(variables, 1):
            valid = len(variable.range) == 2 and not any(map(math.isnan, variable.range))
            require(valid, "the range is not two numbers", f"{kind} {number}")
            for index, term in enumerate(variable.terms, 1):
                place = f"{kind} {number} ('{variable.name}'), term {index} ('{term.name}')"
                if kind == "input":
                    check_set(term.shape, term.parameters, place)
                else:
                    system.check_consequent(term, place)
    for number, rule in enumerate(system.rules, 1):
        place = f"rule {number}"
        _check_clauses(rule.premises, system.inputs, place)
        _check_clauses(rule.conclusions, system.outputs, place)
        check_choice(rule.connective, ("and", "or"), "connective", place)
        require(0 <= rule.weight <= LARGEST, f"the weight cannot be {rule.weight}", place)


def to_document(system: System) -> dict[str, Any]:
    """Strict JSON data: infinities are the texts "inf" and "-inf", and a plain clause is its term."""
    text = json.dumps(schema.to_data(system))
    document: dict[str, Any] = json.loads(text, parse_constant=lambda name: str(float(name)))
    return document
