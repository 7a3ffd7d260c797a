"""What a reader could not vouch for, carried over to what is made of its problem."""

from __future__ import annotations

from .._base.limits import Limits
from .._problem import Problem

NOT_EXACT = "NOT EXACT: all figures take the proofs as they stand; `proofunion solve` gives bounds"


def caveats(problem: Problem, limits: Limits) -> tuple[str, ...]:
    """Only a solve can tell whether they leave the value in doubt."""
    if not problem._notes:
        return ()
    result = problem.solve(time_limit=limits.seconds_left, memory_limit=limits.options.bytes)
    return problem._notes if result.exact else (*problem._notes, NOT_EXACT)
