"""A graph's query or evidence as a list of proofs, for those who ask for one."""

from __future__ import annotations

from typing import Any

from .._base.errors import LimitExceeded
from .._base.events import decoded
from .._base.limits import Limits
from .._base.native import kernel
from .._engine.listing import TooMany, listed
from .._engine.task import GraphTask
from .caveats import Caveats
from .graph import Rows


def named_proofs(task: GraphTask, events: list[Any], subject: str, most: int, limits: Limits) -> Rows:
    """The minimal proofs of all the task's queries together."""
    try:
        with limits.stage(f"the proofs of {subject} could not be listed"):
            rows = _minimal_proofs(task, most, limits)
    except TooMany as many:
        raise LimitExceeded(f"{subject} takes {many}, which is the limit") from None
    return tuple(decoded(row, events) for row in limits.paced(rows))


def _minimal_proofs(task: GraphTask, most: int, limits: Limits) -> list[list[int]]:
    """If they are too many, those with a premise of probability 0 are left out."""
    graph, budget = task.graph, limits.budget()
    try:
        return listed(graph, graph.unweighted, task.queries, most, budget)
    except TooMany:
        p = task.formula.probabilities()
        if not (impossible := [2 * event + int(chance) for event, chance in enumerate(p) if chance in (0, 1)]):
            raise
    return listed(graph, graph.unweighted, task.queries, most, budget, impossible=impossible)


def evidence_to_list(task: GraphTask, caveats: Caveats) -> list[int]:
    """Literals that hold together; none if there is no evidence.

    A program's evidence is one proof. Its premises that are independent of the query would multiply out, and change
    nothing, so they are left out.
    """
    graph, evidence = task.graph, kernel.evidence_of(task.graph)
    if evidence is None:
        return []
    if caveats.lists_all_evidence:
        return [evidence]
    events = kernel.event_count(graph)
    leaders = list(range(evidence >> 1))

    def leader(node: int) -> int:
        while leaders[node] != node:
            leaders[node] = node = leaders[leaders[node]]
        return node

    linked = task.formula.groups()
    for lemma in range(events, evidence >> 1):
        linked.append([lemma, *(premise >> 1 for proof in graph.definition(lemma)[1] for premise in proof)])
    for nodes in linked:
        for node in nodes:
            leaders[leader(node)] = leader(nodes[0])
    (observations,) = graph.definition(evidence >> 1)[1]
    return [premise for premise in observations if leader(premise >> 1) == leader(task.queries[0] >> 1)]
