"""Circuits for the chance of what has been observed, which `fit` climbs and `sample` draws from."""

from __future__ import annotations

from contextlib import suppress
from typing import NamedTuple

from .._base.errors import InputError
from .._base.events import Event
from .._base.limits import Limits
from .._base.native import kernel
from .._engine.compiling import compiled
from .._engine.task import GraphTask
from .._model.graph import NamedGraph


class Goal(NamedTuple):
    evaluator: kernel.Evaluator
    graph: kernel.Graph  # just what the goal depends on
    events: list[Event]  # of both


def compiled_goal(graph: NamedGraph, goal: Event, limits: Limits, *, shrink: bool = False) -> Goal:
    """The graph has no evidence, and `goal` comes after all the lemmas that it needs.

    A conjunction is compiled as evidence, which is pushed down and substituted, and whose solvers drop a state as soon
    as it contradicts any part. On a Bayesian network that left a twenty-fifth of the gates. Anything else does better
    as a query, which can be taken apart and handed to the solvers for lists.
    """
    limits.check()
    part, nodes, _ = kernel.subgraph(graph._native, [graph._literal(goal)], False)
    events, last = [graph._events[node] for node in nodes[: kernel.event_count(part)]], len(nodes) - 1
    needed, proofs = part.definition(last)
    task = GraphTask(part, part.unweighted, [2 * last])
    if needed == len(proofs) == 1 and len(proofs[0]) > 1:
        with suppress(InputError):  # it is impossible, which a query can say
            given = compiled(task._replace(graph=kernel.given_last_lemma(part)), len(events), limits, shrink=shrink)
            return Goal(kernel.chance_of_evidence(given), part, events)
    return Goal(compiled(task, len(events), limits, shrink=shrink), part, events)
