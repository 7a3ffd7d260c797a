"""Runs the methods that the caller asked for: simplify, settle what is small, and search the rest."""

from __future__ import annotations

from collections.abc import Callable
from time import perf_counter

from .._base.checks import impossible_evidence
from .._base.errors import InputError, LimitExceeded
from .._base.limits import reached
from .._base.native import kernel
from .._base.options import Method, Options
from .._base.result import Record, Result, Steps, exact_result
from .._base.watch import Progress, watcher
from . import tuning
from .contest import has_tables, simplified
from .estimate import Estimate
from .jobs import Call
from .listing import TooMany
from .search import Outcome, Search, Shortfall, search
from .summing import as_list, first_bounds
from .task import GraphTask, Task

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


def solve_queries(
    task: GraphTask, options: Options, if_impossible: Callable[[], InputError] = impossible_evidence
) -> list[Result | LimitExceeded]:
    """For each query of a graph, its result or why it has none. The limits cover them all."""
    records: list[Record] = []
    try:
        outcomes = _try_in_turn(task, options, records)
    except kernel.ImpossibleEvidence:
        raise if_impossible() from None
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
    outcomes = _try(first, task, options, options.seconds / len(options.methods), records)
    for turns_left, method in zip(range(len(others), 0, -1), others, strict=True):
        short = {position: outcome for position, outcome in enumerate(outcomes) if isinstance(outcome, Shortfall)}
        if not short or (perf_counter() > deadline and not any(outcome.refused for outcome in short.values())):
            break
        rest = task._replace(queries=[task.queries[i] for i in short]) if isinstance(task, GraphTask) else task
        later = _try(method, rest, options, max(0.0, deadline - perf_counter()) / turns_left, records)
        for (position, earlier), outcome in zip(short.items(), later, strict=True):
            outcomes[position] = earlier.then(outcome) if isinstance(outcome, Shortfall) else outcome
    return outcomes


def _try(method: Method, task: Task, options: Options, seconds: float, records: list[Record]) -> list[Outcome]:
    start = perf_counter()
    callback = watcher.get()
    progress = None if callback is None else Progress(callback)
    budget = kernel.Budget(seconds + tuning.GRACE, options.bytes, progress)
    graph = task if type(task) is GraphTask else None
    if graph and method == "inclusion-exclusion":
        return _sum_each(graph, options, start + seconds, budget, records)
    crude = reduction = None
    earlier = len(records)
    if not (graph and has_tables(graph, method)):  # which come before simplifying
        try:
            if options.timed and isinstance(task, kernel.Formula) and task.proof_count > tuning.CRUDE_BOUNDS_PROOFS:
                crude = Estimate.between(*kernel.crude_bounds(task, budget))
            reduction, name = simplified(task, method, budget, records, options.precise)
        except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
            return [Shortfall(crude or Estimate.between(), reached(limit, options))] * (
                len(graph.queries) if graph else 1
            )
        if name is not None:
            steps = Steps(records)
            outcomes: list[Outcome] = []
            for value, log_value, is_certain in reduction.values():
                outcomes.append(exact_result(value, log_value, is_certain, name, steps))
            return outcomes
    call = Call(method, options, budget)
    delta = options.delta / (len(graph.queries) if graph and options.decides else 1)
    only = Search(task, call, reduction, records, delta)
    if reduction and method == "inclusion-exclusion":
        proofs = max(reduction.shape(core)[0] for core in reduction.open_cores())
        if proofs > kernel.INCLUSION_EXCLUSION_BOUND:
            records.append((method, f"refused {proofs:,} proofs", 0, 0.0))
            only.finish()
            return only.outcomes(refusal=f"{_SUM_IS_BOUNDED}, and there are {proofs:,}")
    search([only], call, start + seconds, progress)
    if not budget.is_abandoned:
        return only.outcomes()
    del records[earlier:], only, reduction  # frees their memory
    return _try(method, task, options._replace(threads=1), start + seconds - perf_counter(), records)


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
    for query in sorted(lists, key=lambda query: lists[query].proof_count):
        own = records if len(task.queries) == 1 else records.copy()
        left = max(-tuning.GRACE, deadline - perf_counter())
        (outcomes[query],) = _try("inclusion-exclusion", lists[query], options, left, own)
    return [outcomes[query] for query in task.queries]
