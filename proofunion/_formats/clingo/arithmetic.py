"""Expressions and comparisons as ProbLog works them out: integers have no limit, and division rounds down."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from typing import Any

from ..prolog import as_probability, place_in_order
from .syntax import MOST_DIGITS, ONLY_DATALOG, Compound, Refusal, Term, Variable, is_number

_HUGE = "an integer grows to thousands of digits"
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
            if term.functor == "t":
                raise Refusal("t(...) is a probability that is still to be learnt; `proofunion fit` learns it", line)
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
    if term.functor == "**" and _is_huge_power(*arguments):  # which could not even be interrupted
        raise Refusal(_HUGE, line)
    try:
        value = _FUNCTIONS[term.functor, len(arguments)](*arguments)
    except (ArithmeticError, ValueError):
        value = None
    if isinstance(value, int) and value.bit_length() > 3 * MOST_DIGITS:
        raise Refusal(_HUGE, line)
    if isinstance(value, int | float):
        return value
    raise Refusal(f"{term.functor} has no value for {' and '.join(map(str, arguments))}", line)


def _is_huge_power(base: float, exponent: float) -> bool:
    is_integer = isinstance(base, int) and isinstance(exponent, int)
    return is_integer and (int(base).bit_length() - 1) * max(0, exponent) > 3 * MOST_DIGITS


def integer_of(term: Term, values: Mapping[Variable, str], line: int) -> int:
    if not isinstance(value := value_of(term, values, line), int):
        raise Refusal(f"an integer is needed, and the value is {value}; {ONLY_DATALOG}", line)
    return value


def probability_of(term: Term, values: Mapping[Variable, str], head: str, line: int) -> float:
    if (probability := as_probability(value := value_of(term, values, line))) is None:
        raise Refusal(f"{head} has probability {value}; it must be a number in [0, 1]", line)
    return probability


def holds(sign: str, left: Term, right: Term, values: Mapping[Variable, str], line: int) -> bool:
    if sign in COMPARISONS:
        return bool(COMPARISONS[sign](value_of(left, values, line), value_of(right, values, line)))
    constants = (values[term] if isinstance(term, Variable) else str(term) for term in (left, right))
    places = (place_in_order(each, value_of(each, {}, line) if is_number(each) else None) for each in constants)
    return bool(_TERM_ORDERS[sign](*places))
