"""A zero- or first-order Sugeno fuzzy system, and its form as JSON data."""

import math
from collections.abc import Collection
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gaitctl._fuzzy import MAX_INPUTS, MAX_OUTPUTS, MAX_RULES, STACK_CELLS, Kernel
from gaitctl.base.errors import InputError, suggest
from gaitctl.detectors.fuzzy.membership import AND_METHODS, HEDGES, LARGEST, OR_METHODS, check_set
from gaitctl.detectors.fuzzy.table import Predictor, q12_table


@dataclass(frozen=True)
class Term:
    """An input's fuzzy set, or an output's `constant` or `linear` consequent, as in a .fis file."""

    name: str
    shape: str
    parameters: tuple[float, ...]


@dataclass(frozen=True)
class Variable:
    name: str
    range: tuple[float, float]  # As declared. Nothing is clipped to it.
    terms: tuple[Term, ...]


@dataclass(frozen=True)
class Clause:
    term: int  # Counted from 0.
    negated: bool = False
    hedge: str = ""


@dataclass(frozen=True)
class Rule:
    """A clause for each input and each output, or None for one that the rule leaves out."""

    premises: tuple[Clause | None, ...]
    conclusions: tuple[Clause | None, ...]
    weight: float = 1.0
    connective: str = "and"


@dataclass(frozen=True)
class Sugeno:
    """A Sugeno system. Making an inconsistent one raises InputError."""

    name: str
    inputs: tuple[Variable, ...]
    outputs: tuple[Variable, ...]
    rules: tuple[Rule, ...]
    and_method: str = "prod"
    or_method: str = "probor"
    defuzzifier: str = "wtaver"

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
    if (cells := Kernel(packed).cells) > STACK_CELLS:
        raise InputError(
            f"the fuzzy system needs {cells} intermediate degrees; the controller holds {STACK_CELLS}",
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
        ("inputs", system.inputs, MAX_INPUTS),
        ("outputs", system.outputs, MAX_OUTPUTS),
        ("rules", system.rules, MAX_RULES),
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


# The type of each field in a document. A list of one type is a list of any length.
_SCHEMA: dict[type, dict[str, Any]] = {
    Sugeno: {
        "name": str,
        "inputs": [Variable],
        "outputs": [Variable],
        "rules": [Rule],
        "and_method": str,
        "or_method": str,
        "defuzzifier": str,
    },
    Variable: {"name": str, "range": [float], "terms": [Term]},
    Term: {"name": str, "shape": str, "parameters": [float]},
    Rule: {"premises": [Clause], "conclusions": [Clause], "weight": float, "connective": str},
    Clause: {"term": int, "negated": bool, "hedge": str},
}
_JSON_NAMES = {str: "text", int: "a whole number", bool: "true or false"}


def _encode(value: Any) -> Any:
    if isinstance(value, Clause) and value == Clause(value.term):
        return value.term
    if type(value) in _SCHEMA:
        return {key: _encode(getattr(value, key)) for key in _SCHEMA[type(value)]}
    if isinstance(value, tuple):
        return [_encode(item) for item in value]
    return str(value) if isinstance(value, float) and math.isinf(value) else value


def _decode(value: Any, kind: Any, place: str) -> Any:
    if isinstance(kind, list):
        _require(isinstance(value, list), "must be a list", place)
        return tuple(_decode(item, kind[0], f"{place}[{index}]") for index, item in enumerate(value))
    if kind is Clause and (value is None or type(value) is int):
        return None if value is None else Clause(value)
    if kind is float:
        number = isinstance(value, float) or (type(value) is int and abs(value) <= LARGEST)
        _require(number or value in ("inf", "-inf"), "must be a number", place)
        return float(value)
    if kind in _JSON_NAMES:
        _require(type(value) is kind, f"must be {_JSON_NAMES[kind]}", place)
        return value
    _require(isinstance(value, dict), "must be an object", place)
    schema, prefix = _SCHEMA[kind], f"{place}." if place else ""
    for key in value:
        _check_choice(str(key), schema, "key", place)
    for key in schema:
        _require(key in value, "is missing", prefix + key)
    return kind(**{key: _decode(value[key], schema[key], prefix + key) for key in schema})


def to_document(system: Sugeno) -> dict[str, Any]:
    """Strict JSON data: infinities are the texts "inf" and "-inf", and a plain clause is its term."""
    document: dict[str, Any] = _encode(system)
    return document


def from_document(document: object) -> Sugeno:
    system: Sugeno = _decode(document, Sugeno, "")
    return system
