"""The predicates that GK decides by itself, and drops from a clause without a premise."""

from __future__ import annotations

import operator
from collections.abc import Callable

from .terms import DISTINCT, Term

_Test = Callable[..., bool | None]  # None where GK cannot tell


def _is_list(term: Term) -> bool:
    return term.is_cell or term.text == "$nil"


def _is_distinct(term: Term) -> bool:
    return term.is_symbol and str(term.head).startswith(DISTINCT)


def _is_value(term: Term) -> bool:
    """It is known to differ from every other value. A plain symbol may be another name for one."""
    return term.number is not None or _is_distinct(term) or _is_list(term)


def _equal(left: Term, right: Term) -> bool | None:
    while left != right and left.is_cell and right.is_cell:
        place = int(left.args[0] == right.args[0])
        left, right = left.args[place], right.args[place]
    if left == right:
        return True
    return False if _is_value(left) and _is_value(right) else None


def _ordered(order: Callable[[float, float], bool]) -> _Test:
    def test(left: Term, right: Term) -> bool | None:
        if left.number is not None and right.number is not None:
            return order(left.number, right.number)
        return order(0, 0) if left == right else None

    return test


def is_unsettled(atom: Term) -> bool:
    """GK takes 2.0 <= 2 for false. How it decides each such tie is not known, so its proof is trusted either way."""
    if atom.head not in ("<=", "=<", "$lesseq", ">=", "$greatereq") or len(atom.args) != 2:
        return False
    left, right = (arg.number for arg in atom.args)
    return left == right and type(left) is not type(right)


def _of_values(kind: Callable[[Term], bool]) -> _Test:
    return lambda term: True if kind(term) else False if _is_value(term) else None


def _occurs(part: Term, whole: Term) -> bool | None:
    return part.spelling in whole.spelling if part.is_symbol and whole.is_symbol else None


def _occurs_at(part: Term, whole: Term, place: Term) -> bool | None:
    """GK compares the first character only."""
    if part.is_symbol and whole.is_symbol and isinstance(place.number, int) and place.number >= 0:
        wanted, text = (term.spelling.encode(errors="replace") for term in (part, whole))
        return text.startswith(wanted[:1], place.number)
    return None


PREDICATES: dict[tuple[str | None, int], _Test] = {
    ("=", 2): _equal,
    **{(name, 2): _ordered(operator.lt) for name in ("<", "$less")},
    **{(name, 2): _ordered(operator.gt) for name in (">", "$greater")},
    **{(name, 2): _ordered(operator.le) for name in ("<=", "=<", "$lesseq")},
    **{(name, 2): _ordered(operator.ge) for name in (">=", "$greatereq")},
    ("$is_int", 1): _of_values(lambda term: isinstance(term.number, int)),
    ("$is_real", 1): _of_values(lambda term: isinstance(term.number, float)),
    ("$is_number", 1): _of_values(lambda term: term.number is not None),
    ("$is_list", 1): _of_values(_is_list),
    ("$is_map", 1): _of_values(lambda term: False),
    ("$is_atom", 1): _of_values(lambda term: term.is_symbol or term.number is not None),
    ("$is_distinct", 1): _of_values(_is_distinct),
    **{(name, 2): _occurs for name in ("$substr", "$is_substr")},
    ("$substrat", 3): _occurs_at,
}
