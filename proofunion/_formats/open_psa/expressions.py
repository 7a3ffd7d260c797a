"""The values of expressions: parameters, arithmetic, and the distributions of failure times."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

from ..._base.spelling import option
from .distributions import DISTRIBUTIONS
from .document import Element
from .model import Definition, Model
from .units import TIMES, Quantity, computed, in_hours, labelled, plain, stated_unit

MAX_DEPTH = 200


def _less_exp(first: float, exponent: float) -> float:
    """Models spell out 1 - exp(-rate * time), which taken step by step would lose its digits."""
    return -math.expm1(exponent) if first == 1 else first - math.exp(exponent)


def _lognormal_mean(mu: float, sigma: float) -> float:
    """Of the logarithm's mean and deviation. A mean and an error factor without their level would look the same."""
    if mu > 0 and sigma >= 1:
        raise ValueError("after a mean and an error factor, add their level, such as 0.95")
    return math.exp(mu + sigma**2 / 2)


def _remainder(dividend: float, divisor: float) -> float:
    if not (dividend.is_integer() and divisor.is_integer()):
        raise ValueError("both must be whole numbers")
    return math.fmod(dividend, divisor)


_MATH = "acos asin atan ceil cos cosh exp floor log log10 sin sinh sqrt tan tanh"
# By tag, the number of arguments and the function. None is any number.
_OPERATIONS: dict[str, tuple[int | None, Callable[..., Any]]] = {
    **{name: (1, getattr(math, name)) for name in _MATH.split()},
    "pi": (0, lambda: math.pi),
    "neg": (1, operator.neg),
    "abs": (1, abs),
    "pow": (2, math.pow),
    "mod": (2, _remainder),
    "add": (None, lambda *terms: math.fsum(terms)),
    "sub": (None, lambda *terms: reduce(operator.sub, terms)),
    "mul": (None, lambda *factors: math.prod(factors)),
    "div": (None, lambda *factors: reduce(operator.truediv, factors)),
    "min": (None, lambda *values: min(values)),
    "max": (None, lambda *values: max(values)),
    "mean": (None, lambda *values: math.fsum(values) / len(values)),
    "not": (1, operator.not_),
    "and": (None, lambda *values: all(values)),
    "or": (None, lambda *values: any(values)),
    "eq": (2, operator.eq),
    "df": (2, operator.ne),
    "lt": (2, operator.lt),
    "gt": (2, operator.gt),
    "leq": (2, operator.le),
    "geq": (2, operator.ge),
    # The standard takes the mean of a deviate as its point value.
    "uniform-deviate": (2, lambda lower, upper: (lower + upper) / 2),
    "normal-deviate": (2, lambda mean, deviation: mean),
    "lognormal-deviate": (3, lambda mean, error_factor, level: mean),
    "gamma-deviate": (2, operator.mul),
    "beta-deviate": (2, lambda alpha, beta: alpha / (alpha + beta)),
}


class Situation(NamedTuple):
    """Where a walk through an event tree has got to."""

    initiating_event: str
    states: Mapping[str, str]  # by functional event
    tested: set[str]  # gains the functional events whose state an expression asks for


