"""Reachability as a proof graph, with a lemma for each node. The kernel writes it, since networks can be large."""

from __future__ import annotations

from typing import Any

from .._base.errors import LimitExceeded
from .._base.native import kernel
from .caveats import Caveats
from .paths import Route
from .problem import Problem, Setting
from .proof_graph import ProofGraph

_MOST_LAYERED = 20_000_000  # nodes and edges, times the cutoff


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
    caveats = Caveats(title=title, most_proofs=route.max_paths, route=tuple(route) if route.has_paths else None)
    return Problem._of(Setting(graph, graph._weights(p)), 2 * last, caveats)
