"""Whether the working edges of a NetworkX graph connect some of its nodes: a proof graph with a lemma a node."""

from __future__ import annotations

import warnings
from collections.abc import Hashable, Iterable, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any, NamedTuple

from ..._base.errors import InputError, LimitExceeded
from ..._base.events import Event
from ..._base.limits import Limits
from ..._graph import LemmaProblem, ProofGraph, Weighted
from ..._problem import Problem, Rows
from ..text import quote
from .paths import MAX_PATHS, Edge, Step, simple_paths


def connection_problem(
    graph: Any,
    source: Hashable,
    target: Hashable | Iterable[Hashable],
    *,
    probability: Hashable = "probability",
    node_probability: Hashable | None = None,
    cutoff: int | None = None,
    max_paths: int = MAX_PATHS,
) -> Problem:
    """The problem of whether working edges lead from `source` to `target` in a NetworkX graph.

    `target` is a node, or a list or set of nodes that must all be reached, such as `graph.nodes`. Each edge works
    independently, with the probability in its attribute `probability`. Its event is the edge as `graph.edges` lists
    it: `(u, v)`, or `(u, v, key)` in a multigraph. A node with the attribute `node_probability` can fail too, the
    source and the targets included, and is its own event. With `cutoff`, only paths of at most so many edges count.
    Solving needs no list of paths; `max_paths` limits the one in `proofs`.
    """
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    is_several = target not in graph and isinstance(target, Iterable) and not isinstance(target, str | bytes | tuple)
    targets: list[Any] = list(target) if is_several else [target]  # type: ignore[arg-type]
    if not targets:
        raise InputError("the list of targets is empty")
    for role, node in ("source", source), *(("target", node) for node in targets):
        if node not in graph:
            hint = (
                "; several targets go in a list"
                if role == "target" and isinstance(node, tuple) and node and all(map(graph.has_node, node))
                else ""
            )
            raise InputError(f"the {role} {quote(node)} is not a node of the graph{hint}")
    for option, count in (("cutoff", 0 if cutoff is None else cutoff), ("max_paths", max_paths)):
        if not isinstance(count, Integral) or count < 0:
            raise InputError(f"{option} is {quote(count)}; it must be a whole number, 0 or more")

    p, up = _edge_probabilities(graph, probability), _node_probabilities(graph, node_probability, probability)
    if clash := next((node for node in up if node in p), None):
        raise InputError(f"{quote(clash)} is both a node and an edge, so their events would be one; relabel the nodes")
    number = {node: index for index, node in enumerate(graph)}
    steps: list[list[Step]] = [[] for _ in number]
    both_ways = not graph.is_directed()
    for edge in p:
        tail, head = number[edge[0]], number[edge[1]]
        steps[tail].append((head, edge))
        if both_ways:
            steps[head].append((tail, edge))

    route = Route(steps, number[source], list(dict.fromkeys(map(number.__getitem__, targets))), cutoff, int(max_paths))
    by_paths = len(route.targets) == 1 and not up
    if by_paths and cutoff is not None:
        with suppress(LimitExceeded):  # short paths make a smaller problem than a lemma for each node and length
            return Problem(route.paths(), p)
    lemmas, goal = _lemmas(route, {number[node]: node for node in up})
    proof_graph = ProofGraph(lemmas)
    return Connection(Weighted(proof_graph, proof_graph._weighted(p | up if up else p)), goal, route, by_paths)


def _edge_probabilities(graph: Any, attribute: Hashable) -> dict[Edge, Any]:
    missing = object()
    p: dict[Edge, Any]
    if graph.is_multigraph():
        p = {(u, v, key): data.get(attribute, missing) for u, v, key, data in graph.edges(keys=True, data=True)}
    else:
        p = {(u, v): data.get(attribute, missing) for u, v, data in graph.edges(data=True)}
    for edge, value in p.items():
        if value is missing:
            raise InputError(
                f"edge {quote(edge)} has no attribute {quote(attribute)}; "
                "probability= names the attribute that holds each edge's probability"
            )
    return p


def _node_probabilities(graph: Any, attribute: Hashable | None, of_edges: Hashable) -> dict[Any, Any]:
    if attribute is not None:
        if not (up := {node: data[attribute] for node, data in graph.nodes(data=True) if attribute in data}):
            raise InputError(f"no node has the attribute {quote(attribute)}, which node_probability= names")
        return up
    names = (of_edges, "probability", "up", "availability", "reliability")
    if unused := next((name for _, data in graph.nodes(data=True) if data for name in names if name in data), None):
        warnings.warn(
            f"nodes have the attribute {quote(unused)}, but are taken never to fail; "
            f"to let them, pass node_probability={quote(unused)}",
            stacklevel=3,
        )
    return {}


class Route(NamedTuple):
    steps: list[list[Step]]  # the ways out of each node
    source: int
    targets: list[int]
    cutoff: int | None
    max_paths: int

    def paths(self) -> list[tuple[Edge, ...]]:
        return simple_paths(self.steps, self.source, self.targets[0], self.cutoff, self.max_paths)


class _Lemma:
    """A name that no edge or node can have."""

    __slots__ = ("number",)

    def __init__(self, number: int) -> None:
        self.number = number

    def __repr__(self) -> str:
        return f"<reached {self.number}>"


class _Goal(_Lemma):
    __slots__ = ()

    def __repr__(self) -> str:
        return "the connection"


def _lemmas(route: Route, fallible: dict[int, Any]) -> tuple[dict[_Lemma, list[Sequence[Event]]], _Lemma]:
    """The lemmas and the goal. With a cutoff there is a layer of them for each length."""
    lemmas: dict[_Lemma, list[Sequence[Event]]] = {}

    def lemma(proofs: list[Sequence[Event]]) -> _Lemma:
        lemmas[name := _Lemma(len(lemmas))] = proofs
        return name

    def layer(before: list[_Lemma] | None) -> list[_Lemma]:
        ways: list[list[Sequence[Event]]] = [[] for _ in route.steps]
        reached = list(map(lemma, ways))
        for node, event in fallible.items():
            if node != route.source:
                reached[node] = lemma([(reached[node], event)])
        for tail, leaving in zip(reached if before is None else before, route.steps, strict=False):
            for head, edge in leaving:
                ways[head].append((tail, edge))
        ways[route.source][:] = [()]
        return reached

    if route.cutoff is None or route.cutoff >= len(route.steps) - 1:
        reached = layer(None)
    else:
        reached = []
        for _ in range(route.cutoff + 1):
            reached = layer(reached)
    source_is_up = [fallible[route.source]] if route.source in fallible else []
    lemmas[goal := _Goal(len(lemmas))] = [[*source_is_up, *(reached[target] for target in route.targets)]]
    return lemmas, goal


class Connection(LemmaProblem):
    """Between two nodes the proofs are the paths, which a search lists better than the lemmas could."""

    def __init__(self, weighted: Weighted, query: Event, route: Route, by_paths: bool) -> None:
        super().__init__(weighted, query)
        self._route, self._by_paths, self._most_proofs = route, by_paths, route.max_paths

    def _listed(self, literal: int, limits: Limits) -> Rows:
        if self._by_paths and literal not in self._lists:
            self._lists[literal] = tuple(self._route.paths())
        return super()._listed(literal, limits)

    def __reduce__(self) -> tuple[Any, ...]:
        return Connection, (self._weighted, self._query, self._route, self._by_paths)
