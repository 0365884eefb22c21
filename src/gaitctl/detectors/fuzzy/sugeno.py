"""A zero- or first-order Sugeno fuzzy system, and its form as JSON data."""

import json
import math
from collections.abc import Collection
from dataclasses import dataclass, fields
from functools import cached_property
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitctl._fuzzy import Kernel
from gaitctl.base import schema
from gaitctl.base.abi import GC
from gaitctl.base.errors import InputError, suggest
from gaitctl.base.schema import key
from gaitctl.detectors.fuzzy.membership import AND_METHODS, HEDGES, LARGEST, OR_METHODS, check_set
from gaitctl.detectors.fuzzy.table import Predictor, q12_table


def _real(value: object, _rule: schema.Rule, place: str) -> float:
    number = isinstance(value, float) or (type(value) is int and abs(value) <= LARGEST)
    _require(number or value in ("inf", "-inf"), "must be a number", place)
    return float(cast(float, value))


if TYPE_CHECKING:
    Real = float
else:
    # Unlike other numbers in a file, these may be infinite.
    Real = type("Real", (float,), {"parse": _real})


@dataclass(frozen=True)
class Term:
    """An input's fuzzy set, or an output's `constant` or `linear` consequent, as in a .fis file."""

    name: str = key("The term's name.")
    shape: str = key("Its membership function, or its kind of consequent.")
    parameters: tuple[Real, ...] = key("As in a .fis file.")


@dataclass(frozen=True)
class Variable:
    name: str = key("The variable's name.")
    range: tuple[Real, Real] = key("As declared. Nothing is clipped to it.")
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
class Sugeno:
    """A Sugeno system. Making an inconsistent one raises InputError."""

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

    def predict(self, rows: ArrayLike) -> NDArray[np.float64]:
        """Run the fixed-point kernel on a 2-D array with a column for each input.

        The result has shape (n,) for one output, and otherwise (n, outputs). An output is NaN in a
        row where none of its rules fires.
        """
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


def table(system: Sugeno) -> bytes:
    """The table that `gc_fuzzy_open` takes, for Q12 features and outputs."""
    packed = q12_table(system)
    if (cells := Kernel(packed).cells) > GC.FUZZY_STACK_CELLS:
        raise InputError(
            f"the fuzzy system needs {cells} intermediate degrees; the controller holds {GC.FUZZY_STACK_CELLS}",
            remedy="Use fewer sets or rules.",
        )
    return packed


def _require(condition: bool, cause: str, place: str, remedy: str = "Correct the model.") -> None:
    if not condition:
        raise InputError(cause, place=place, remedy=remedy)


def _check_choice(value: str, known: Collection[str], what: str, place: str = "") -> None:
    if value not in known:
        raise InputError(f"the {what} '{value}' is not supported", place=place, remedy=suggest(value, known))


def _check_consequent(term: Term, inputs: int, place: str) -> None:
    _check_choice(term.shape, ("constant", "linear"), "consequent", place)
    count, given = 1 if term.shape == "constant" else inputs + 1, len(term.parameters)
    _require(given == count, f"a {term.shape} consequent takes {count} parameters, not {given}", place)
    for value in term.parameters:
        _require(abs(value) <= LARGEST, f"a consequent cannot take {value}", place)


def _check_clauses(clauses: tuple[Clause | None, ...], variables: tuple[Variable, ...], place: str) -> None:
    _require(
        len(clauses) == len(variables), f"has {len(clauses)} entries for {len(variables)} variables", place
    )
    for clause, variable in zip(clauses, variables, strict=True):
        if clause:
            count = len(variable.terms)
            _require(
                0 <= clause.term < count, f"names a term that '{variable.name}' lacks: it has {count}", place
            )
            if clause.hedge:
                _check_choice(clause.hedge, HEDGES, "hedge", place)


def _check_system(system: Sugeno) -> None:
    _check_choice(system.and_method, AND_METHODS, "AND method")
    _check_choice(system.or_method, OR_METHODS, "OR method")
    _check_choice(system.defuzzifier, ("wtaver", "wtsum"), "defuzzifier")
    for kind, items, most in (
        ("inputs", system.inputs, GC.FUZZY_MAX_INPUTS),
        ("outputs", system.outputs, GC.FUZZY_MAX_OUTPUTS),
        ("rules", system.rules, GC.FUZZY_MAX_RULES),
    ):
        _require(1 <= len(items) <= most, f"there are {len(items)}, and there must be 1 to {most}", kind)
    for kind, variables in (("input", system.inputs), ("output", system.outputs)):
        for number, variable in enumerate(variables, 1):
            valid = len(variable.range) == 2 and not any(map(math.isnan, variable.range))
            _require(valid, "the range is not two numbers", f"{kind} {number}")
            for index, term in enumerate(variable.terms, 1):
                place = f"{kind} {number} ('{variable.name}'), term {index} ('{term.name}')"
                if kind == "input":
                    check_set(term.shape, term.parameters, place)
                else:
                    _check_consequent(term, len(system.inputs), place)
    for number, rule in enumerate(system.rules, 1):
        place = f"rule {number}"
        _check_clauses(rule.premises, system.inputs, place)
        _check_clauses(rule.conclusions, system.outputs, place)
        _check_choice(rule.connective, ("and", "or"), "connective", place)
        _require(0 <= rule.weight <= LARGEST, f"the weight cannot be {rule.weight}", place)


def to_document(system: Sugeno) -> dict[str, Any]:
    """Strict JSON data: infinities are the texts "inf" and "-inf", and a plain clause is its term."""
    text = json.dumps(schema.to_data(system))
    document: dict[str, Any] = json.loads(text, parse_constant=lambda name: str(float(name)))
    return document


def from_document(document: object) -> Sugeno:
    return schema.build(Sugeno, document)
