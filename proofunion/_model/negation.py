"""That none of a list of proofs holds.

It is got by subtraction where that leaves enough digits, since the solvers for lists are the best at a list.
Otherwise it is the negation of a lemma, which is summed by itself.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable

from .._base.errors import LimitExceeded
from .._base.limits import Limits
from .._base.native import kernel
from .._base.options import Options
from .._base.result import Result, Steps, exact_result, is_narrow, outwards
from .._base.variables import chance_of_none
from .._engine.planner import solve

_LEAST_BY_SUBTRACTION = 1e-9  # of which 24 digits of the union leave more than twelve
_MOST_ERROR = 5e-13  # relative
_MOST_CHOICES = 1e9  # many of them repeat or contain others
_TOO_SMALL = "the negation is too small to get by subtraction"
_WIDE = 0.1  # an interval, as a share of its upper end, that is worth a second try


def solve_negated(formula: kernel.Formula, by_itself: Callable[[Options], Result], options: Options) -> Result:
    limits = Limits(options)
    of_union = options._replace(seconds=options.seconds / 2) if options.timed else options
    if (threshold := options.threshold) is not None:
        options = options._replace(delta=options.delta / 2)  # either of two tries may decide
        of_union = of_union._replace(delta=options.delta, threshold=1 - threshold)
    try:
        union = solve(formula, of_union)
    except LimitExceeded as limit:
        raise LimitExceeded(
            limit.reason, limit.result and _complement(limit.result), limit.cause, limit.advice
        ) from None
    first, options = _complement(union), options._replace(seconds=limits.seconds_left)
    if _is_enough(union, first, options):
        return first
    try:
        least = max(_LEAST_BY_SUBTRACTION, _rounding_of_groups(formula) / _MOST_ERROR)
        if union.exact and first.value > least and "sdd" not in options.methods:
            second = _complement(solve(formula, options._replace(precise=True, threshold=None)), is_precise=True)
        else:
            second = by_itself(_for_refutations(formula, options))
    except LimitExceeded as limit:
        if options.timed:
            return first
        raise LimitExceeded(f"{_TOO_SMALL}: {limit.reason}", first, limit.cause) from None
    best = second if second.exact or _width(second) < _width(first) else first
    if not (best.exact or options.timed or _may_stop(best, options)):
        raise LimitExceeded(f"{_TOO_SMALL}, and out of reach by itself", best)
    return dataclasses.replace(best, steps=Steps([*first.steps, *second.steps]))


def _rounding_of_groups(formula: kernel.Formula) -> float:
    """A group may count as full, and yet not sum to exactly 1. Subtraction would take that gap for an outcome."""
    groups = formula.groups()
    p = formula.probabilities() if groups else []
    chances = ([p[member] for member in group] for group in groups)
    return sum(abs(math.fsum([-1, *own])) for own in chances if chance_of_none(own) <= 0)


def _for_refutations(formula: kernel.Formula, options: Options) -> Options:
    """Inclusion–exclusion would list them, about as many as the choices of one premise a proof."""
    if math.fsum(math.log(len(proof) or 1) for proof in formula.proofs()) <= math.log(_MOST_CHOICES):
        return options
    if not (others := tuple(method for method in options.methods if method != "inclusion-exclusion")):
        raise LimitExceeded("its proofs are too many for inclusion-exclusion; try method 'auto'")
    return options._replace(methods=others)


def _is_enough(union: Result, complement: Result, options: Options) -> bool:
    if complement.exact or _may_stop(complement, options):
        return True
    if options.may_stop_early:
        return False
    return not union.exact and _width(complement) < _WIDE * complement.interval[1]


def _complement(union: Result, *, is_precise: bool = False) -> Result:
    """Exact only where the subtraction loses no digit."""
    value = abs(math.expm1(union.log_value))
    log_value = math.log1p(-union.value) if union.value < 0.5 else math.log(value) if value else -math.inf
    if union.exact and (is_precise or union.value <= 0.5 or union.lower == 1):
        return exact_result(value, log_value, union.upper == 0, union.method, union.steps)
    lower, upper = outwards(1 - union.upper, 1 - union.lower, 0)
    interval = outwards(1 - union.interval[1], 1 - union.interval[0], 0)
    method = "bounds" if union.exact else union.method
    if not (method == "sample" and union.value * (1 + 2e-12) < union.interval[1]):
        # No sample stands behind it, and bounds that are close for the union may be far apart for the rest.
        guess = value if union.exact else sum(interval) / 2
        value = guess if is_narrow(*interval) else math.nan
        log_value = math.log(value) if value else -math.inf
    return Result(value, log_value, False, lower, upper, interval, method, union.steps)


def _width(result: Result) -> float:
    return result.interval[1] - result.interval[0]


def _may_stop(result: Result, options: Options) -> bool:
    (low, high), epsilon, threshold = result.interval, options.epsilon, options.threshold
    if threshold is not None and not low <= threshold <= high:
        return True
    return epsilon is not None and high * (1 - epsilon) <= result.value <= low * (1 + epsilon)
