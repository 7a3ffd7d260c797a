"""Expressions and comparisons as ProbLog works them out: integers have no limit, and division rounds down."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from .syntax import MOST_DIGITS, ONLY_DATALOG, Compound, Refusal, Term, Variable, is_number

_ROUNDING = 1e-9  # what ProbLog allows outside [0, 1]
_FUNCTIONS: dict[tuple[str, int], Callable[..., Any]] = {
    ("+", 2): operator.add,
    ("-", 2): operator.sub,
    ("*", 2): operator.mul,
    ("/", 2): operator.truediv,
    ("//", 2): operator.floordiv,
    ("div", 2): operator.floordiv,
    ("mod", 2): operator.mod,
    ("**", 2): operator.pow,
    ("-", 1): operator.neg,
    ("abs", 1): abs,
    ("min", 2): min,
    ("max", 2): max,
    ("exp", 1): math.exp,
    ("log", 1): math.log,
    ("sqrt", 1): math.sqrt,
}
_ORDERS = {"<": operator.lt, "=<": operator.le, ">": operator.gt, ">=": operator.ge}
COMPARISONS = _ORDERS | {"=:=": operator.eq, "=\\=": operator.ne}
_TERM_ORDERS = {f"@{sign}": order for sign, order in _ORDERS.items()}


def check_expression(term: Term, line: int) -> None:
    if isinstance(term, Compound):
        if (term.functor, len(term.arguments)) not in _FUNCTIONS:
            raise Refusal(f"{term.functor}/{len(term.arguments)} is no function known here; {ONLY_DATALOG}", line)
        for argument in term.arguments:
            check_expression(argument, line)


def value_of(term: Term, values: Mapping[Variable, str], line: int) -> int | float:
    if not isinstance(term, Compound):
        constant = values[term] if isinstance(term, Variable) else term
        if not is_number(constant):
            raise Refusal(f"{constant} is used as a number", line)
        return int(constant) if constant.lstrip("-").isdigit() else float(constant)
    arguments = [value_of(argument, values, line) for argument in term.arguments]
    try:
        value = _FUNCTIONS[term.functor, len(arguments)](*arguments)
    except (ArithmeticError, ValueError):
        value = None
    if isinstance(value, int) and value.bit_length() > 3 * MOST_DIGITS:
        raise Refusal("an integer grows to thousands of digits", line)
    if isinstance(value, int | float):
        return value
    raise Refusal(f"{term.functor} has no value for {' and '.join(map(str, arguments))}", line)


def integer_of(term: Term, values: Mapping[Variable, str], line: int) -> int:
    if not isinstance(value := value_of(term, values, line), int):
        raise Refusal(f"an integer is needed, and the value is {value}; {ONLY_DATALOG}", line)
    return value


def probability_of(term: Term, values: Mapping[Variable, str], head: str, line: int) -> float:
    if not -_ROUNDING <= (value := value_of(term, values, line)) <= 1 + _ROUNDING:
        raise Refusal(f"{head} has probability {value}; it must be a number in [0, 1]", line)
    return min(max(float(value), 0.0), 1.0)


def overflows(total: float) -> bool:
    return total > 1 + _ROUNDING


def holds(sign: str, left: Term, right: Term, values: Mapping[Variable, str], line: int) -> bool:
    if sign in COMPARISONS:
        return bool(COMPARISONS[sign](value_of(left, values, line), value_of(right, values, line)))
    first, second = (values[term] if isinstance(term, Variable) else str(term) for term in (left, right))
    if is_number(first) and is_number(second) and first != second:  # ProbLog has 10 before 9, and Prolog after it
        raise Refusal(f"{first} {sign} {second} orders numbers as terms; compare them with {sign[1:]}", line)
    return bool(_TERM_ORDERS[sign]((not is_number(first), first), (not is_number(second), second)))
