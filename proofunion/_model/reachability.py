"""Reachability as a proof graph, with a lemma for each node. The kernel writes it, since networks can be large."""

from __future__ import annotations

from typing import Any, NamedTuple

from .._base.errors import LimitExceeded
from .._base.events import Event
from .._base.native import kernel
from .problem import Caveats, Problem, Setting
from .proof_graph import ProofGraph

_MOST_LAYERED = 20_000_000  # nodes and edges, times the cutoff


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


def connection(route: Route, p: dict[Any, Any]) -> Problem:
    cutoff = None if route.cutoff is None or route.cutoff >= route.nodes - 1 else route.cutoff
    if cutoff and cutoff * (route.nodes + len(route.edges)) > _MOST_LAYERED:
        raise LimitExceeded(f"a cutoff of {cutoff:,} is too long for so large a graph; shorten it, or leave it out")
    events = [*(() if route.edge_works_if is None else route.edges), *route.fallible.values()]
    native = kernel.Graph.reachability(
        route.nodes,
        route.ends,
        route.both_ways,
        route.edge_works_if,
        list(route.fallible),
        route.source,
        route.targets,
        cutoff,
    )
    graph, last = ProofGraph._over(native, events), len(events) + native.lemma_count - 1
    title = f"a connection in a network of {route.nodes:,} nodes and {len(route.edges):,} edges"
    return Problem._of(Setting(graph, graph._weights(p)), 2 * last, Caveats(title=title, most_proofs=route.max_paths))
