"""When a query has what the caller asked for, and what it gets otherwise."""

from __future__ import annotations

import heapq
from collections.abc import Iterable
from typing import NamedTuple

from .._base.errors import LimitExceeded
from .._base.options import Options
from .._base.result import Result
from .estimate import Estimate, Number

_ROUNDING = 2e-12  # a result's interval is a little wider than its estimate's


class Shortfall(NamedTuple):
    """The best that a method reached, where that is less than was asked for."""

    estimate: Estimate
    limit: LimitExceeded
    refused: bool = False  # the problem is past the method's own bound, so not even an estimate is returned

    def then(self, later: Shortfall) -> Shortfall:
        limit = LimitExceeded(f"{self.limit}, then {later.limit}", cause=later.limit.cause)
        return Shortfall(min(self.estimate, later.estimate, key=Estimate.width), limit, self.refused and later.refused)


Outcome = Result | Shortfall


def entry_to_top(lows: Iterable[Number], top: int | None) -> Number:
    """A value that `top` queries surely reach, given the low ends of their intervals."""
    highest = heapq.nlargest(top or 0, lows)
    return highest[-1] if len(highest) == top else Number(0)


def is_enough(estimate: Estimate, options: Options, entry: Number) -> bool:
    """Whether a query that is not exact may stop: outside the top, on one side of the threshold, or within epsilon."""
    low, high, threshold = estimate.low * (1 - _ROUNDING), estimate.high * (1 + _ROUNDING), options.threshold
    if high < entry * (1 - _ROUNDING) or (threshold is not None and (high < threshold or low > threshold)):
        return True
    return estimate.within(options.epsilon) is not None
