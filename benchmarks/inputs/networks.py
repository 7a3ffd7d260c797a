"""Seeded undirected networks, each with 2, 5 and all of its nodes as terminals."""

import math
import random
from itertools import combinations
from typing import Any

import networkx as nx

from ..references import enumeration
from .families import Graph


def gabriel(nodes: int, rng: random.Random) -> Graph:
    """Links two sites if no third lies in the circle between them: a common model of backbones."""
    sites = [(rng.random(), rng.random()) for _ in range(nodes)]
    square = [[math.dist(a, b) ** 2 for b in sites] for a in sites]
    pairs = combinations(range(nodes), 2)
    return nx.Graph((a, b) for a, b in pairs if all(square[a][c] + square[b][c] >= square[a][b] for c in range(nodes)))


def rings(nodes: int, rng: random.Random) -> Graph:
    """Grows by chains of sites between two that are near each other, and by spurs, as an operator's network does."""
    graph = nx.cycle_graph(6)
    while len(graph) < nodes:
        start = rng.randrange(len(graph))
        near = sorted(nx.single_source_shortest_path_length(graph, start, 4).keys() - {start})
        chain = range(len(graph), min(nodes, len(graph) + rng.randint(1, 4)))
        nx.add_path(graph, [start, *chain, *[rng.choice(near)] * (rng.random() < 0.7)])
    return graph


def cubic(nodes: int, rng: random.Random) -> Graph:
    """A ring with random chords: far from planar."""
    ends = rng.sample(range(nodes), nodes)
    return nx.Graph([*nx.cycle_graph(nodes).edges, *zip(ends[::2], ends[1::2], strict=True)])


def grid(side: int, rng: random.Random) -> Graph:
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


def _network(graph: Graph, rng: random.Random) -> dict[str, Any]:
    """Shuffled, so that the order of nodes and edges tells a solver nothing."""
    names = rng.sample(range(len(graph)), len(graph))
    edges = [[names[a], names[b], round(rng.uniform(0.7, 0.99), 3)] for a, b in graph.edges]
    rng.shuffle(edges)
    terminals = [rng.sample(names, 2), rng.sample(names, 5), sorted(names)]
    queries: list[dict[str, Any]] = [{"terminals": chosen} for chosen in terminals]
    for query in queries if len(edges) <= enumeration.MOST_EVENTS else ():
        query["value"] = enumeration.connection(edges, query["terminals"])
    return {"edges": edges, "queries": queries}


def suite(seed: int, quick: bool) -> dict[str, dict[str, Any]]:
    full = {gabriel: (50, 100), rings: (60, 120), cubic: (40,), grid: (6, 8)}
    networks = {}
    for family, sizes in ({gabriel: (12,)} if quick else full).items():
        for size in sizes:
            rng = random.Random(f"{family.__name__} {size} {seed}")
            networks[f"{family.__name__}-{size}"] = _network(family(size, rng), rng)
    return networks
