"""First-order terms, with substitution, matching and unification.

Replay builds instances far deeper than anything GK printed, and exponentially larger when written out. So a term
carries a text of bounded length that identifies it: comparing, hashing and naming a term never walk it.
"""

from __future__ import annotations

import hashlib
import itertools
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

from .arithmetic import FUNCTIONS, computed

DECIMALS = 6  # that GK prints
DISTINCT = "#:"  # starts a symbol that differs from all others

_LONGEST_TEXT = 200
_PLAIN_SYMBOL = re.compile(r"[a-z$]\w*|[-+*/<>=]+")
_POINT_ZERO = re.compile(r"(?<![^(,])(-?\d+)\.0(?![^,)])")
_SELECTORS = ("$first", "$rest")


@dataclass(frozen=True, slots=True)
class Term:
    text: str
    head: str | None = field(compare=False)  # None in a variable
    args: tuple[Term, ...] = field(default=(), compare=False, repr=False)
    variables: frozenset[str] = field(default=frozenset(), compare=False)
    number: float | None = field(default=None, compare=False)
    reals: frozenset[float] = field(default=frozenset(), compare=False)  # within it, as printed
    waits: bool = field(default=False, compare=False)  # some part may be computed once its variables are bound
    error: float = field(default=0.0, compare=False)  # the most by which a real within it may differ from GK's

    @property
    def is_symbol(self) -> bool:
        return self.head is not None and not self.args and self.number is None

    @property
    def is_cell(self) -> bool:
        """It is a list with a first element."""
        return self.head == "$list" and len(self.args) == 2

    @property
    def spelling(self) -> str:
        return str(self.head).removeprefix(DISTINCT)

    @property
    def label(self) -> str:
        """For names. Unlike the text, it does not tell 2.0 from 2."""
        return _POINT_ZERO.sub(r"\1", self.text)


Bindings: TypeAlias = Mapping[str, Term]


def variable(name: str) -> Term:
    """A variable. Unification binds only those whose name starts with `_`; the others stand for a fixed unknown."""
    return Term(name, None, variables=frozenset([name]))


def numeral(value: float, error: float = 0.0) -> Term:
    """A real is known by the decimals that GK prints, so 0.1 + 0.2 is the 0.3 of the next step. 2.0 is not 2."""
    if isinstance(value, int):
        return Term(str(value), f"number {value}", number=value)
    printed = round(value, DECIMALS) + 0.0
    text = f"{printed:.1f}" if printed.is_integer() else str(printed)
    return Term(text, f"number {text}", number=value, reals=frozenset([printed]), error=error)


def compound(head: str, args: tuple[Term, ...] = ()) -> Term:
    """A constant or an application. GK's functions are computed as GK does, so that 2 + 1 and 3 are one term."""
    is_built_in = (head, len(args)) in FUNCTIONS or (head in (*_SELECTORS, "$strlen") and len(args) == 1)
    if is_built_in and (value := _value(head, args)):
        return value
    text = head if _PLAIN_SYMBOL.fullmatch(head) else repr(head)
    if args:
        text += f"({','.join(arg.text for arg in args)})"
    if len(text) > _LONGEST_TEXT:
        text = f"{text[: _LONGEST_TEXT // 2]}...{hashlib.blake2b(text.encode(), digest_size=12).hexdigest()}"
    variables, reals = frozenset[str](), frozenset[float]()
    for arg in args:
        variables, reals = variables | arg.variables, reals | arg.reals
    waits = bool(variables) and (is_built_in or any(arg.waits for arg in args))
    return Term(text, head, args, variables, None, reals, waits, max(arg.error for arg in args) if reals else 0.0)


def _value(function: str, args: tuple[Term, ...]) -> Term | None:
    if function in _SELECTORS:
        return args[0].args[_SELECTORS.index(function)] if args[0].is_cell else None
    if function == "$strlen":
        is_string = args[0].is_symbol and args[0].spelling != args[0].head
        return numeral(len(args[0].spelling.encode(errors="replace"))) if is_string else None
    numbers = [arg.number for arg in args if arg.number is not None]
    value = computed(function, numbers) if len(numbers) == len(args) else None
    if value is None or not any(arg.error for arg in args):
        return None if value is None else numeral(value)
    ends = [(x - arg.error, x + arg.error) if arg.error else (x,) for x, arg in zip(numbers, args, strict=True)]
    others = (computed(function, list(corner)) for corner in itertools.product(*ends))
    return numeral(value, max(abs(other - value) if other is not None else math.inf for other in others))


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