class Expressions:
    def __init__(self, model: Model, mission_time: float | None) -> None:
        self.mission_time_unit: str | None = None  # once it is used
        self._model, self._mission_time = model, mission_time
        self._parameters: dict[Definition, Quantity | None] = {}  # None while it is being computed
        self._situation: Situation | None = None

    def probability(self, expression: Element, scope: str, owner: object) -> float:
        quantity = self._value(expression, scope, 0)
        if quantity.unit in (*TIMES, "hours-1"):  # in years-1, it is how often an initiating event occurs
            mend = 'put a rate in a distribution such as <exponential>, or give a probability unit="float"'
            raise expression.fault(f"{owner} needs a probability, not a value in {quantity.unit}; {mend}")
        if not 0 <= (value := plain(quantity, expression)) <= 1:
            raise expression.fault(f"{owner} has probability {value:.16g}; it must lie in [0, 1]")
        return value + 0.0  # never -0.0

    def value_in(self, situation: Situation, expression: Element) -> float:
        everywhere, self._parameters, self._situation = self._parameters, {}, situation
        value = self._number(expression, "", 0)
        self._parameters, self._situation = everywhere, None
        return value

    def _number(self, element: Element, scope: str, depth: int) -> float:
        return plain(self._value(element, scope, depth), element)

    def _value(self, element: Element, scope: str, depth: int) -> Quantity:
        if (depth := depth + 1) > MAX_DEPTH:
            raise element.fault(f"expressions and parameters are nested more than {MAX_DEPTH} deep, which is the limit")
        if self._situation:
            self._model.spend(element, 200 if element.tag == "periodic-test" else 4)
        match element.tag:
            case "float" | "int":
                element.parts(0, 0)
                return Quantity(element.number("value"), stated_unit(element))
            case "bool":
                return Quantity(element.truth("bool"))
            case "parameter":
                return labelled(self._parameter(element, scope, depth), element)
            case "system-mission-time" | "mission-time":
                return self._time(element)
            case "ite":
                condition, then, otherwise = element.parts(3, 3)
                return self._value(then if self._number(condition, scope, depth) else otherwise, scope, depth)
            case "switch":
                return self._value(self._chosen_case(element, scope, depth), scope, depth)
            case "test-initiating-event" | "test-functional-event":
                return Quantity(self._test(element))
            case tag if tag in DISTRIBUTIONS:
                return self._distribution(element, scope, depth)
            case tag if tag in _OPERATIONS:
                return self._operation(element, scope, depth)
        raise element.unsupported("as an expression")

    def _distribution(self, element: Element, scope: str, depth: int) -> Quantity:
        function, *forms = DISTRIBUTIONS[element.tag]
        arguments = [self._value(part, scope, depth) for part in element.parts()]
        for kinds in forms:
            if len(kinds) == len(arguments):
                return Quantity(_applied(function, in_hours(arguments, kinds, element), element))
        counts = " or ".join(str(len(kinds)) for kinds in forms)
        raise element.fault(f"<{element.tag}> must hold {counts} elements, not {len(arguments)}")

    def _operation(self, element: Element, scope: str, depth: int) -> Quantity:
        count, function = _OPERATIONS[element.tag]
        if element.tag == "lognormal-deviate" and len(element) == 2:
            count, function = 2, _lognormal_mean
        parts = element.parts(1) if count is None else element.parts(count, count)
        if element.tag == "sub" and len(parts) == 2 and parts[1].tag == "exp":
            function, parts = _less_exp, [parts[0], parts[1].only_part()]
        operands = [self._value(part, scope, depth) for part in parts]
        return computed(_applied(function, [operand.number for operand in operands], element), operands)

    def _chosen_case(self, switch: Element, scope: str, depth: int) -> Element:
        *cases, default = switch.parts(1)
        if self._situation:
            self._model.spend(switch, len(cases))
        for case in cases:
            if case.tag != "case":
                raise case.fault(f"expected <case>, not <{case.tag}>; only the last part of a <switch> is bare")
            condition, outcome = case.parts(2, 2)
            if self._number(condition, scope, depth):
                return outcome
        return default

    def _parameter(self, reference: Element, scope: str, depth: int) -> Quantity:
        reference.parts(0, 0)
        parameter = self._model.referred_to(reference, scope)
        if parameter not in self._parameters:
            self._parameters[parameter] = None
            found = self._value(parameter.element.only_part(), parameter.scope, depth)
            self._parameters[parameter] = labelled(found, parameter.element)
        if (value := self._parameters[parameter]) is None:
            raise reference.fault(f"{parameter} depends on itself")
        return value

    def _time(self, element: Element) -> Quantity:
        element.parts(0, 0)
        stated = stated_unit(element)
        unit = stated or "hours"
        if unit not in TIMES or self.mission_time_unit not in (None, unit):
            raise element.fault("the mission time must be in hours throughout the model, or in years throughout")
        if self._mission_time is None:
            raise element.fault(
                f"<{element.tag}> needs a mission time; pass it in {unit}, with {option('mission_time')}"
            )
        self.mission_time_unit = unit
        return Quantity(float(self._mission_time), stated)

    def _test(self, test: Element) -> bool:
        test.parts(0, 0)
        if self._situation is None:
            raise test.unsupported("in the probability of an event")
        if test.tag == "test-initiating-event":
            return self._model.referred_to(test, kind="initiating-event").name == self._situation.initiating_event
        self._situation.tested.add(test.name)
        return self._situation.states.get(test.name) == test.required("state")


def _applied(function: Callable[..., Any], arguments: list[float], element: Element) -> float:
    try:
        if math.isfinite(value := float(function(*map(float, arguments)))):
            return value
        raise OverflowError("it is too large")
    except (ArithmeticError, ValueError) as error:
        shown = ", ".join(f"{number:g}" for number in arguments[:11])
        raise element.fault(f"<{element.tag}> has no value for {shown}: {error}") from None
