"""Weighted DNF: `p dnf EVENTS PROOFS`, weights `w EVENT NUMBER`, then one proof a line, as signed integers and a 0.

Files are large and nearly always written by programs, so a tidy one is scanned natively. Whatever that path doubts is
read again line by line, which accepts more and is the only one to raise.
"""

from __future__ import annotations

import json
import re
from collections.abc import Collection, Iterable, Iterator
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
UNWEIGHTED = 0.5
_PEPIN_NUMERATOR, _PEPIN_DIVISOR = 2**31 - 1, 2**32 - 1  # the largest that it reads; it cuts a larger divisor short

_TIDY_HEADER = re.compile(r"(?:c(?: [^pP\s].*+)?\n)*+p dnf ([0-9]{1,18}) ([0-9]{1,18})\n")
_HEADER = re.compile(r"p dnf ([0-9]{1,18}) ([0-9]{1,18})")
_INTEGER = re.compile(r"[+-]?[0-9]{1,18}")

_Reading = tuple[Problem, set[int]]  # and the events in use without a weight, if others have one


def read_dnf(text: str, name: str, warn: Warn) -> dict[str, Problem]:
    try:
        tidy = _read_tidy(text if text.endswith("\n") else text + "\n")
    except (ValueError, OverflowError, ZeroDivisionError):
        tidy = None  # leaving the handler frees what was parsed
    problem, forgotten = tidy or _Reader(name, warn).read(text)
    if forgotten:
        warn(f"{name}: no weight for event {_one_of(forgotten)}, so took 1/2")
    return {ONLY_QUERY: problem}


def _one_of(literals: Collection[int]) -> str:
    return f"{min(literals, key=abs)}" + f" and {len(literals) - 1:,} more" * (len(literals) > 1)


def _read_tidy(text: str) -> _Reading:
    header = _TIDY_HEADER.match(text)
    if (
        not header or "c ind " in text or (events := int(header[1])) > len(text)
    ):  # a header alone cannot make us allocate
        raise ValueError
    lines = text[header.end() :].encode()
    weights, proofs = kernel.scan_tidy_dnf(lines, events)
    if len(proofs) != int(header[2]):
        raise ValueError
    forgotten = set()
    if weights.count(None) > 1:  # there is no event 0
        forgotten = _forgotten(proofs, {event for event, weight in enumerate(weights) if weight}, events)
        weights = [UNWEIGHTED if weight is None else weight for weight in weights]
    negates = b"-" in lines and (lines.startswith(b"-") or b" -" in lines or b"\n-" in lines)
    return Problem(_with_negation(proofs) if negates else proofs, weights), forgotten


def _forgotten(proofs: list[list[int]], weighted: set[int], events: int) -> set[int]:
    if len(weighted) in (0, events):
        return set()
    return set(map(abs, chain.from_iterable(proofs))) - weighted


def _with_negation(proofs: list[list[int]], negative_events: Iterable[int] = ()) -> list[list[Any]]:
    literals = {number: Not(-number) if number < 0 else number for number in set(chain.from_iterable(proofs))}
    for event in negative_events:
        literals[event], literals[-event] = event, Not(event)
    return [[literals[number] for number in proof] for proof in proofs]


