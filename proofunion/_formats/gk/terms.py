"""First-order terms, with substitution, matching and unification.

Replay builds instances far deeper than anything GK printed, and exponentially larger when written out. So a term
carries a text of bounded length that identifies it: comparing, hashing and naming a term never walk it.
"""

from __future__ import annotations

import hashlib
import operator
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

_LONGEST_TEXT = 200
_PLAIN_SYMBOL = re.compile(r"[a-z$]\w*|[-+*/<>=]+")
_ARITHMETIC: dict[str, Callable[[float, float], float]] = {
    **dict.fromkeys(("+", "$sum", "$plus"), operator.add),
    **dict.fromkeys(("-", "$difference", "$minus"), operator.sub),
    **dict.fromkeys(("*", "$product", "$times"), operator.mul),
    **dict.fromkeys(("/", "$quotient"), operator.truediv),
}


@dataclass(frozen=True, slots=True)
class Term:
    text: str
    head: str | None = field(compare=False)  # None in a variable
    args: tuple[Term, ...] = field(default=(), compare=False, repr=False)
    variables: frozenset[str] = field(default=frozenset(), compare=False)
    number: float | None = field(default=None, compare=False)


Bindings: TypeAlias = Mapping[str, Term]


def variable(name: str) -> Term:
    """A variable. Unification binds only those whose name starts with `_`; the others stand for a fixed unknown."""
    return Term(name, None, variables=frozenset([name]))


def numeral(value: float) -> Term:
    text = str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)
    return Term(text, f"number {text}", number=value)


def compound(head: str, args: tuple[Term, ...] = ()) -> Term:
    """A constant or an application. Ground arithmetic is evaluated, as GK does, so that 2 + 1 and 3 are one term."""
    if head in _ARITHMETIC and len(args) == 2:
        left, right = args[0].number, args[1].number
        divides_by_zero = right == 0 and _ARITHMETIC[head] is operator.truediv
        if left is not None and right is not None and max(abs(left), abs(right)) < 2**63 and not divides_by_zero:
            return numeral(_ARITHMETIC[head](left, right))
    text = head if _PLAIN_SYMBOL.fullmatch(head) else repr(head)
    if args:
        text += f"({','.join(arg.text for arg in args)})"
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 2]}...{hashlib.blake2b(text.encode(), digest_size=12).hexdigest()}"
    return Term(text, head, args, frozenset().union(*(arg.variables for arg in args)))


def substitute(term: Term, bindings: Bindings, done: dict[str, Term] | None = None) -> Term:
    if bindings.keys().isdisjoint(term.variables):
        return term
    if term.head is None:
        return bindings[term.text]
    done = {} if done is None else done
    if term.text not in done:
        done[term.text] = compound(term.head, tuple([substitute(arg, bindings, done) for arg in term.args]))
    return done[term.text]


def unify(left: Term, right: Term, bindings: Bindings) -> Bindings | None:
    """The most general extension of `bindings` that makes the terms equal, if there is one."""
    pairs = [(left, right)]
    while pairs:
        left, right = (substitute(term, bindings) for term in pairs.pop())
        if left == right:
            continue
        if _is_open(right):
            left, right = right, left
        if _is_open(left):
            if left.text in right.variables:
                return None
            new = {left.text: right}
            bindings = {name: substitute(term, new) for name, term in bindings.items()} | new
        elif _same_function(left, right) and (left.variables or right.variables):
            pairs += zip(reversed(left.args), reversed(right.args), strict=True)
        else:
            return None
    return bindings


def match(pattern: Term, term: Term) -> Bindings | None:
    """The values of the pattern's variables that turn it into `term`, if there are any."""
    bindings: dict[str, Term] = {}
    pairs = [(pattern, term)]
    while pairs:
        pattern, term = pairs.pop()
        if pattern.head is None:
            if bindings.setdefault(pattern.text, term) != term:
                return None
        elif _same_function(pattern, term):
            pairs += zip(pattern.args, term.args, strict=True)
        else:
            return None
    return bindings


def subterms(term: Term) -> Iterator[tuple[tuple[int, ...], Term]]:
    """Every subterm with its path, outermost and leftmost first."""
    stack: list[tuple[tuple[int, ...], Term]] = [((), term)]
    while stack:
        path, term = stack.pop()
        yield path, term
        stack += reversed([((*path, index), arg) for index, arg in enumerate(term.args)])


def replace_at(term: Term, path: tuple[int, ...], new: Term) -> Term:
    if not path or term.head is None:
        return new
    args = list(term.args)
    args[path[0]] = replace_at(args[path[0]], path[1:], new)
    return compound(term.head, tuple(args))


def _is_open(term: Term) -> bool:
    return term.head is None and term.text.startswith("_")


def _same_function(left: Term, right: Term) -> bool:
    return left.head is not None and left.head == right.head and len(left.args) == len(right.args)
