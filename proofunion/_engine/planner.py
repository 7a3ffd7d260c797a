"""Runs the methods that the caller asked for: simplify, settle what is small, and search the rest."""

from __future__ import annotations

from collections.abc import Callable
from time import perf_counter

from .._base.checks import impossible_evidence
from .._base.errors import InputError, LimitExceeded
from .._base.limits import cause_of
from .._base.native import kernel
from .._base.options import Method, Options
from .._base.result import Record, Result, Steps, exact_result
from .._base.watch import Progress, watcher
from .contest import has_tables, simplified, tabulated
from .crew import Crew
from .estimate import Estimate
from .listing import TooMany
from .search import Search, Shortfall
from .summing import as_list, first_bounds
from .task import GraphTask
from .tuning import CRUDE_BOUNDS_PROOFS, GRACE

Outcome = Result | Shortfall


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
    advice = "set a time limit or epsilon for an estimate" if options.needs_exact else ""
    return LimitExceeded(
        f"{goal}: {shortfall.cause}", result, advice="try method 'auto'" if shortfall.refused else advice
    )


def _try_in_turn(task: kernel.Formula | GraphTask, options: Options, records: list[Record]) -> list[Outcome]:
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


def _try(
    method: Method, task: kernel.Formula | GraphTask, options: Options, seconds: float, records: list[Record]
) -> list[Outcome]:
    start = perf_counter()
    callback = watcher.get()
    progress = None if callback is None else Progress(callback)
    budget = kernel.Budget(seconds + GRACE, options.bytes, progress)
    graph = task if type(task) is GraphTask else None
    if graph and method == "inclusion-exclusion":
        return _sum_each(graph, options, start + seconds, budget, records)
    crude = crew = tables = None
    outcomes: list[Outcome] = []
    earlier = len(records)
    try:
        if graph and has_tables(graph, method):
            tables = tabulated(graph, method, crew := Crew.of_call(budget, options))
        elif options.timed and isinstance(task, kernel.Formula) and task.proof_count > CRUDE_BOUNDS_PROOFS:
            crude = Estimate.from_bounds(*kernel.crude_bounds(task, budget))
        name: Method | None
        if tables and tables.has_all and (reduction := tables.reduction):
            name = "ddnnf"
            records += tables.records()
        else:
            reduction, name = simplified(task, method, budget, records, options.precise)
        if name is None:
            crew = crew or Crew.of_call(budget, options)
            outcomes = Search(method, reduction, graph, tables, crew, start + seconds, records, progress).run()
        else:
            steps = Steps(records)
            for value, log_value, is_certain in reduction.values():
                outcomes.append(exact_result(value, log_value, is_certain, name, steps))
    except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
        shortfall = Shortfall(crude or Estimate.unknown(), cause_of(limit, options))
        outcomes = [shortfall] * (len(graph.queries) if graph else 1)
    finally:
        if crew:
            crew.close()
    if not (crew and budget.is_abandoned):
        return outcomes
    del records[earlier:]
    tables = reduction = None  # frees their memory
    return _try(method, task, options._replace(threads=1), start + seconds - perf_counter(), records)


def _sum_each(
    task: GraphTask, options: Options, deadline: float, budget: kernel.Budget, records: list[Record]
) -> list[Outcome]:
    """Lists the proofs of each query, and sums the shortest lists first."""
    start = perf_counter()
    lists: dict[int, kernel.Formula] = {}
    causes: dict[int, tuple[str, bool]] = {}
    bound = f"inclusion-exclusion is bounded at {kernel.INCLUSION_EXCLUSION_BOUND} proofs"
    for query in task.queries:
        try:
            lists[query] = as_list(task, query, budget)
        except TooMany as many:
            causes[query] = f"{bound}, and this takes {many}", True
        except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
            causes[query] = cause_of(limit, options), False
    records.append(("list", f"queries listed: {len(lists):,}", budget.work, perf_counter() - start))
    outcomes: dict[int, Outcome] = {}
    if causes:
        estimates = first_bounds(task._replace(queries=list(causes)), options, budget)
        outcomes |= {query: Shortfall(known, *causes[query]) for query, known in zip(causes, estimates, strict=True)}
    for query in sorted(lists, key=lambda query: lists[query].proof_count):
        own = records if len(task.queries) == 1 else records.copy()
        left = max(-GRACE, deadline - perf_counter())
        (outcomes[query],) = _try("inclusion-exclusion", lists[query], options, left, own)
    return [outcomes[query] for query in task.queries]
