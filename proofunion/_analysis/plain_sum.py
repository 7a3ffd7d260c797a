"""The inclusion–exclusion sum in plain Python: the reference that the fast methods can be held against.

The terms alternate in sign and cancel, which costs floats their last digits. No term exceeds the result, so 2^25 of
them lose at most eight digits: floats are summed as 40-digit decimals, which do not underflow either.
"""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping, Sequence
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from numbers import Rational
from typing import Any

from .._base.errors import InputError, LimitExceeded
from .._base.events import Event, Groups, Probabilities, Proofs
from .._base.options import DEFAULT_SECONDS
from .._model.problem import Problem
from .conjunctions import NOTHING, Conjunction, Conjunctions

MAX_PROOFS = 25
_CACHED_LITERALS = 2**22
_ADVICE = "union_probability goes further"


def inclusion_exclusion(
    proofs: Proofs, p: Probabilities, *, exclusive: Groups = (), given: Proofs | None = None
) -> Fraction | float:
    """The inclusion–exclusion sum in plain Python, as a reference for the fast methods.

    Args:
        proofs: Up to 25, those of the evidence included. Duplicate, subsumed and impossible ones do not count.
        p: Each event's probability.
        exclusive: Groups of events of which at most one occurs.
        given: Evidence: proofs of which at least one holds.

    Returns:
        P(proofs | given): a Fraction if the probabilities are rational, otherwise a float good to a relative 1e-12.

    Raises:
        InputError: The message names the event, proof or option that is wrong.
        LimitExceeded: At once if there are too many proofs, and after 60 s if they overlap too densely.

    Examples:
        >>> from fractions import Fraction
        >>> pu.inclusion_exclusion([["a", "b"], ["b", "c"]], dict.fromkeys("abc", Fraction(1, 2)))
        Fraction(3, 8)
    """
    problem = Problem(proofs, p, exclusive=exclusive, given=given)
    source: Any = p
    values = {event: source[event] for event in problem.events}
    exact = {event: _as_fraction(value) for event, value in values.items()}
    # Where no event is used, the unused probabilities tell which type the caller works in.
    deciding = values.values() or (p.values() if isinstance(p, Mapping) else p if isinstance(p, Sequence) else ())
    if deciding and all(isinstance(value, Rational) for value in deciding):
        return Fraction(_conditional(problem, Conjunctions(exact, problem.exclusive, Fraction)))
    with localcontext(Context(prec=40, Emin=MIN_EMIN, Emax=MAX_EMAX)):
        return float(_conditional(problem, Conjunctions(exact, problem.exclusive, _as_decimal)))


def _as_fraction(value: Any) -> Fraction:
    if isinstance(value, Rational):
        return Fraction(int(value.numerator), int(value.denominator))  # NumPy's integers would overflow
    return Fraction(float(value))


def _as_decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator


def _conditional(problem: Problem, model: Conjunctions) -> Any:
    evidence = [NOTHING] if problem.given is None else _minimal(problem.given, model, MAX_PROOFS)
    proofs = _minimal(problem.proofs, model, MAX_PROOFS - sum(map(bool, evidence)))
    deadline = time.monotonic() + DEFAULT_SECONDS
    if not (possible := _both(evidence, [NOTHING], model, deadline)):
        raise InputError("the evidence is impossible")
    return _both(evidence, proofs, model, deadline) / possible if proofs else 0


def _minimal(proofs: Iterable[Iterable[Event]], model: Conjunctions, most: int) -> list[Conjunction]:
    """The possible proofs that contain no other."""
    kept: list[Conjunction] = []
    for proof in sorted(map(model.encode, proofs), key=len):
        if not any(shorter <= proof for shorter in kept) and model.probability(proof):
            kept.append(proof)
            if len(kept) > most:
                raise LimitExceeded(f"the plain sum takes at most {MAX_PROOFS} proofs, evidence included; {_ADVICE}")
    return kept


def _both(first: list[Conjunction], second: list[Conjunction], model: Conjunctions, deadline: float) -> Any:
    """P(some proof of `first` and some proof of `second`), by one sum inside another.

    The terms that share their first proofs share a factor, which is taken out as in Horner's rule. What is left
    depends only on the known literals that bear on later proofs, so sparse overlaps repeat and are cached.
    """
    proofs = first + second
    bearing = [model.related(proofs[position:]) for position in range(len(proofs) + 1)]
    widest_key = max(len(NOTHING.union(*proofs[:position]) & later) for position, later in enumerate(bearing))

    @lru_cache(_CACHED_LITERALS // (32 + widest_key))
    def union(start: int, stop: int, known: Conjunction) -> Any:
        if start == stop:
            return 0
        if time.monotonic() > deadline:
            raise LimitExceeded(f"the plain sum did not finish in {DEFAULT_SECONDS:g} s; {_ADVICE}")
        without = union(start + 1, stop, known & bearing[start + 1])
        if not (availability := model.probability(proofs[start], known)):
            return without
        known = (known | proofs[start]) & bearing[start + 1]
        inner = union(stop, len(proofs), known & bearing[stop]) if stop < len(proofs) else 1
        return without + availability * (inner - union(start + 1, stop, known))

    try:
        return union(0, len(first), NOTHING)
    finally:
        union.cache_clear()  # the closure refers to itself, so it outlives the call
