"""Reachability as a proof graph, with a lemma for each node. The kernel writes it, since networks can be large."""

from __future__ import annotations

from functools import cached_property
from typing import Any, NamedTuple

from ..._base import checks
from ..._base.errors import InputError, LimitExceeded
from ..._base.events import Event, Not, event_and_sign
from ..._base.limits import Limits
from ..._base.native import kernel
from ..._graph import LemmaProblem, ProofGraph, Weighted
from ..._problem import Problem, Rows
from .paths import Edge, Step, simple_paths

_PICKLE_VERSION = 2  # adds how edges fail, and the negation
_MOST_LAYERED = 20_000_000  # nodes and edges, times the cutoff


class Route(NamedTuple):
    """What is asked, with the nodes as numbers."""

    nodes: int
    edges: list[Edge]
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

    def paths(self, limits: Limits) -> list[tuple[Any, ...]]:
        steps: list[list[Step]] = [[] for _ in range(self.nodes)]
        for edge, tail, head in zip(self.edges, self.ends[::2], self.ends[1::2], strict=True):
            steps[tail].append((head, edge))
            if self.both_ways:
                steps[head].append((tail, edge))
        paths = simple_paths(steps, self.source, self.targets[0], self.cutoff, self.max_paths, limits)
        return [*paths] if self.edge_works_if else [tuple(map(Not, path)) for path in limits.paced(paths)]


class _Lemma:
    """A name that no edge or node can have."""

    def __init__(self, number: int) -> None:
        self.number = number

    def __repr__(self) -> str:
        return f"<lemma {self.number}>" if self.number >= 0 else "the connection"


class _Reachability(ProofGraph):
    """Its lemmas get names only if something asks for them."""

    def __init__(self, route: Route) -> None:
        cutoff = None if route.cutoff is None or route.cutoff >= route.nodes - 1 else route.cutoff
        if cutoff and cutoff * (route.nodes + len(route.edges)) > _MOST_LAYERED:
            raise LimitExceeded(f"a cutoff of {cutoff:,} is too long for so large a graph; shorten it, or leave it out")
        self._events = [*(() if route.edge_works_if is None else route.edges), *route.fallible.values()]
        self._native = kernel.Graph.reachability(
            route.nodes,
            route.ends,
            route.both_ways,
            route.edge_works_if,
            list(route.fallible),
            route.source,
            route.targets,
            cutoff,
        )
        self._latest = None
        self.goal = _Lemma(-1)

    @cached_property
    def _lemmas(self) -> list[Any]:  # type: ignore[override]
        return [*map(_Lemma, range(self._native.lemma_count - 1)), self.goal]

    def _literal(self, query: Event) -> int:
        name, holds = event_and_sign(query)
        last = 2 * (len(self._events) + self._native.lemma_count - 1)
        return last + (not holds) if name is self.goal else super()._literal(query)


class Connection(LemmaProblem):
    def __init__(self, route: Route, p: dict[Any, Any], negated: bool = False) -> None:
        graph = _Reachability(route)
        super().__init__(
            Weighted(graph, graph._native.weighted(p, graph._events, checks)),
            Not(graph.goal) if negated else graph.goal,
        )
        self._route, self._most_proofs = route, route.max_paths

    def negated(self) -> Problem:
        other = super().negated()
        assert isinstance(other, Connection)
        other._route, other._most_proofs = self._route, self._most_proofs
        return other

    def _listed(self, literal: int, limits: Limits) -> Rows:
        if self._route.has_paths and literal % 2 == 0 and literal not in self._lists:
            self._lists[literal] = tuple(self._route.paths(limits))
        return super()._listed(literal, limits)

    def __repr__(self) -> str:
        kind, route = "no" if self._literal % 2 else "a", self._route
        return f"<Problem: {kind} connection in a network of {route.nodes:,} nodes and {len(route.edges):,} edges>"

    def __getstate__(self) -> tuple[Any, ...]:
        graph, formula = self._weighted
        p = dict(zip(graph._events, formula.probabilities(), strict=True))
        return _PICKLE_VERSION, tuple(self._route), p, bool(self._literal % 2)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] not in (1, _PICKLE_VERSION):
            raise InputError(f"this Problem was pickled in format {state[0]}, by a later proofunion")
        Connection.__init__(self, Route(*state[1]), *state[2:])
