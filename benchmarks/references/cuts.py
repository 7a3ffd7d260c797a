"""The chance that two nodes of an undirected network are cut apart, where each edge fails with probability q."""

import math
from decimal import Decimal, localcontext
from typing import Any

import networkx as nx

from ..inputs.families import Graph


def in_complete_graph(nodes: int, q: float) -> float:
    """By Gilbert's recursion (1959) over the size of the source's component."""
    with localcontext(prec=100):
        connected = [Decimal(0), Decimal(1)]

        def parted(size: int, others: int) -> Decimal:
            """That the source's component is not all of `size` nodes, and lies within so many others."""
            terms = (math.comb(others, k - 1) * connected[k] * Decimal(q) ** (k * (size - k)) for k in range(1, size))
            return sum(terms, Decimal(0))

        for size in range(2, nodes):
            connected.append(1 - parted(size, size - 1))
        return float(parted(nodes, nodes - 2))


def certain_range(graph: Graph, source: Any, target: Any, q: float) -> tuple[float, float]:
    """It is enough that a least cut fails, and each of some disjoint paths must break."""
    simple = nx.Graph(graph)
    if graph.size() == simple.size() == math.comb(len(graph), 2) and not nx.number_of_selfloops(graph):
        return (in_complete_graph(len(graph), q),) * 2
    if not nx.has_path(simple, source, target):
        return 1.0, 1.0
    nx.set_edge_attributes(simple, {edge: graph.number_of_edges(*edge) for edge in simple.edges}, "capacity")
    lengths = [len(path) - 1 for path in nx.edge_disjoint_paths(simple, source, target)]
    upper = math.prod(-math.expm1(length * math.log1p(-q)) for length in lengths)
    return q ** nx.minimum_cut_value(simple, source, target), upper
