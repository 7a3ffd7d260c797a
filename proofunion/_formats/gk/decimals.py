"""What GK's six printed decimals hide: the rest of a confidence, and whether two reals are the same.

A computed real gets its digits back from the replay of its step. An entered one cannot, so it carries an error. Then
instances that print alike may differ, and arithmetic may magnify the error until instances that are one print apart.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import chain

from .clauses import Clause, Literal, instantiate
from .history import History, Inference, Input
from .replay import Use, distinct
from .terms import DECIMALS, Term, compound, subterms

ROUNDING = 0.5 * 10**-DECIMALS
_NOISE = 1e-14  # by which reals may differ and be one, as 0.1 + 0.2 - 0.3 and 0 are
_FEW_DIGITS_BELOW = 0.001  # at most three are left of such a confidence


def may_be_rounded(confidence: float) -> bool:
    """Whether it needs the last decimal, or is so small that digits past that would matter."""
    is_coarse = confidence < _FEW_DIGITS_BELOW or confidence != round(confidence, DECIMALS - 1)
    return is_coarse and confidence == round(confidence, DECIMALS)


def reals_in(clause: Iterable[Literal]) -> list[Term]:
    return [term for _, atom in clause if atom.reals for _, term in subterms(atom) if isinstance(term.number, float)]


def with_digits(history: History, replay: Callable[[Inference, History], list[Use] | None]) -> History:
    """The steps, with the digits that GK computed with but did not print."""
    clauses = [step.clause for step in history.values()]
    if not (any(atom.waits for clause in clauses for _, atom in clause) and any(map(reals_in, clauses))):
        return history
    steps: History = {}
    for number, step in history.items():
        if isinstance(step, Input):
            rough = [replace(real, error=ROUNDING) for real in reals_in(step.clause) if _looks_cut_off(*real.reals)]
            step = step._replace(clause=_with_reals(step.clause, rough))
        elif reals_in(step.clause):
            premises = [steps[premise.step].clause for premise in distinct(step)]
            step = step._replace(clause=_with_reals(step.clause, reals_in(chain(*premises))))
            used = [instantiate(premises[place], values) for place, values in replay(step, steps) or ()]
            step = step._replace(clause=_with_reals(step.clause, reals_in(chain(*used))))
        steps[number] = step
    return steps


def lookalikes(histories: Iterable[History]) -> frozenset[float]:
    """The printed reals that may stand for several: they look cut off and have several sources, or come of such.

    So do those that are known to differ in the digits that are not printed.
    """
    digits: dict[float, list[float]] = defaultdict(list)
    sources: dict[float, set[object]] = defaultdict(set)
    results: dict[float, set[float]] = defaultdict(set)
    for history in histories:
        for step in history.values():
            premises = () if isinstance(step, Input) else tuple(history[x.step].clause for x in step.premises)
            for term in reals_in(step.clause):
                digits[min(term.reals)].append(term.number or 0)
            operands = _printed(chain(*premises))
            new = _printed(step.clause) - operands
            for real in new:
                sources[real].add(step if isinstance(step, Input) else frozenset(premises))
            for operand in operands:
                results[operand] |= new
    found = [real for real, origins in sources.items() if len(origins) > 1 and _looks_cut_off(real)]
    found += [real for real, full in digits.items() if not math.isclose(min(full), max(full), abs_tol=_NOISE)]
    for real in found:  # grows on the way
        found += results.pop(real, ())
    return frozenset(found)


def is_magnified(values: Iterable[Term]) -> bool:
    return any(value.error > 1.01 * ROUNDING for value in values)


def may_be_equal(lefts: Iterable[Term], rights: Iterable[Term]) -> bool:
    pairs, seen = list(zip(lefts, rights, strict=True)), set()
    while pairs:  # terms may be deep, and share their parts
        left, right = pairs.pop()
        if isinstance(left.number, float) and isinstance(right.number, float):
            if not math.isclose(left.number, right.number, abs_tol=left.error + right.error + _NOISE):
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


def _printed(clause: Iterable[Literal]) -> frozenset[float]:
    return frozenset().union(*(atom.reals for _, atom in clause))


def _looks_cut_off(real: float) -> bool:
    """Two zeros at the end are taken to mean that nothing followed, unless nothing came before either."""
    return real == 0 or real != round(real, DECIMALS - 2)