class _Reader:
    """Reads any file, a line at a time. Its methods raise `ValueError`, to which `read` adds the line."""

    def __init__(self, name: str, warn: Warn) -> None:
        self.name, self.warn = name, warn
        self.line = self.header_line = self.events = self.promised = 0
        self.proofs: list[list[int]] = []
        self.weights: dict[int, tuple[float, int, str]] = {}  # literal -> weight, line, spelling
        self.shown: set[int] | None = None

    def read(self, text: str) -> _Reading:
        try:
            for self.line, line in enumerate(text.split("\n"), 1):
                if words := line.split():
                    self._read_line(line, words)
        except ValueError as error:
            raise error_at(self.name, self.line, error) from None
        if not self.header_line:
            raise InputError(f"{self.name} has no header 'p dnf EVENTS PROOFS'")
        if len(self.proofs) < self.promised:
            cause = f"the header promises {self.promised:,} proofs, but there are {len(self.proofs):,}"
            raise error_at(self.name, self.header_line, f"{cause}; the file may be truncated")
        return self._problem(), _forgotten(self.proofs, set(map(abs, self.weights)), self.events)

    def _read_line(self, line: str, words: list[str]) -> None:
        kind = words[0].lower()
        if kind[0] in "0123456789-+" and (self.header_line or words[-1] == "0"):
            self._proof(line, words)
        elif kind == "w":
            self._weight(words[1:])
        elif kind == "c" and len(words) > 2 and words[1].lower() == "p":
            if words[2].lower() == "weight":
                self._weight(words[3:])
            elif words[2].lower() == "show":
                self.shown = {*(self.shown or ()), *map(_integer, words[3:])}
        elif kind == "c" and words[1:2] == ["ind"] and words[-1] == "0":  # the older spelling of "c p show"
            self.shown = {*(self.shown or ()), *map(_integer, words[2:])}
        elif kind == "p":
            self._header(" ".join(words).lower())
        elif kind != "c" and self.header_line:
            raise ValueError(f"expected a proof, a weight (w) or a comment (c), not {quote(line.strip())}")
        elif kind != "c":
            self.warn(f"{self.name}, line {self.line}: skipped as a title")

    def _header(self, line: str) -> None:
        if line.startswith(("p cnf", "p wcnf")):
            raise ValueError("this is a CNF file ('p cnf'), whose lines are clauses; proofs come as DNF ('p dnf')")
        if self.header_line:
            raise ValueError(f"a second header; the first is on line {self.header_line}")
        if not (match := _HEADER.fullmatch(line)):
            raise ValueError(f"the header must be 'p dnf EVENTS PROOFS', not {quote(line)}")
        self.header_line, self.events, self.promised = self.line, int(match[1]), int(match[2])

    def _weight(self, words: list[str]) -> None:
        if len(words) > 2 and words[-1] == "0" and not words[-2].endswith("/"):
            words = words[:-1]
        if not words:
            raise ValueError("a weight needs an event and a number")
        literal, spelling = _integer(words[0]), " ".join(words[1:])
        self._check_range([literal])
        weight = parse_probability(spelling, literal)
        earlier, line, _ = self.weights.setdefault(literal, (weight, self.line, spelling))
        if earlier != weight:
            raise ValueError(f"event {literal} has probability {weight} here and {earlier} on line {line}")
        other, line, _ = self.weights.get(-literal, (1 - weight, 0, ""))
        if abs(weight + other - 1) > 1e-9:
            raise ValueError(f"the weights of {literal} and of {-literal} (line {line}) must sum to 1")

    def _proof(self, line: str, words: list[str]) -> None:
        try:
            *proof, end = map(int if line.isascii() and "_" not in line else _integer, words)
        except ValueError:
            *proof, end = map(_integer, words)  # names the word
        if end:
            raise ValueError("a proof must end in 0; the file may be truncated")
        if 0 in proof:
            raise ValueError("a 0 in the middle of a proof; each proof needs a line of its own")
        self._check_range(proof)
        if len(self.proofs) == self.promised:
            raise ValueError(f"more proofs than the {self.promised:,} that the header promises")
        self.proofs.append(proof)

    def _check_range(self, literals: list[int]) -> None:
        if not self.header_line:
            raise ValueError("the header 'p dnf EVENTS PROOFS' must come before weights and proofs")
        for literal in literals:
            if not 0 < abs(literal) <= self.events:
                raise ValueError(f"event {abs(literal)} is not among the {self.events:,} that the header declares")

    def _problem(self) -> Problem:
        literals = set(chain.from_iterable(self.proofs))
        p = {event: self._probability(event) for event in map(abs, literals)}
        if self.shown is not None and (hidden := p.keys() - self.shown):
            raise InputError(
                f"{self.name}: 'c p show' or 'c ind' leaves out event {min(hidden)}; projection is not supported"
            )
        if min(literals, default=0) >= 0:
            return Problem(self.proofs, p)
        rare = self._rare_negations(literals, p)
        if rare:
            self.warn(f"{self.name}: took the rare literal {_one_of(rare)} as the event, to keep its weight's digits")
        return Problem(_with_negation(self.proofs, rare), p | rare)

    def _rare_negations(self, literals: set[int], p: dict[int, float]) -> dict[int, float]:
        """The negative literals whose written weight would not survive as 1 minus a float."""
        written = {literal: self.weights[literal][0] for literal in literals & self.weights.keys() if literal < 0}
        return {
            literal: weight
            for literal, weight in written.items()
            if weight < 1e-3 and abs(1 - p[-literal] - weight) > 1e-12 * weight
        }

    def _probability(self, event: int) -> float:
        if event in self.weights:
            return self.weights[event][0]
        if -event not in self.weights:
            return UNWEIGHTED
        from fractions import Fraction

        weight, _, spelling = self.weights[-event]
        try:
            return float(1 - Fraction(spelling))  # in floats, 1 - 0.999999999 has seven right digits
        except ValueError:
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
