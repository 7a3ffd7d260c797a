"""Runs the race over gates instead of numbers, which leaves a circuit."""

from __future__ import annotations

from contextlib import closing, suppress

from .._base.checks import impossible_evidence
from .._base.errors import LimitExceeded
from .._base.limits import Limits, cause_of
from .._base.native import kernel
from .._base.options import Options
from . import tuning
from .contest import solved_within
from .crew import Crew
from .task import GraphTask


def compiled(task: kernel.Formula | GraphTask, events: int, limits: Limits, *, shrink: bool) -> kernel.Evaluator:
    options = limits.options
    while True:
        budget = kernel.Budget(limits.seconds_left, options.bytes, None)
        try:
            evaluator = _first(task, budget, options)
            evaluator = _smallest(evaluator, task, events, budget) if shrink else evaluator
        except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
            if not budget.is_abandoned:
                raise LimitExceeded(f"the proofs could not be compiled: {cause_of(limit, options)}") from None
        except kernel.ImpossibleEvidence:
            raise impossible_evidence("whatever the probabilities") from None
        if not budget.is_abandoned:
            return evaluator
        options = options._replace(threads=1)


def _first(task: kernel.Formula | GraphTask, budget: kernel.Budget, options: Options) -> kernel.Evaluator:
    with closing(Crew.of_call(budget, options)) as crew:
        reduction = solved_within(task, "ddnnf", crew)
    assert reduction
    return kernel.Evaluator(reduction, budget)


def _reduced(task: kernel.Formula | GraphTask, budget: kernel.Budget) -> kernel.Reduction:
    return task.reduce(budget) if isinstance(task, GraphTask) else kernel.Reduction(task, True, budget)


def _smallest(
    best: kernel.Evaluator, task: kernel.Formula | GraphTask, events: int, budget: kernel.Budget
) -> kernel.Evaluator:
    """The race is won by the first circuit, not the smallest; a diagram's is often a tenth of elimination's."""
    if isinstance(task, GraphTask):
        proofs, solvers, factor = task.graph.proof_count, tuning.GRAPH_SHRINKERS, tuning.SHRINKING_ON_GRAPHS
    else:
        proofs, solvers, factor = task.proof_count, ["diagram"], 1
    for solver in solvers:
        work = factor * min(tuning.MOST_SHRINKING, tuning.LEAST_SHRINKING + tuning.SHRINKING_PER_GATE * best.gate_count)
        if best.gate_count <= 2 * events or tuning.SHRINKING_PER_PROOF * proofs > work:
            break
        with suppress(kernel.OutOfTime, kernel.OutOfMemory, kernel.Declined):
            end = budget.work + work
            reduction = _reduced(task, budget)
            attempts = (
                kernel.Attempt("diagram" if reduction.is_list(core) else solver, reduction, core, budget)
                for core in reduction.open_cores()
            )
            if all(_finishes(attempt, end, budget) for attempt in attempts):
                best = min(best, kernel.Evaluator(reduction, budget), key=lambda evaluator: evaluator.gate_count)
    return best


def _finishes(attempt: kernel.Attempt, end: int, budget: kernel.Budget) -> bool:
    while budget.work < end:
        if attempt.advance(end - budget.work):
            attempt.settle()
            return budget.work < end
    return False
