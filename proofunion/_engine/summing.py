"""Prepares a query of a graph for inclusion–exclusion, which needs its proofs."""

from __future__ import annotations

from contextlib import suppress

from .._base import checks
from .._base.events import decoded
from .._base.native import kernel
from .._base.options import Options
from .approximation import Approximation
from .estimate import Estimate
from .jobs import Call
from .listing import listed
from .task import GraphTask

_MOST_PROOFS = 1000  # far more than the sum takes, since the evidence may yet settle most of them


def as_list(task: GraphTask, query: int, budget: kernel.Budget) -> kernel.Formula:
    """Raises `TooMany`."""
    numbers = range(kernel.event_count(task.graph))
    proofs, given = (
        None
        if literal is None
        else [
            decoded(row, numbers)
            for row in listed(task.graph, task.formula, [literal], _MOST_PROOFS, budget, brisk=True)
        ]
        for literal in (query, kernel.evidence_of(task.graph))
    )
    formula = kernel.Formula(proofs, task.formula.groups(), given, [], checks, task.formula.probabilities())
    if given is not None and not formula.evidence_is_possible():
        raise kernel.ImpossibleEvidence
    return formula


def first_bounds(task: GraphTask, options: Options, budget: kernel.Budget) -> list[Estimate]:
    """For the queries that the sum refuses."""
    with suppress(kernel.OutOfTime, kernel.OutOfMemory):
        approximation = Approximation(task, task.reduce(budget), Call("sample", options, budget), 0)
        approximation.finish()
        return approximation.estimates()
    return [Estimate.between()] * len(task.queries)
