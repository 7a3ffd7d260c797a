"""What GK's six printed decimals hide: the rest of a confidence, and the difference between two close numbers."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable

from .clauses import Clause
from .history import History, Input
from .terms import DECIMALS, Term, subterms

ROUNDING = 0.5 * 10**-DECIMALS
NOISE = 1e-14  # by which reals may differ and be one, as 0.1 + 0.2 - 0.3 and 0 are
FEW_DIGITS_BELOW = 0.001  # at most three are left of such a confidence


def has_few_digits(confidence: float) -> bool:
    return confidence < FEW_DIGITS_BELOW and confidence == round(confidence, DECIMALS)


def fills_the_decimals(confidence: float) -> bool:
    return round(confidence, DECIMALS - 1) != confidence == round(confidence, DECIMALS)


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
            operands = _reals_of(sum(premises, ()))
            new = _reals_of(step.clause) - operands
            for real in new:
                sources[real].add(step if isinstance(step, Input) else frozenset(premises))
            for operand in operands:
                results[operand] |= new
    found = [real for real, origins in sources.items() if len(origins) > 1 and looks_cut_off(real)]
    found += [real for real, full in digits.items() if not math.isclose(min(full), max(full), abs_tol=NOISE)]
    for real in found:  # grows on the way
        found += results.pop(real, ())
    return frozenset(found)


def reals_in(clause: Clause) -> list[Term]:
    return [term for _, atom in clause if atom.reals for _, term in subterms(atom) if isinstance(term.number, float)]


def _reals_of(clause: Clause) -> frozenset[float]:
    return frozenset().union(*(atom.reals for _, atom in clause))


def looks_cut_off(real: float) -> bool:
    """Two zeros at the end are taken to mean that nothing followed, unless nothing came before either."""
    return real == 0 or real != round(real, DECIMALS - 2)
