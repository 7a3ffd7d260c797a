"""ProbLog programs, grounded in a child process: grounding may never end, and a program may print or exit."""

from __future__ import annotations

import importlib.util
import sys
import time
from collections.abc import Sequence

from ..._base.child import run_isolated
from ..._base.errors import ChildFailed, InputError, LimitExceeded
from ..._base.limits import Limits
from ..._base.options import Options
from ..._model.problem import Problem, with_caveats
from ..reading import Reading
from .ground_program import GroundProgram, graph_of

TIME_LIMIT = 30  # seconds
MEMORY_LIMIT = 4 * 2**30  # bytes

_LEAST_TIME = 2  # seconds; the child must start and import ProbLog, however soon an answer is wanted
_ADVICE = "look for a recursion that has no end, or ask a narrower query"
_SLOW = 10  # seconds
_FASTER = "if it is Datalog, without compound terms, --format clingo grounds it much faster"


def read_problog(text: str, name: str, reading: Reading) -> dict[str, Problem]:
    start = time.perf_counter()
    program = ground_program(text, name, reading)
    if (seconds := time.perf_counter() - start) > _SLOW:
        reading.warn(f"{name}: ProbLog took {seconds:.0f} s to ground this program; {_FASTER}")
    for warning in program.warnings:
        reading.warn(warning)
    return problems_of(program, name)


def ground_program(text: str, name: str, reading: Reading) -> GroundProgram:
    """ProbLog's part of the work."""
    if importlib.util.find_spec("problog") is None:
        raise InputError(f"{name} is a ProbLog program, which needs an extra: pip install 'proofunion[problog]'")
    seconds = TIME_LIMIT if reading.time_limit is None else max(_LEAST_TIME, reading.time_limit)
    limits = Limits(Options(seconds=seconds, bytes=MEMORY_LIMIT))
    try:
        return run_isolated(_ground, (text, name, reading.queries, reading.encoding), limits)
    except LimitExceeded:
        cause = "runs out of memory" if limits.seconds_left else f"takes more than {seconds:g} s, which is the limit"
        raise LimitExceeded(f"{name}: grounding {cause}; {_ADVICE}; {_FASTER}") from None
    except ChildFailed as failure:
        if failure.status is None:
            raise
        cause = f"(status {failure.status}): {str(failure).partition(': ')[2]}"
        raise InputError(f"{name}: ProbLog stopped before the program was grounded {cause}") from None


def _ground(text: str, name: str, asked: Sequence[str], encoding: str | None) -> GroundProgram:
    """Runs in the child process, which alone may import ProbLog."""
    from .grounding import EXHAUSTION, ground

    sys.setrecursionlimit(200_000)
    try:
        return ground(text, name, asked, encoding)
    except EXHAUSTION:
        pass  # leaving the handler frees what was built
    raise MemoryError


def problems_of(program: GroundProgram, name: str) -> dict[str, Problem]:
    graph, p, queries = graph_of(program, name)
    problems = graph.problems(p, queries.values())
    return {query: with_caveats(problems[lemma], lists_all_evidence=False) for query, lemma in queries.items()}
