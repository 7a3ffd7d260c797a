"""Our engine against itself: with a solver left out, or on more threads. These functions run in child processes."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import truediv
from statistics import median
from typing import Any

import proofunion as pu
from proofunion._base.result import Step
from proofunion._engine import tuning
from proofunion._engine.forcing import forced, winners

from ..harness.children import Facts, least, timed

Problems = dict[str, pu.Problem]

_SUM, _TABLES, _LISTS = "inclusion-exclusion", "junction-tree", "list"
SOLVERS = (*tuning.LIST_SOLVERS, _SUM, *tuning.GRAPH_SOLVERS, _TABLES, _LISTS, "merge")
_MOST_THREADS = dict.fromkeys(("sample", "singly", "elimination", "top-down", _SUM, _TABLES), math.inf)
_MOST_THREADS |= {"diagram": 2, "cutpoints": 2, "network": 2, "tree": 2}
_TURNS = 5


def _plans(results: Iterable[pu.Result]) -> list[Sequence[Step]]:
    """The queries of one graph have one between them."""
    return list({id(result.steps): result.steps for result in results}.values())


def _suspects(result: pu.Result) -> set[str]:
    """The steps do not say which solvers won the queries that were solved singly."""
    return ({step.name for step in result.steps} if "singly" in winners(result) else winners(result)) & set(SOLVERS)


def without(solver: str | None, problems: Problems, limit: float) -> Facts:
    with forced(LEFT_OUT=solver, SMALL_WORK=_small_work_without(solver)):
        seconds, results = least(partial(pu.solve_many, problems), limit)
    distinct = {id(result.steps): result for result in results.values()}.values()
    won, suspects = (sorted(set().union(*map(among, distinct)) & set(SOLVERS)) for among in (winners, _suspects))
    if solver in won:
        raise RuntimeError(f"{solver} was not left out")
    values = {query: result.value for query, result in results.items()}
    return {"seconds": seconds, "values": values, "winners": won, "suspects": suspects}


def _small_work_without(solver: str | None) -> tuning.SmallWork:
    amounts = tuning.SMALL_WORK._asdict().items()
    return tuning.SmallWork(*(0 if field.replace("_", "-") == solver else work for field, work in amounts))


def _span(plan: Sequence[Step], threads: int) -> float:
    """The work on the longest path, if the racing solvers run side by side and some divide among the threads."""
    shared = [step for step in plan if step.name in _MOST_THREADS or (step.name in SOLVERS and step.name != _LISTS)]
    longest = max((step.work / _MOST_THREADS.get(step.name, 1) for step in shared), default=0)
    shared_work = sum(step.work for step in shared)
    return sum(step.work for step in plan) - shared_work + max(longest, shared_work / threads)


def _side_by_side(solve: Callable[..., object], copies: int) -> object:
    with ThreadPoolExecutor(copies) as pool:
        return list(pool.map(lambda _: solve(threads=1), range(copies))).pop()


def on_threads(problems: Problems, options: dict[str, Any], threads: int, floor: float, limit: float) -> Facts:
    """One thread, several, and as many copies on one each take turns. A solve within `floor` is not compared."""
    solve = partial(pu.solve_many, problems, **options)
    # Only the first solve may time out as too hard. A later one that is slow must show in the ratio.
    first, expected = least(partial(solve, threads=1), limit)
    if first < floor:
        return {"status": "short", "seconds": first}
    jobs = partial(solve, threads=1), partial(solve, threads=threads), partial(_side_by_side, solve, threads)
    turns = [[timed(job, 5 * limit) for job in jobs] for _ in range(_TURNS)]
    alone, threaded, copies = ([seconds for seconds, _ in runs] for runs in zip(*turns, strict=True))
    plans = _plans(expected.values())
    spans = {count: sum(_span(plan, count) for plan in plans) or 1 for count in (1, threads, 16)}
    return {
        "seconds": median(alone),
        "threaded": median(threaded),
        "ratio": median(map(truediv, alone, threaded)),
        "of_least_times": min(alone) / min(threaded),
        "by_copies": threads * median(map(truediv, alone, copies)),
        "identical": all(outcome == expected for turn in turns for _, outcome in turn),
        "by_work": spans[1] / spans[threads],
        "by_work_16": spans[1] / spans[16],
    }
