"""Whether the working edges of a NetworkX graph connect some of its nodes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from numbers import Integral
from typing import Any

from .._base.errors import InputError, LimitExceeded
from .._base.limits import Limits
from .._base.options import Options
from .._model.paths import MAX_PATHS, Edge, Route, simple_paths
from .._model.problem import Problem
from .._model.reachability import connection
from .text import quote

_EDGES_WORK = (
    "probability= names the attribute that holds each edge's probability, and failure= the one with its chance to fail"
)
_NODES_WORK = "node_probability= needs an attribute of its own, with each node's chance to work"


def connection_problem(
    graph: Any,
    source: Hashable,
    target: Hashable | Iterable[Hashable],
    *,
    probability: Hashable | None = "probability",
    failure: Hashable | None = None,
    node_probability: Hashable | None = None,
    cutoff: int | None = None,
    max_paths: int = MAX_PATHS,
) -> Problem:
    """Whether working edges lead from one node of a network to others. Edges and nodes fail independently.

    An edge's event is the edge as `graph.edges` lists it: `(u, v)`, or `(u, v, key)` in a multigraph. A node's event is
    the node.

    Args:
        graph: A NetworkX graph, directed or not.
        source: A node.
        target: A node, or a list or set of nodes that must all be reached, such as `graph.nodes`.
        probability: The attribute with each edge's chance to work. None means that edges never fail.
        failure: The attribute with each edge's chance to fail, instead. Its event is then that it fails.
        node_probability: The attribute with a node's chance to be up, which also counts for the source and the targets.
            False means that nodes never fail.
        cutoff: Only paths of at most so many edges count.
        max_paths: The most paths that `proofs` will list. Solving needs no list.

    Returns:
        The problem that they are connected. Its `negated()` is that they are cut apart.

    Raises:
        InputError: A node or a probability is missing or wrong, or nodes have an attribute that looks like a
            probability and `node_probability` was not given.

    Examples:
        >>> import networkx as nx
        >>> ring = nx.cycle_graph(4)
        >>> nx.set_edge_attributes(ring, 0.5, "probability")
        >>> pu.connection_problem(ring, 0, 2).solve().value
        0.4375
    """
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"graph must be a NetworkX graph, not {type(graph).__name__}")
    is_several = target not in graph and isinstance(target, Iterable) and not isinstance(target, str | bytes | tuple)
    targets: list[Any] = list(target) if is_several else [target]  # type: ignore[arg-type]
    if not targets:
        raise InputError("the list of targets is empty")
    for role, node in ("source", source), *(("target", node) for node in targets):
        if node not in graph:
            are_nodes = isinstance(node, tuple) and node and all(map(graph.has_node, node))
            hint = "; several targets go in a list" if role == "target" and are_nodes else ""
            raise InputError(f"the {role} {quote(node)} is not a node of the graph{hint}")
    for option, count in (("cutoff", 0 if cutoff is None else cutoff), ("max_paths", max_paths)):
        if not isinstance(count, Integral) or count < 0:
            raise InputError(f"{option} is {quote(count)}; it must be a whole number, 0 or more")

    if failure is not None and probability not in ("probability", None):
        raise InputError("probability= and failure= both name an attribute of the edges; pass one of them")
    if failure is not None and failure == node_probability:
        raise InputError(f"failure= and node_probability= both name {quote(failure)}; {_NODES_WORK}")
    attribute, option = (probability, "probability") if failure is None else (failure, "failure")
    edges: list[Edge] = list(graph.edges(keys=True) if graph.is_multigraph() else graph.edges)
    p = {} if attribute is None else dict(zip(edges, _edge_values(graph, edges, attribute, option), strict=True))
    up = _node_probabilities(graph, node_probability, attribute, failure)
    if clash := next((node for node in up if node in p), None):
        raise InputError(f"{quote(clash)} is both a node and an edge, so their events would be one; relabel the nodes")
    number = {node: index for index, node in enumerate(graph)}
    route = Route(
        len(number),
        edges,
        [number[end] for edge in edges for end in edge[:2]],
        not graph.is_directed(),
        {number[node]: node for node in up},
        number[source],
        list(dict.fromkeys(map(number.__getitem__, targets))),
        None if cutoff is None else int(cutoff),
        int(max_paths),
        None if attribute is None else failure is None,
    )
    if route.has_paths and cutoff is not None:
        with suppress(LimitExceeded):  # short paths make a smaller problem than a lemma for each node and length
            return Problem(simple_paths(route, Limits(Options())), p)
    return connection(route, p | up if up else p)


def _edge_values(graph: Any, edges: list[Edge], attribute: Hashable, option: str) -> list[Any]:
    missing = object()
    default = _defaults(graph, "edge_default").get(attribute, missing)
    values = [data.get(attribute, default) for *_, data in graph.edges(data=True)]
    for edge, value in zip(edges, values, strict=True):
        if value is missing:
            advice = ", which failure= names" if option == "failure" else f"; {_EDGES_WORK}"
            raise InputError(f"edge {quote(edge)} has no attribute {quote(attribute)}{advice}")
    return values


def _defaults(graph: Any, key: str) -> Mapping[Any, Any]:
    """NetworkX keeps those of a GraphML file with the graph, and not with each node or edge."""
    defaults = graph.graph.get(key)
    return defaults if isinstance(defaults, Mapping) else {}


def _node_probabilities(
    graph: Any, attribute: Hashable | None, of_edges: Hashable, failure: Hashable
) -> dict[Any, Any]:
    if attribute is False:
        return {}
    defaults = _defaults(graph, "node_default")
    if attribute is not None:
        if attribute in defaults:
            return dict(graph.nodes(data=attribute, default=defaults[attribute]))
        if not (up := {node: data[attribute] for node, data in graph.nodes(data=True) if attribute in data}):
            raise InputError(f"no node has the attribute {quote(attribute)}, which node_probability= names")
        return up
    stated = {name for data in (defaults, *graph.nodes.values()) for name in data}
    for name in (of_edges, "probability", "up", "availability", "reliability"):
        if name in stated:
            mend = _NODES_WORK if name == failure else f"if they can fail, pass node_probability={quote(name)}"
            raise InputError(
                f"nodes have the attribute {quote(name)}, which would be ignored; {mend}, "
                "and if they never fail, pass node_probability=False"
            )
    return {}
