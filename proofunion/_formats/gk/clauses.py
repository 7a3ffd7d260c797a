"""Literals and clauses: read from GK's JSON, instantiated, and written in Prolog's style."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from ..._base.errors import InputError
from ..text import quote
from .predicates import PREDICATES, is_unsettled
from .terms import Bindings, Term, compound, numeral, substitute, subterms, variable

MAX_SYMBOLS = 2_000  # in one clause
_MOST_ORDERS = 720


class Literal(NamedTuple):
    positive: bool
    atom: Term

    @property
    def is_equality(self) -> bool:
        return self.atom.head == "=" and len(self.atom.args) == 2

    @property
    def is_built_in(self) -> bool:
        return (self.atom.head, len(self.atom.args)) in PREDICATES

    def orientations(self) -> tuple[Term, ...]:
        """The atom; for an equality, both ways round."""
        return (self.atom, compound("=", self.atom.args[::-1])) if self.is_equality else (self.atom,)

    def evaluates_to_false(self) -> bool:
        """Whether GK drops this literal without a premise, as it does with 3 < 2 or a != a."""
        _, atom = self
        if is_unsettled(atom):
            return True
        return self.is_built_in and PREDICATES[atom.head, len(atom.args)](*atom.args) is (not self.positive)


Clause: TypeAlias = tuple[Literal, ...]


def read_clause(data: object) -> Clause:
    if data is False:
        return ()
    if isinstance(data, str):
        raise InputError("the clauses are printed as text, not as JSON terms; run gk again with -outformat json")
    if not isinstance(data, list):
        raise InputError(f"a clause must be a list of literals or false, not {quote(data)}")
    if _symbols(data) > MAX_SYMBOLS:
        raise InputError(f"a clause has more than {MAX_SYMBOLS:,} symbols, which is the limit")
    return tuple(map(_read_literal, data))


def _symbols(data: object) -> int:
    return sum(map(_symbols, data)) if isinstance(data, list) else 1


def _read_literal(data: object) -> Literal:
    match [data] if isinstance(data, str) else data:
        case ["!=", left, right]:
            return Literal(False, read_term(["=", left, right]))
        case [str(predicate), *args]:
            return Literal(not predicate.startswith("-"), read_term([predicate.removeprefix("-"), *args]))
    raise InputError(f"a literal must be a list that starts with a predicate, not {quote(data)}")


def read_term(data: object) -> Term:
    match data:
        case bool():
            return compound("$true" if data else "$false")
        case int() | float():
            return numeral(data)
        case str():
            return variable(data) if data.startswith("?:") else compound(data)
        case [str(head), *args] if not head.startswith("?:"):
            return compound(head, tuple([read_term(arg) for arg in args]))
        case list():
            return compound("$apply", tuple([read_term(arg) for arg in data]))
    raise InputError(f"{quote(data)} is not a term")


def instantiate(clause: Clause, bindings: Bindings) -> Clause:
    return tuple(Literal(positive, substitute(atom, bindings)) for positive, atom in clause)


def variables_of(clause: Clause) -> list[str]:
    """In order of first occurrence."""
    terms = (term for _, atom in clause if atom.variables for _, term in subterms(atom))
    return list(dict.fromkeys(term.text for term in terms if term.head is None))


class Canonical(NamedTuple):
    """A form that ignores the order of literals and the names of variables."""

    clause: Clause
    names: list[str]  # that ?:0, ?:1, ... had
    outline: object = None  # if there were too many orders to try: what any other printing has in common with it


def canonical(clause: Clause, spend: Callable[[int], None]) -> Canonical:
    blank = dict.fromkeys(variables_of(clause), variable("?"))

    def shape(literal: Literal) -> tuple[bool, str]:
        return literal.positive, substitute(literal.atom, blank).text

    def renamed(order: Clause) -> Canonical:
        names = variables_of(order)
        return Canonical(instantiate(order, {name: variable(f"?:{n}") for n, name in enumerate(names)}), names)

    alike = [tuple(group) for _, group in itertools.groupby(sorted(clause, key=shape), key=shape)]
    if (count := math.prod(math.factorial(len(group)) for group in alike)) > _MOST_ORDERS:
        return renamed(order := sum(alike, ()))._replace(outline=tuple(map(shape, order)))
    spend(2 * (count - 1) * len(clause))
    orders = itertools.product(*map(itertools.permutations, alike))
    return min((renamed(sum(order, ())) for order in orders), key=lambda form: show(form.clause))


def show(clause: Clause) -> str:
    heads = [atom.label for positive, atom in clause if positive and atom.head != "$block"]
    body = [atom.label for positive, atom in clause if not positive]
    if not heads and body:
        heads.append(f"-{body.pop()}")
    body += [atom.label for positive, atom in clause if positive and atom.head == "$block"]
    return " ; ".join(heads) + (f" :- {', '.join(body)}" if body else "")
