"""Weighted DNF: `p dnf EVENTS PROOFS`, weights `w EVENT NUMBER`, then one proof a line, as signed integers and a 0.

The kernel reads the proofs and the plainly written weights. It hands each other line to `_Declarations`.
"""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterator
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, Any

from .._base.errors import InputError
from .._base.events import Not, event_and_sign
from .._base.native import kernel
from .._model.problem import Problem
from .numerals import parse_probability
from .text import ONLY_QUERY, Warn, error_at, ignore, quote

if TYPE_CHECKING:
    from fractions import Fraction

HEADER_START = re.compile(r"^[ \t]*+p[ \t]++(?:dnf|w?cnf)[ \t\d]*+$", re.MULTILINE | re.IGNORECASE)
_PEPIN_NUMERATOR, _PEPIN_DIVISOR = 2**31 - 1, 2**32 - 1  # the largest that it reads; it cuts a larger divisor short

_HEADER = re.compile(r"p dnf ([0-9]{1,18}) ([0-9]{1,18})")
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_LONGEST_EXACT = 1000  # characters of a weight whose complement is taken without rounding


def read_dnf(text: str, name: str, warn: Warn) -> dict[str, Problem]:
    """The file's only query."""
    declared = _Declarations(name)
    proofs, negates = kernel.scan_dnf(text.encode(errors="replace"), declared.weights, declared.read_line)
    if not declared.header_line:
        raise InputError(f"{name} has no header 'p dnf EVENTS PROOFS'")
    if len(proofs) != declared.proofs:
        cause = f"the header promises {declared.proofs:,} proofs, but there are {len(proofs):,}"
        raise error_at(
            name, declared.header_line, cause + "; the file may be truncated" * (len(proofs) < declared.proofs)
        )
    p = declared.complements | declared.weights if declared.complements else declared.weights
    is_complete = not declared.complements and len(p) == declared.events and declared.shown is None
    if is_complete and not negates:
        return {ONLY_QUERY: Problem(proofs, p)}
    literals = set(chain.from_iterable(proofs))
    events = set(map(abs, literals))
    if declared.shown is not None and (hidden := events - declared.shown):
        raise InputError(f"{name}: 'c p show' or 'c ind' leaves out event {min(hidden)}; projection is not supported")
    if p and (forgotten := events - p.keys()):
        mend = f"if it is a fair coin, add the line 'w {min(forgotten)} 1/2'"
        raise InputError(f"{name} has weights, but none for event {_one_of(forgotten)}; {mend}")
    p = p or dict.fromkeys(events, 0.5)
    if not negates:
        return {ONLY_QUERY: Problem(proofs, p)}
    named: dict[int, Any] = {literal: Not(-literal) if literal < 0 else literal for literal in literals}
    if rare := [literal for literal in literals if literal < 0 and _is_lost_in_complement(literal, p)]:
        warn(f"{name}: took the rare literal {_one_of(rare)} as the event, to keep its weight's digits")
        named |= {literal: literal for literal in rare} | {-literal: Not(literal) for literal in rare}
    return {ONLY_QUERY: Problem([[named[literal] for literal in proof] for proof in proofs], p)}


def _one_of(literals: Collection[int]) -> str:
    return f"{min(literals, key=abs)}" + f" and {len(literals) - 1:,} more" * (len(literals) > 1)


def _is_lost_in_complement(literal: int, p: dict[int, float]) -> bool:
    """Whether a negative literal has a written weight that would not survive as 1 minus a float."""
    weight = p.get(literal, 1)
    return weight < 1e-3 and abs(1 - p[-literal] - weight) > 1e-12 * weight


