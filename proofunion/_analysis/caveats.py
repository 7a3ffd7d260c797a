"""What a reader could not vouch for, carried over to what is made of its problem."""

from __future__ import annotations

import warnings
from collections.abc import Mapping

from .._base.checks import show
from .._base.errors import InputError
from .._base.limits import Limits
from .._model.problem import Problem

NOT_EXACT = "NOT EXACT: all figures take the proofs as they stand; `proofunion solve` gives bounds"


def caveats(problem: Problem, limits: Limits) -> tuple[str, ...]:
    """Only a solve can tell whether they leave the value in doubt."""
    if not problem._caveats.notes:
        return ()
    result = problem.solve(time_limit=limits.seconds_left, memory_limit=limits.options.bytes)
    return problem._caveats.notes if result.exact else (*problem._caveats.notes, NOT_EXACT)


def warn_of_caveats(problems: object, subject: str) -> None:
    """For a public function whose result has no notes or bounds. It is given a problem, or problems by name.

    A caveat that may change the value is refused.
    """
    named = problems.items() if isinstance(problems, Mapping) else [(None, problems)]
    for name, problem in named:
        if not (isinstance(problem, Problem) and (notes := problem._caveats.notes)):
            continue
        proofs = "the proofs" if problem is problems else f"the proofs of {show(name)}"
        if problem._caveats.bounding:
            raise InputError(
                f"{proofs} are in doubt, which {subject} cannot show: {'; '.join(notes)}. `solve` gives bounds; "
                "to take them as they stand, make a new Problem of their `proofs` and `probabilities`"
            )
        for note in notes:
            warnings.warn(f"{subject} takes {proofs} as they stand: {note}", stacklevel=3)
