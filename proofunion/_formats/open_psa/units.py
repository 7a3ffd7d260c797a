"""The units that a model states. Only the arguments of a distribution are converted.

Arithmetic is left as it is written, since a factor in it may be a conversion already. Where it mixes years or FIT with
anything else, it is refused.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..text import quote
from .document import Element

TIMES = {"hours": 1.0, "years": 8760.0}  # in hours
RATES = {"hours-1": 1.0, "years-1": 1 / 8760, "fit": 1e-9}  # for each hour

_UNTIMED = ("bool", "int", "float", "demands")
_YEARS = {"years", "years-1"}
_NOT_HOURS = {*_YEARS, "fit"}
_MEND = 'put each time and rate in a parameter that states its unit, as in unit="hours"'


class Quantity(NamedTuple):
    number: float
    unit: str = ""  # if it states one
    sources: frozenset[str] = frozenset()  # otherwise, the units of time that it was computed from


def stated_unit(element: Element) -> str:
    if (unit := element.word("unit").lower()) and unit not in (known := (*TIMES, *RATES, *_UNTIMED)):
        raise element.fault(f"unknown unit {quote(element.word('unit'))}; the units are {', '.join(known)}")
    return unit


def labelled(value: Quantity, element: Element) -> Quantity:
    """The value, in the unit that the element states for it."""
    unit = stated_unit(element)
    if unit and value.unit not in ("", unit, *_UNTIMED):
        raise element.fault(f"the value is in {quote(value.unit)}, not {quote(unit)}; state one unit")
    return Quantity(value.number, unit) if unit else value


def computed(number: float, operands: Sequence[Quantity]) -> Quantity:
    sources = frozenset(unit for value in operands for unit in (value.unit, *value.sources))
    return Quantity(number, "", sources & {*TIMES, *RATES})


def plain(value: Quantity, element: Element) -> float:
    """The number, for use as a probability, a frequency or a condition."""
    if value.unit == "fit" or (value.sources & _NOT_HOURS and value.sources != _YEARS):
        units = " and ".join(sorted(value.sources)) or value.unit
        raise element.fault(
            f"this number comes from values in {units}, which only a distribution such as <exponential> converts; "
            'if it is converted already, put it in a parameter with unit="float"'
        )
    return value.number


def in_hours(arguments: Sequence[Quantity], kinds: str, distribution: Element) -> list[float]:
    """The arguments of a distribution. In `kinds`, each is a time (t), a rate (r) or neither (-)."""
    has_years = any(value.unit in _YEARS for value in arguments)
    numbers = []
    for value, kind, element in zip(arguments, kinds, distribution, strict=True):
        scales = {"t": TIMES, "r": RATES, "-": {}}[kind]
        if value.unit in scales:
            numbers.append(value.number * scales[value.unit])
        elif value.unit not in ("", *_UNTIMED):
            wanted = {"t": "a time", "r": "a rate", "-": "a plain number"}[kind]
            raise element.fault(f"<{distribution.tag}> needs {wanted} here, not a value in {value.unit}")
        elif scales and value.number and (has_years or value.sources & _NOT_HOURS):
            raise element.fault(f"<{distribution.tag}> has years or FIT, and this argument states no unit; {_MEND}")
        else:
            numbers.append(plain(value, element))
    return numbers
