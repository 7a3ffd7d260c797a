"""Runs the methods that the caller asked for: simplify, settle what is small, and search the rest."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from itertools import repeat
from time import perf_counter

from .._base.checks import impossible_evidence
from .._base.errors import InputError, LimitExceeded
from .._base.limits import reached
from .._base.native import kernel
from .._base.options import DEFAULT_BYTES, Method, Options
from .._base.result import Record, Result, Steps, exact_result
from .._base.watch import Progress, watcher
from . import tuning
from .contest import has_tables, simplified
from .estimate import Estimate, Number
from .jobs import Call
from .listing import TooMany
from .question import Outcome, Shortfall
from .search import Search, search
from .summing import as_list, first_bounds
from .task import GraphTask, Task, query_count

_SUM_IS_BOUNDED = f"inclusion-exclusion is bounded at {kernel.INCLUSION_EXCLUSION_BOUND} proofs"


def solve(formula: kernel.Formula, options: Options) -> Result:
    """The union of a list of proofs."""
    records: list[Record] = []
    if len(options.methods) == 1:
        (outcome,) = _try(options.methods[0], formula, options, options.seconds, records)
    else:
        (outcome,) = _try_in_turn(formula, options, records)
    if isinstance(outcome, Result):
        return outcome
    verdict = _verdict(outcome, options, Steps(records))
    if isinstance(verdict, LimitExceeded):
        raise verdict
    return verdict


def solve_small(formulas: Iterable[kernel.Formula | None]) -> list[Result | None]:
    """The results of the lists that need no search, at a third of what `solve` takes for each."""
    budget, work = kernel.Budget(math.inf, DEFAULT_BYTES, None), tuning.SMALL_WORK
    steps = Steps([("simplify", "solved with the other small problems", 0, 0.0)])
    results: list[Result | None] = []
    for formula in formulas:
        if settled := formula and kernel.settle_list(formula, *work, budget):
            results.append(exact_result(*settled[0], "inclusion-exclusion" if settled[1] else "ddnnf", steps))
        else:
            results.append(None)
    return results


def solve_queries(
    task: GraphTask, options: Options, if_impossible: Callable[[], InputError] = impossible_evidence
) -> list[Result | LimitExceeded]:
    """For each query of a graph, its result or why it has none. The limits cover them all."""
    records: list[Record] = []
    try:
        outcomes = _try_in_turn(task, options, records)
    except kernel.ImpossibleEvidence:
        raise if_impossible() from None
    return _verdicts(outcomes, options, records)


def solve_side_by_side(tasks: list[Task], options: Options) -> list[list[Result | LimitExceeded]]:
    """For tasks whose queries compete for the top, under one limit and by one method. Raises `ImpossibleEvidence`."""
    (method,), deadline = options.methods, perf_counter() + options.seconds
    progress = Progress(callback) if (callback := watcher.get()) else None
    budget = kernel.Budget(options.seconds + tuning.GRACE, options.bytes, progress)
    delta, records = options.delta / sum(map(query_count, tasks)), [list[Record]() for _ in tasks]
    begun = [
        _begin(method, task, options, budget.branch(), own, delta) for task, own in zip(tasks, records, strict=True)
    ]
    rivals = [Number(it.lower) for own in begun if isinstance(own, list) for it in own if isinstance(it, Result)]
    if searches := [it for it in begun if isinstance(it, Search)]:
        search(searches, Call(method, options, budget), deadline, progress, sorted(rivals)[-(options.top or 0) :])
    if budget.is_abandoned:
        del begun, searches  # frees their memory
        return solve_side_by_side(tasks, options._replace(threads=1, seconds=deadline - perf_counter()))
    outcomes = (it.outcomes() if isinstance(it, Search) else it for it in begun)
    return list(map(_verdicts, outcomes, repeat(options), records))


def _verdicts(outcomes: list[Outcome], options: Options, records: list[Record]) -> list[Result | LimitExceeded]:
    if Shortfall not in map(type, outcomes):
        return outcomes  # type: ignore[return-value]
    steps = Steps(records)
    return [outcome if isinstance(outcome, Result) else _verdict(outcome, options, steps) for outcome in outcomes]


def _verdict(shortfall: Shortfall, options: Options, steps: Steps) -> Result | LimitExceeded:
    result = shortfall.estimate.result(steps)
    if options.timed and not shortfall.refused:
        return result
    goal = "no exact answer" if options.epsilon is None else f"no answer within epsilon={options.epsilon:g}"
    advice = "set a time limit or epsilon for an estimate" if options.epsilon is None else ""
    if shortfall.refused:
        advice = "try method 'auto'"
    return LimitExceeded(f"{goal}: {shortfall.limit}", result, shortfall.limit.cause, advice)


def _try_in_turn(task: Task, options: Options, records: list[Record]) -> list[Outcome]:
    """Each method gets an equal share of the time that is left, and the queries that are still open."""
    if len(options.methods) == 1:
        return _try(options.methods[0], task, options, options.seconds, records)
    deadline = perf_counter() + options.seconds
    first, *others = options.methods
    if options.decides:  # what each method finds goes into the decision
        options = options._replace(delta=options.delta / len(options.methods))
    outcomes = _try(first, task, options, options.seconds / len(options.methods), records)
    for turns_left, method in zip(range(len(others), 0, -1), others, strict=True):
        short = {position: outcome for position, outcome in enumerate(outcomes) if isinstance(outcome, Shortfall)}
        if not short or (perf_counter() > deadline and not any(outcome.refused for outcome in short.values())):
            break
        rest = task.only(short) if isinstance(task, GraphTask) else task
        later = _try(method, rest, options, max(0.0, deadline - perf_counter()) / turns_left, records)
        for (position, earlier), outcome in zip(short.items(), later, strict=True):
            outcomes[position] = earlier.then(outcome) if isinstance(outcome, Shortfall) else outcome
    return outcomes


def _try(method: Method, task: Task, options: Options, seconds: float, records: list[Record]) -> list[Outcome]:
    start = perf_counter()
    callback = watcher.get()
    progress = None if callback is None else Progress(callback)
    budget = kernel.Budget(seconds + tuning.GRACE, options.bytes, progress)
    if method == "inclusion-exclusion" and isinstance(task, GraphTask):
        return _sum_each(task, options, start + seconds, budget, records)
    earlier = len(records)
    begun = _begin(method, task, options, budget, records)
    if type(begun) is list:
        return begun
    assert isinstance(begun, Search)
    search([begun], Call(method, options, budget), start + seconds, progress)
    if not budget.is_abandoned:
        return begun.outcomes()
    del records[earlier:], begun  # frees their memory
    return _try(method, task, options._replace(threads=1), start + seconds - perf_counter(), records)


def _begin(
    method: Method,
    task: Task,
    options: Options,
    budget: kernel.Budget,
    records: list[Record],
    delta: float | None = None,
) -> list[Outcome] | Search:
    """The outcomes if simplifying gives them, as it does in most calls; otherwise the search for them."""
    crude = reduction = None
    if not (type(task) is GraphTask and has_tables(task, method)):  # which come before simplifying
        try:
            if options.timed and isinstance(task, kernel.Formula) and task.proof_count > tuning.CRUDE_BOUNDS_PROOFS:
                crude = Estimate.between(*kernel.crude_bounds(task, budget))
            reduction, name = simplified(task, method, budget, records, options.precise)
        except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
            return [Shortfall(crude or Estimate.between(), reached(limit, options))] * query_count(task)
        if name is not None:
            steps = Steps(records)
            outcomes: list[Outcome] = []
            for value, log_value, is_certain in reduction.values():
                outcomes.append(exact_result(value, log_value, is_certain, name, steps))
            return outcomes
    if delta is None:
        delta = options.delta / (query_count(task) if options.decides else 1)
    begun = Search(task, Call(method, options, budget), reduction, records, delta)
    if reduction and method == "inclusion-exclusion":
        proofs = max(reduction.shape(core)[0] for core in reduction.open_cores())
        if proofs > kernel.INCLUSION_EXCLUSION_BOUND:
            records.append((method, f"refused {proofs:,} proofs", 0, 0.0))
            begun.finish()
            return begun.outcomes(refusal=f"{_SUM_IS_BOUNDED}, and there are {proofs:,}")
    return begun


def _sum_each(
    task: GraphTask, options: Options, deadline: float, budget: kernel.Budget, records: list[Record]
) -> list[Outcome]:
    """Lists the proofs of each query, and sums the shortest lists first."""
    start = perf_counter()
    lists: dict[int, kernel.Formula] = {}
    causes: dict[int, tuple[LimitExceeded, bool]] = {}
    for query in task.queries:
        try:
            lists[query] = as_list(task, query, budget)
        except TooMany as many:
            causes[query] = LimitExceeded(f"{_SUM_IS_BOUNDED}, and this takes {many}"), True
        except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
            causes[query] = reached(limit, options), False
    records.append(("list", f"queries listed: {len(lists):,}", budget.work, perf_counter() - start))
    outcomes: dict[int, Outcome] = {}
    if causes:
        estimates = first_bounds(task._replace(queries=list(causes)), options, budget)
        outcomes |= {query: Shortfall(known, *causes[query]) for query, known in zip(causes, estimates, strict=True)}
    options = options._replace(delta=options.delta / (len(task.queries) if options.decides else 1))
    for query in sorted(lists, key=lambda query: lists[query].proof_count):
        own = records if len(task.queries) == 1 else records.copy()
        left = max(-tuning.GRACE, deadline - perf_counter())
        (outcomes[query],) = _try("inclusion-exclusion", lists[query], options, left, own)
    return [outcomes[query] for query in task.queries]
