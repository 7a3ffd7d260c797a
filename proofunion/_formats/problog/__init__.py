"""ProbLog programs, grounded in a child process: grounding may never end, and a program may print or exit."""

from __future__ import annotations

import importlib.util
import sys
from typing import Any

from ..._base.child import run_isolated
from ..._base.errors import ChildFailed, InputError, LimitExceeded
from ..._base.events import Not
from ..._base.limits import Limits
from ..._base.options import Options
from ..._problem import Problem

TIME_LIMIT = 30  # seconds
MEMORY_LIMIT = 4 * 2**30  # bytes

_ADVICE = "look for a recursion that has no end, or ask a narrower query"


def read_problog(text: str, name: str) -> dict[str, Problem]:
    if importlib.util.find_spec("problog") is None:
        raise InputError(f"{name} is a ProbLog program, which needs an extra: pip install 'proofunion[problog]'")
    limits = Limits(Options(seconds=TIME_LIMIT, bytes=MEMORY_LIMIT))
    try:
        ground = run_isolated(_ground, (text, name), limits)
    except LimitExceeded as limit:
        if str(limit).startswith(name):
            raise
        cause = "runs out of memory" if limits.seconds_left else f"takes more than {TIME_LIMIT} s, which is the limit"
        raise LimitExceeded(f"{name}: grounding {cause}; {_ADVICE}") from None
    except ChildFailed as failure:
        if failure.status is None:
            raise
        raise InputError(f"{name}: ProbLog stopped before the program was grounded (status {failure.status})") from None
    return problems_of(ground, name)


def _ground(text: str, name: str) -> dict[str, Any]:
    """Runs in the child process, which alone may import ProbLog."""
    from .grounding import EXHAUSTION, ground

    sys.setrecursionlimit(200_000)
    try:
        return ground(text, name)
    except EXHAUSTION:
        pass  # leaving the handler frees what was built
    raise MemoryError


def problems_of(ground: dict[str, Any], name: str) -> dict[str, Problem]:
    """The problems of what `grounding.ground` returns."""
    p = {event: probability for _, event, probability in ground["events"]}
    literals: dict[int, object] = {key: event for key, event, _ in ground["events"]}
    literals |= {-key: Not(event) for key, event in literals.items()}
    groups = {key: tuple(group) for group in ground["groups"] for key in group}

    def problem(proofs: list[list[int]], given: list[list[int]]) -> Problem:
        keys = {abs(key) for proof in (*proofs, *given) for key in proof}
        exclusive = sorted({groups[key] for key in keys if key in groups})
        named = [[[literals[key] for key in row] for row in rows] for rows in (proofs, exclusive, given)]
        try:
            return Problem(named[0], p, exclusive=named[1], given=named[2] if all(given) else None)
        except InputError as error:
            raise InputError(f"{name}: {error}") from None

    for given in ground["evidence"]:
        if not given:
            raise InputError(f"{name}: the evidence is impossible; it contradicts the program or itself")
        problem([], given)  # refuses impossible evidence, even if no query depends on it
    return {query: problem(proofs, given) for query, proofs, given in ground["queries"]}
