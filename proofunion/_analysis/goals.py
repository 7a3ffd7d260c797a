"""Circuits for the chance of what has been observed, which `fit` climbs and `sample` draws from."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

from .._base.errors import InputError
from .._base.events import Event
from .._base.limits import Limits
from .._base.native import kernel
from .._engine.compiling import compiled
from .._engine.task import GraphTask, last_lemma
from .._model.graph import NamedGraph


class CompiledGoal(NamedTuple):
    evaluator: kernel.Evaluator
    graph: kernel.Graph  # just what the goal depends on
    events: list[Event]  # of both


def settled_part(
    graph: NamedGraph, literals: Iterable[int], p: Mapping[Event, float], limits: Limits
) -> tuple[dict[Any, Any], list[tuple[Event, ...]], list[object]]:
    """What the literals and the evidence depend on, to add goals to: lemmas, groups, and the evidence as premises.

    The events to which `p` gives 0 or 1 become lemmas, since a circuit would keep them.
    """
    part, _ = graph._part(list(literals))
    lemmas: dict[Any, Any] = {lemma: part._definition(node) for lemma, node in limits.paced(part._lemma_nodes.items())}
    grouped = {member for group in part.exclusive for member in group}
    lemmas |= {event: [] for event in part._events if p[event] == 0}
    lemmas |= {event: [[]] for event in part._events if p[event] == 1 and event not in grouped}
    groups = [tuple(member for member in group if p[member]) for group in part.exclusive]
    evidence = {object(): part.given} if part._native.has_evidence else {}
    return lemmas | evidence, groups, list(evidence)


def compiled_goal(graph: NamedGraph, goal: Event, limits: Limits, *, shrink: bool = False) -> CompiledGoal:
    """The graph has no evidence, and `goal` comes after all the lemmas that it needs."""
    limits.check()
    part, nodes, _ = kernel.subgraph(graph._native, [graph._literal(goal)], False)
    events = [graph._events[node] for node in nodes[: kernel.event_count(part)]]
    if (task := conjunction_task(part, part.unweighted)).graph.has_evidence:
        with suppress(InputError):  # it is impossible, which a query can say
            return CompiledGoal(
                kernel.chance_of_evidence(compiled(task, len(events), limits, shrink=shrink)), part, events
            )
    return CompiledGoal(compiled(task._replace(graph=part), len(events), limits, shrink=shrink), part, events)


def conjunction_task(graph: kernel.Graph, formula: kernel.Formula, *, as_evidence: bool = True) -> GraphTask:
    """For the chance of a graph's last lemma. If that is a conjunction, it becomes the evidence.

    Evidence is pushed down and substituted, and its solvers drop a state as soon as it contradicts any part. On a
    Bayesian network that left a twenty-fifth of the gates. Anything else does better as a query, which can be taken
    apart and handed to the solvers for lists.
    """
    goal = last_lemma(graph)
    if as_evidence:
        needed, proofs = graph.definition(goal >> 1)
        graph = kernel.given_last_lemma(graph) if needed == len(proofs) == 1 and len(proofs[0]) > 1 else graph
    return GraphTask(graph, formula, [goal])
