"""The simple paths between two nodes of a graph, as proofs over its edges.

A plain depth-first search can spend exponential time in a region that has no way out. This one steps only to nodes from
which the target can still be reached, so every branch ends in a path.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterator
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

from .._base.errors import LimitExceeded
from .._base.events import Event, Not
from .._base.limits import Limits

Edge: TypeAlias = tuple[Hashable, ...]
Hop: TypeAlias = tuple[int, Edge]  # to a node, by its number

MAX_PATHS = 100_000
STEPS_PER_PATH = 300


class Route(NamedTuple):
    """What is asked, with the nodes as numbers. Stored problems hold these fields, in this order."""

    nodes: int
    edges: list[Any]
    ends: list[int]  # the tail and the head of each edge
    both_ways: bool
    fallible: dict[int, Event]
    source: int
    targets: list[int]
    cutoff: int | None
    max_paths: int
    edge_works_if: bool | None = True  # its event occurs; None if it has none

    @property
    def has_paths(self) -> bool:
        """Whether the proofs are just the simple paths, which a search lists better than the lemmas could."""
        return len(self.targets) == 1 and not self.fallible and self.edge_works_if is not None


def simple_paths(route: Route, limits: Limits) -> list[tuple[Event, ...]]:
    """Those to the only target. Raises `LimitExceeded` past `max_paths` of them, or the work that those take."""
    steps: list[list[Hop]] = [[] for _ in range(route.nodes)]
    for edge, tail, head in zip(route.edges, route.ends[::2], route.ends[1::2], strict=True):
        steps[tail].append((head, edge))
        if route.both_ways:
            steps[head].append((tail, edge))
    source, (target,), cutoff, most = route.source, route.targets, route.cutoff, route.max_paths
    budget = STEPS_PER_PATH * max(most, MAX_PATHS) + 10 * sum(map(len, steps))
    search = _Search(steps, target, len(steps) if cutoff is None else cutoff, budget)
    paths = list(limits.paced(islice(search.paths(source), min(most, 2**62) + 1)))
    if len(paths) > most:
        raise LimitExceeded(
            f"more than {most:,} paths lead from the source to the target; "
            "set a cutoff on their length, or raise max_paths"
        )
    return [*paths] if route.edge_works_if else [tuple(map(Not, path)) for path in limits.paced(paths)]


def _distances(steps: list[list[Hop]], target: int) -> dict[int, int]:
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
    def __init__(self, steps: list[list[Hop]], target: int, cutoff: int, budget: int) -> None:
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
        stack: list[tuple[int, float, Iterator[Hop]]] = [(-1, math.inf, iter([(source, ())]))]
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

    def _useful_steps(self, node: int, nearest: float, edges_left: int) -> list[Hop]:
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
