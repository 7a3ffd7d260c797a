"""Literals and clauses: read from GK's JSON, instantiated, and written in Prolog's style."""

from __future__ import annotations

import itertools
import math
import operator
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

from ..._base.errors import InputError
from ..text import quote
from .terms import Bindings, Term, compound, numeral, substitute, subterms, variable

_MOST_ORDERS = 720
_COMPARISONS: dict[str | None, Callable[[float, float], bool]] = {
    "=": operator.eq,
    **dict.fromkeys(("<", "$less"), operator.lt),
    **dict.fromkeys((">", "$greater"), operator.gt),
    **dict.fromkeys(("<=", "=<", "$lesseq"), operator.le),
    **dict.fromkeys((">=", "$greatereq"), operator.ge),
}


class Literal(NamedTuple):
    positive: bool
    atom: Term

    @property
    def is_equality(self) -> bool:
        return self.atom.head == "=" and len(self.atom.args) == 2

    @property
    def is_comparison(self) -> bool:
        return self.atom.head in _COMPARISONS and len(self.atom.args) == 2

    def orientations(self) -> tuple[Term, ...]:
        """The atom; for an equality, both ways round."""
        return (self.atom, compound("=", self.atom.args[::-1])) if self.is_equality else (self.atom,)

    def evaluates_to_false(self) -> bool:
        """Whether GK drops this literal without a premise, as it does with 3 < 2 or a != a."""
        if not self.is_comparison:
            return False
        left, right = self.atom.args
        if left.number is not None and right.number is not None:
            return _COMPARISONS[self.atom.head](left.number, right.number) != self.positive
        if left == right:
            return self.is_equality and not self.positive
        # GK knows that symbols written #:name differ from each other.
        return self.is_equality and self.positive and all((side.head or "").startswith("#:") for side in (left, right))


Clause: TypeAlias = tuple[Literal, ...]


def read_clause(data: object) -> Clause:
    if data is False:
        return ()
    if isinstance(data, str):
        raise InputError("the clauses are printed as text, not as JSON terms; run gk again with -outformat json")
    if not isinstance(data, list):
        raise InputError(f"a clause must be a list of literals or false, not {quote(data)}")
    return tuple(map(_read_literal, data))


def _read_literal(data: object) -> Literal:
    match [data] if isinstance(data, str) else data:
        case ["!=", left, right]:
            return Literal(False, _read_term(["=", left, right]))
        case [str(predicate), *args]:
            return Literal(not predicate.startswith("-"), _read_term([predicate.removeprefix("-"), *args]))
    raise InputError(f"a literal must be a list that starts with a predicate, not {quote(data)}")


def _read_term(data: object) -> Term:
    match data:
        case bool():
            return compound("$true" if data else "$false")
        case int() | float():
            return numeral(data)
        case str():
            return variable(data) if data.startswith("?:") else compound(data)
        case [str(head), *args] if not head.startswith("?:"):
            return compound(head, tuple([_read_term(arg) for arg in args]))
        case list():
            return compound("$apply", tuple([_read_term(arg) for arg in data]))
    raise InputError(f"{quote(data)} is not a term")


def instantiate(clause: Clause, bindings: Bindings) -> Clause:
    return tuple(Literal(positive, substitute(atom, bindings)) for positive, atom in clause)


def variables_of(clause: Clause) -> list[str]:
    """In order of first occurrence."""
    terms = (term for _, atom in clause if atom.variables for _, term in subterms(atom))
    return list(dict.fromkeys(term.text for term in terms if term.head is None))


def canonical(clause: Clause) -> tuple[Clause, list[str]]:
    """A form that ignores the order of literals and the names of variables, and the old names of ?:0, ?:1, ..."""
    blank = dict.fromkeys(variables_of(clause), variable("?"))

    def shape(literal: Literal) -> tuple[bool, str]:
        return literal.positive, substitute(literal.atom, blank).text

    def renamed(order: Clause) -> tuple[Clause, list[str]]:
        names = variables_of(order)
        return instantiate(order, {name: variable(f"?:{index}") for index, name in enumerate(names)}), names

    alike = [tuple(group) for _, group in itertools.groupby(sorted(clause, key=shape), key=shape)]
    if math.prod(math.factorial(len(group)) for group in alike) > _MOST_ORDERS:
        return renamed(sum(alike, ()))
    orders = itertools.product(*map(itertools.permutations, alike))
    return min((renamed(sum(order, ())) for order in orders), key=lambda form: show(form[0]))


def show(clause: Clause) -> str:
    heads = [atom.text for positive, atom in clause if positive and atom.head != "$block"]
    body = [atom.text for positive, atom in clause if not positive]
    if not heads and body:
        heads.append(f"-{body.pop()}")
    body += [atom.text for positive, atom in clause if positive and atom.head == "$block"]
    return " ; ".join(heads) + (f" :- {', '.join(body)}" if body else "")