class _Declarations:
    """What a file says beside its proofs."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.header_line, self.events, self.proofs = 0, -1, 0
        self.weights: dict[int, float] = {}  # by literal
        self.complements: dict[int, float] = {}  # by event, of the weight of its negation
        self.shown: set[int] | None = None

    def read_line(self, number: int, line: str, fault: str) -> int:
        """Returns the number of events, or -1 before the header. `fault` is what is wrong with a proof."""
        try:
            match line.lower().split():
                case _ if fault:
                    raise ValueError(f"{quote(line.strip())}: {fault}")
                case ["w", *words] | ["c", "p", "weight", *words]:
                    self._weight(words)
                case ["c", "p", "show", *words] | ["c", "ind", *words, "0"]:
                    self.shown = self.shown or set()
                    self.shown.update(map(_integer, words))
                case ["c", *_] | []:
                    pass
                case ["p", *_] as words:
                    self._header(" ".join(words), number)
                case _ if self.header_line:
                    raise ValueError(f"expected a proof, a weight (w) or a comment (c), not {quote(line.strip())}")
                case words if words[-1] == "0" and _INTEGER.fullmatch(words[0]):  # anything else is a title
                    raise ValueError("the header 'p dnf EVENTS PROOFS' must come before the proofs")
        except ValueError as error:
            raise error_at(self.name, number, error) from None
        return self.events

    def _header(self, line: str, number: int) -> None:
        if line.startswith(("p cnf", "p wcnf")):
            raise ValueError("this is a CNF file ('p cnf'), whose lines are clauses; proofs come as DNF ('p dnf')")
        if self.header_line:
            raise ValueError(f"a second header; the first is on line {self.header_line}")
        if not (match := _HEADER.fullmatch(line)):
            raise ValueError(f"the header must be 'p dnf EVENTS PROOFS', not {quote(line)}")
        self.header_line, self.events, self.proofs = number, int(match[1]), int(match[2])

    def _weight(self, words: list[str]) -> None:
        if not self.header_line:
            raise ValueError("the header 'p dnf EVENTS PROOFS' must come before the weights")
        if len(words) > 2 and words[-1] == "0" and not words[-2].endswith("/"):
            words = words[:-1]
        if not words:
            raise ValueError("a weight needs an event and a number")
        literal, spelling = _integer(words[0]), " ".join(words[1:])
        if not 0 < abs(literal) <= self.events:
            raise ValueError(f"event {abs(literal)} is not among the {self.events} of the header")
        weight = parse_probability(spelling, literal)
        if (earlier := self.weights.setdefault(literal, weight)) != weight:
            raise ValueError(f"event {literal} has probability {weight} here and {earlier} above")
        if abs(weight + self.weights.get(-literal, 1 - weight) - 1) > 1e-9:
            raise ValueError(f"the weights of {literal} and of {-literal} must sum to 1")
        if literal < 0:
            self.complements[-literal] = self.weights.get(-literal) or _complement(weight, spelling)


def _complement(weight: float, spelling: str) -> float:
    """In floats, 1 - 0.999999999 has seven right digits."""
    if weight <= 0.5:
        return 1 - weight
    from fractions import Fraction

    with suppress(ValueError):
        if len(spelling) <= _LONGEST_EXACT:
            return max(0.0, float(1 - Fraction(spelling)))
    return float(1 - Fraction(repr(weight)))


def _integer(word: str) -> int:
    if not _INTEGER.fullmatch(word):
        raise ValueError(f"{quote(word)} is not an event's number")
    return int(word)


def write_dnf(problem: Problem, warn: Warn = ignore) -> Iterator[str]:
    """The lines of the file. Events that are not numbers are numbered, and comments keep their names."""
    if problem.exclusive or problem.given is not None:
        raise InputError(f"DNF would lose the {'exclusive groups' if problem.exclusive else 'evidence'}; use JSON")
    p = problem.probabilities
    numbered = all(type(event) is int and 0 < event < 10**18 for event in p)
    number: dict[Any, Any] = {event: event if numbered else index for index, event in enumerate(p, 1)}
    proofs = problem.proofs
    weights = {probability: _fraction(probability) for probability in set(p.values())}
    if long := [event for event in p if not _fits_pepin(weights[p[event]])]:
        which = quote(long[0]) + f" and {len(long) - 1:,} more" * (len(long) > 1)
        warn(
            f"the weight of event {which} needs more than the 32 bits that Pepin reads; for Pepin, round to 9 decimals"
        )
    spelled = {probability: f"{weight.numerator}/{weight.denominator}" for probability, weight in weights.items()}
    if not numbered:
        yield from (f"c event {index} {json.dumps(str(event))}\n" for event, index in number.items())
    yield f"p dnf {max(number.values(), default=0)} {len(proofs)}\n"
    yield from (f"w {number[event]} {spelled[p[event]]}\n" for event in sorted(p, key=number.__getitem__))
    for proof in proofs:
        literals = (f"{'' if occurs else '-'}{number[event]} " for event, occurs in map(event_and_sign, proof))
        yield f"{''.join(literals)}0\n"


def _fraction(probability: float) -> Fraction:
    """Other readers take fractions alone. This one rounds to `probability`, and fits Pepin if any does."""
    from fractions import Fraction

    decimal = Fraction(repr(probability))
    if _fits_pepin(decimal):
        return decimal
    exact = Fraction(probability)
    largest = _PEPIN_DIVISOR if probability < 0.5 else int(_PEPIN_NUMERATOR / exact)
    short = exact.limit_denominator(min(largest, _PEPIN_DIVISOR))
    return short if float(short) == probability and _fits_pepin(short) else decimal


def _fits_pepin(weight: Fraction) -> bool:
    return weight.numerator <= _PEPIN_NUMERATOR and weight.denominator <= _PEPIN_DIVISOR
