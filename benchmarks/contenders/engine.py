"""Our engine against itself: with a solver left out, or on more threads. These functions run in child processes."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import truediv
from statistics import median
from typing import Any

import proofunion as pu
from proofunion._engine import tuning
from proofunion._engine.forcing import forced, winners

from ..harness.children import Facts, least, timed

Problems = dict[str, pu.Problem]

_SUM, _TABLES, _LISTS = "inclusion-exclusion", "junction-tree", "list"
SOLVERS = (*tuning.LIST_SOLVERS, _SUM, *tuning.GRAPH_SOLVERS, _TABLES, _LISTS, "merge")
_TURNS = 5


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
    return {
        "seconds": median(alone),
        "threaded": median(threaded),
        "ratio": median(map(truediv, alone, threaded)),
        "by_copies": threads * median(map(truediv, alone, copies)),
        "identical": all(outcome == expected for turn in turns for _, outcome in turn),
    }
