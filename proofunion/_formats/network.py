"""Proofs that two nodes of a graph are connected: its simple paths, with the edges as events.

A plain depth-first search can spend exponential time in a region that has no way out. This one steps only to nodes from
which the target can still be reached, so every branch ends in a path.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from numbers import Integral
from typing import Any, TypeAlias

from .._base.errors import InputError, LimitExceeded
from .._problem import Problem
from .text import quote

Edge: TypeAlias = tuple[Hashable, ...]
Step: TypeAlias = tuple[int, Edge]  # to a node, by its number

MAX_PATHS = 100_000
STEPS_PER_PATH = 300


def connection_problem(
    graph: Any,
    source: Hashable,
    target: Hashable,
    *,
    probability: Hashable = "probability",
    cutoff: int | None = None,
    max_paths: int = MAX_PATHS,
) -> Problem:
    """The problem of whether working edges lead from `source` to `target` in a NetworkX graph.

    Each edge works independently, with the probability in its attribute `probability`. Its event is the edge as
    `graph.edges` lists it: `(u, v)`, or `(u, v, key)` in a multigraph. With `cutoff`, only paths of at most so many
    edges count. Raises `LimitExceeded` past `max_paths` paths, or past a budget of work that grows with `max_paths`.
    """
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    for role, node in (("source", source), ("target", target)):
        if node not in graph:
            raise InputError(f"the {role} {quote(node)} is not a node of the graph")
    for option, count in (("cutoff", 0 if cutoff is None else cutoff), ("max_paths", max_paths)):
        if not isinstance(count, Integral) or count < 0:
            raise InputError(f"{option} is {quote(count)}; it must be a whole number, 0 or more")

    p = _edge_probabilities(graph, probability)
    number = {node: index for index, node in enumerate(graph)}
    steps: list[list[Step]] = [[] for _ in number]
    for edge in p:
        tail, head = number[edge[0]], number[edge[1]]
        steps[tail].append((head, edge))
        if not graph.is_directed():
            steps[head].append((tail, edge))

    budget = STEPS_PER_PATH * max(max_paths, MAX_PATHS) + 10 * len(p)
    proofs = []
    for path in _Search(steps, number[target], len(number) if cutoff is None else cutoff, budget).paths(number[source]):
        proofs.append(path)
        if len(proofs) > max_paths:
            raise LimitExceeded(
                f"more than {max_paths:,} paths lead from {quote(source)} to {quote(target)}; "
                "set a cutoff on their length, or raise max_paths"
            )
    return Problem(proofs, p)


def _edge_probabilities(graph: Any, attribute: Hashable) -> dict[Edge, Any]:
    p = {}
    for *edge, data in graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True):
        if attribute not in data:
            raise InputError(
                f"edge {quote(tuple(edge))} has no attribute {quote(attribute)}; "
                "probability= names the attribute that holds each edge's probability"
            )
        p[tuple(edge)] = data[attribute]
    return p


def _distances(steps: list[list[Step]], target: int) -> dict[int, int]:
    """The fewest edges to the target, from each node that reaches it."""
    before: list[list[int]] = [[] for _ in steps]
    for tail, leaving in enumerate(steps):
        for head, _ in leaving:
            before[head].append(tail)
    distance, queue = {target: 0}, [target]
    for head in queue:
        for tail in before[head]:
            if tail not in distance:
                distance[tail] = distance[head] + 1
                queue.append(tail)
    return distance


class _Search:
    def __init__(self, steps: list[list[Step]], target: int, cutoff: int, budget: int) -> None:
        self.distance = distance = _distances(steps, target)
        # Nearest first: short paths are cheap, so a graph with too many is refused sooner.
        self.steps = [sorted((s for s in row if s[0] in distance), key=lambda s: distance[s[0]]) for row in steps]
        self.target, self.cutoff, self.budget = target, cutoff, budget
        self.visited: set[int] = set()

    def paths(self, source: int) -> Iterator[tuple[Edge, ...]]:
        if self.distance.get(source, math.inf) > self.cutoff:
            return
        path: list[Edge] = []
        # For each node of the path: itself, the least distance up to it, and the steps still to try from it.
        stack: list[tuple[int, float, Iterator[Step]]] = [(-1, math.inf, iter([(source, ())]))]
        while stack:
            tail, nearest, untried = stack[-1]
            for node, edge in untried:
                if node == self.target:
                    self._spend(len(path))
                    yield (*path, edge)[1:]
                    continue
                self.visited.add(node)
                path.append(edge)
                nearest = min(nearest, self.distance[node])
                stack.append((node, nearest, iter(self._useful_steps(node, nearest, self.cutoff - len(path)))))
                break
            else:
                stack.pop()
                self.visited.discard(tail)
                del path[-1:]

    def _useful_steps(self, node: int, nearest: float, edges_left: int) -> list[Step]:
        self._spend(len(self.steps[node]))
        steps = [s for s in self.steps[node] if s[0] not in self.visited and self.distance[s[0]] <= edges_left]
        if len(steps) == 1:  # the search came here because there is a way on
            return steps
        return [s for s in steps if self.distance[s[0]] <= nearest or self._gets_past(s[0], nearest, edges_left)]

    def _gets_past(self, start: int, nearest: float, edges_left: int) -> bool:
        """Can we get as near as the path has ever been? From there on, a shortest route cannot run into the path."""
        seen, level = {start}, [start]
        while level:
            edges_left -= 1
            following = []
            for node in level:
                self._spend(len(self.steps[node]))
                for head, _ in self.steps[node]:
                    if head not in seen and head not in self.visited and self.distance[head] <= edges_left:
                        if self.distance[head] <= nearest:
                            return True
                        seen.add(head)
                        following.append(head)
            level = following
        return False

    def _spend(self, work: int) -> None:
        self.budget -= work
        if self.budget < 0:
            raise LimitExceeded("the paths are too many or too long; set a cutoff on their length, or raise max_paths")
