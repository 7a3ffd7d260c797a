"""The values of expressions: parameters, arithmetic, and the distributions of failure times."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any, NamedTuple

from ..text import quote
from .distributions import exponential, periodic_test, repairable, weibull
from .document import MAX_DEPTH, Element
from .model import Definition, Model


def _less_exp(first: float, exponent: float) -> float:
    """Models spell out 1 - exp(-rate * time), which taken step by step would lose its digits."""
    return -math.expm1(exponent) if first == 1 else first - math.exp(exponent)


def _lognormal_mean(first: float, second: float, level: float | None = None) -> float:
    """Of a mean, an error factor and its level; or of the logarithm's mean and deviation."""
    return math.exp(first + second**2 / 2) if level is None else first


def _remainder(dividend: float, divisor: float) -> float:
    if not (dividend.is_integer() and divisor.is_integer()):
        raise ValueError
    return math.fmod(dividend, divisor)


_MATH = "acos asin atan ceil cos cosh exp floor log log10 sin sinh sqrt tan tanh"
_OPERATIONS: dict[
    str, tuple[int | tuple[int, ...] | None, Callable[..., Any]]
] = {  # by tag; None is any number of arguments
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
    "exponential": (2, exponential),
    "GLM": (4, repairable),
    "Weibull": (4, weibull),
    "periodic-test": ((4, 5, 11), periodic_test),
    # A deviate stands for its mean.
    "uniform-deviate": (2, lambda lower, upper: (lower + upper) / 2),
    "normal-deviate": (2, lambda mean, deviation: mean),
    "lognormal-deviate": ((2, 3), _lognormal_mean),
    "gamma-deviate": (2, operator.mul),
    "beta-deviate": (2, lambda alpha, beta: alpha / (alpha + beta)),
}
_NOT_HOURS = ("years", "years-1", "fit")


class Situation(NamedTuple):
    """Where a walk through an event tree has got to."""

    initiating_event: str
    states: Mapping[str, str]  # by functional event


class Expressions:
    def __init__(self, model: Model, mission_time: float | None) -> None:
        self.uses_mission_time = False
        self.assumptions: dict[str, str] = {}  # the first of each sort
        self._model, self._mission_time = model, mission_time
        self._parameters: dict[Definition, float | None] = {}  # None while it is being computed
        self._situation: Situation | None = None

    def probability(self, expression: Element, scope: str, owner: object) -> float:
        if not 0 <= (value := self._value(expression, scope, 0)) <= 1:
            raise expression.fault(f"{owner} has probability {value:.16g}; it must lie in [0, 1]")
        return value + 0.0  # never -0.0

    def value_in(self, situation: Situation, expression: Element) -> float:
        everywhere, self._parameters, self._situation = self._parameters, {}, situation
        value = self._value(expression, "", 0)
        self._parameters, self._situation = everywhere, None
        return value

    def _value(self, element: Element, scope: str, depth: int) -> float:
        if depth > MAX_DEPTH:
            raise element.fault(f"expressions and parameters are nested more than {MAX_DEPTH} deep, which is the limit")
        if element.tag in _OPERATIONS:
            return self._operation(element, scope, depth + 1)
        match element.tag:
            case "float" | "int":
                element.parts(0, 0)
                self._note_unit(element)
                return element.number("value")
            case "bool":
                return float(element.truth("bool"))
            case "parameter":
                return self._parameter(element, scope, depth + 1)
            case "system-mission-time" | "mission-time":
                return self._time(element)
            case "ite":
                condition, then, otherwise = element.parts(3, 3)
                return self._value(then if self._value(condition, scope, depth + 1) else otherwise, scope, depth + 1)
            case "switch":
                return self._value(self._chosen_case(element, scope, depth + 1), scope, depth + 1)
            case "test-initiating-event" | "test-functional-event":
                return float(self._test(element))
        raise element.unsupported("as an expression")

    def _operation(self, element: Element, scope: str, depth: int) -> float:
        count, function = _OPERATIONS[element.tag]
        parts = element.parts(count, count) if isinstance(count, int) else element.parts(1)
        if isinstance(count, tuple) and len(parts) not in count:
            raise element.fault(f"<{element.tag}> must hold {' or '.join(map(str, count))} elements, not {len(parts)}")
        if element.tag == "sub" and len(parts) == 2 and parts[1].tag == "exp":
            function, parts = _less_exp, [parts[0], parts[1].only_part()]
        elif element.tag.endswith("-deviate"):
            self.assume("deviate", element, f"<{element.tag}> is taken at its mean, as is every other deviate")
        arguments = [self._value(part, scope, depth) for part in parts]
        if element.tag == "lognormal-deviate" and len(parts) == 2 and arguments[0] >= 0:
            cause = "are the logarithm's mean and deviation; after a mean and an error factor, add their level"
            self.assume("lognormal", element, f"two arguments of <{element.tag}> {cause}")
        elif element.tag == "periodic-test" and len(parts) == 11 and arguments[9]:
            self.assume("restart", element, "a bad restart is taken to follow repairs only, as in SCRAM, not tests")
        try:
            if math.isfinite(value := float(function(*arguments))):
                return value
        except (ArithmeticError, ValueError):
            pass
        raise element.fault(f"<{element.tag}> has no value for {', '.join(f'{x:g}' for x in arguments[:11])}")

    def _chosen_case(self, switch: Element, scope: str, depth: int) -> Element:
        *cases, default = switch.parts(1)
        for case in cases:
            if case.tag != "case":
                raise case.fault(f"expected <case>, not <{case.tag}>; only the last part of a <switch> is bare")
            condition, outcome = case.parts(2, 2)
            if self._value(condition, scope, depth):
                return outcome
        return default

    def _parameter(self, reference: Element, scope: str, depth: int) -> float:
        reference.parts(0, 0)
        parameter = self._model.referred_to(reference, scope)
        unit, wanted = parameter.element.get("unit"), reference.get("unit")
        if unit and wanted and unit != wanted:
            raise reference.fault(f"{parameter} is in {quote(unit)}, not {quote(wanted)}; units are not converted")
        self._note_unit(parameter.element if unit else reference)
        if parameter not in self._parameters:
            self._parameters[parameter] = None
            self._parameters[parameter] = self._value(parameter.element.only_part(), parameter.scope, depth)
        if (value := self._parameters[parameter]) is None:
            raise reference.fault(f"{parameter} depends on itself")
        return value

    def _time(self, element: Element) -> float:
        element.parts(0, 0)
        if self._mission_time is None:
            raise element.fault(
                f"<{element.tag}> needs a mission time (--mission-time), such as 8760 for a year of hours"
            )
        self._note_unit(element)
        self.uses_mission_time = True
        return float(self._mission_time)

    def _test(self, test: Element) -> bool:
        test.parts(0, 0)
        if self._situation is None:
            raise test.unsupported("in the probability of an event")
        if test.tag == "test-initiating-event":
            return self._model.referred_to(test, kind="initiating-event").name == self._situation.initiating_event
        return self._situation.states.get(test["name"]) == test["state"]

    def _note_unit(self, element: Element) -> None:
        if (unit := element.get("unit")) in _NOT_HOURS:
            self.assume("unit", element, f"a value in {unit} is taken as it stands; units are not converted")

    def assume(self, sort: str, element: Element, assumption: str) -> None:
        self.assumptions.setdefault(sort, f"{element.file}, line {element.line}: {assumption}")
