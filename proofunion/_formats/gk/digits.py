"""Gives the reals in a proof back the digits that GK computed with, but did not print.

A computed real gets them from the replay of its step. An entered one cannot, so it carries an error, which arithmetic
may magnify until two instances that are one in GK seem to differ.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from .clauses import Clause, Literal, instantiate
from .decimals import NOISE, ROUNDING, looks_cut_off, reals_in
from .history import History, Inference, Input
from .replay import Use, distinct
from .terms import Term, compound

_MAGNIFIED = 1.01 * ROUNDING


class RealInstance(NamedTuple):
    """A ground instance of an uncertain clause, with a real among its values."""

    event: str
    clause: object
    values: tuple[Term, ...]


def restored(history: History, replay: Callable[[Inference, History], list[Use] | None]) -> History:
    clauses = [step.clause for step in history.values()]
    if not (any(atom.waits for clause in clauses for _, atom in clause) and any(map(reals_in, clauses))):
        return history
    steps: History = {}
    for number, step in history.items():
        if isinstance(step, Input):
            rough = [replace(real, error=ROUNDING) for real in reals_in(step.clause) if looks_cut_off(*real.reals)]
            step = step._replace(clause=_with_reals(step.clause, rough))
        elif reals_in(step.clause):
            premises = [steps[premise.step].clause for premise in distinct(step)]
            step = step._replace(clause=_with_reals(step.clause, reals_in(sum(premises, ()))))
            used = [instantiate(premises[place], values) for place, values in replay(step, steps) or ()]
            step = step._replace(clause=_with_reals(step.clause, reals_in(sum(used, ()))))
        steps[number] = step
    return steps


def digits_of(values: Iterable[Term]) -> tuple[float | None, ...]:
    """What tells apart values that print alike, as far as they are plain numbers."""
    return tuple(value.number for value in values if value.reals)


def possible_twins(instances: Sequence[RealInstance]) -> set[str]:
    """The events that print differently, and may yet be one, since arithmetic has magnified an error."""
    return {
        event
        for rough in instances
        if any(value.error > _MAGNIFIED for value in rough.values)
        for other in instances
        if other.event != rough.event and other.clause == rough.clause and _may_be_equal(rough.values, other.values)
        for event in (rough.event, other.event)
    }


def hidden_differences(instances: Iterable[RealInstance]) -> set[str]:
    """The events that stand for several instances, which differ only in digits that are not printed."""
    first: dict[str, RealInstance] = {}
    return {x.event for x in instances if not _may_be_equal(first.setdefault(x.event, x).values, x.values)}


def _may_be_equal(lefts: Sequence[Term], rights: Sequence[Term]) -> bool:
    pairs, seen = list(zip(lefts, rights, strict=True)), set()
    while pairs:  # terms may be deep, and share their parts
        left, right = pairs.pop()
        if isinstance(left.number, float) and isinstance(right.number, float):
            if not math.isclose(left.number, right.number, abs_tol=left.error + right.error + NOISE):
                return False
        elif not (left.reals and left.head == right.head and len(left.args) == len(right.args)):
            if left != right:
                return False
        elif (id(left), id(right)) not in seen:
            seen.add((id(left), id(right)))
            pairs += zip(left.args, right.args, strict=True)
    return True


def _with_reals(clause: Clause, reals: Iterable[Term]) -> Clause:
    """Of several that print alike, it takes one that has more digits or a larger error."""
    known = {real.text: real for real in sorted(reals, key=lambda real: (real.number not in real.reals, real.error))}
    return tuple(Literal(positive, _replaced(atom, known)) for positive, atom in clause)


def _replaced(term: Term, known: Mapping[str, Term]) -> Term:
    if not term.reals or not term.args:
        return known.get(term.text, term) if term.reals else term
    return compound(str(term.head), tuple(_replaced(arg, known) for arg in term.args))
