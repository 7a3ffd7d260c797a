"""Networks whose failure, success or evidence is rare."""

from typing import Any, NamedTuple

import networkx as nx

import proofunion as pu

from .families import Graph
from .graph_families import grid
from .lemmas import grid_paths


class Cut(NamedTuple):
    """That no working path joins two nodes, where each edge fails with probability q."""

    graph: Graph
    source: Any
    target: Any
    q: float

    def problem(self) -> pu.Problem:
        nx.set_edge_attributes(self.graph, self.q, "q")
        return pu.connection_problem(self.graph, self.source, self.target, failure="q").negated()


def _inner_nodes(side: int, q: float) -> Cut:
    near, far = side // 4, side - 1 - side // 4
    return Cut(nx.grid_2d_graph(side, side), (near, near), (far, far), q)


def _strip(width: int, length: int, q: float) -> Cut:
    """From one end to the other, so each cross-section is a least cut."""
    graph = nx.grid_2d_graph(width, length)
    graph.add_edges_from((end, (row, place)) for end, place in (("s", 0), ("t", length - 1)) for row in range(width))
    return Cut(graph, "s", "t", q)


def _regular(nodes: int, q: float, seed: int) -> Cut:
    """Node 0, and one that is furthest from it."""
    graph = nx.random_regular_graph(4, nodes, seed)
    return Cut(graph, 0, list(nx.single_source_shortest_path_length(graph, 0))[-1], q)


def hard_cuts(seed: int, quick: bool) -> dict[str, Cut]:
    side, regular, complete = (5, 12, 7) if quick else (30, 200, 50)
    return {
        f"grid-{side}, inner nodes, q=0.001": _inner_nodes(side, 1e-3),
        f"4-regular-{regular}, q=0.0001": _regular(regular, 1e-4, seed),
        f"complete-{complete}, q=0.55": Cut(nx.complete_graph(complete), 0, 1, 0.55),
    }


def _centre_given_corner(side: int, p: float, *, reached: bool) -> pu.Problem:
    """Whether the centre of a grid is reached from a corner, or is not, given the same of the opposite corner."""
    centre, corner = (("at", (x, x)) if reached else pu.Not(("at", (x, x))) for x in (side // 2, side - 1))
    graph = pu.ProofGraph(grid_paths(side).lemmas, given=[[corner]])
    return graph.problem(centre, dict.fromkeys(graph.events, p))


def other_rarities(side: int) -> dict[str, pu.Problem]:
    return {
        f"grid-{side} at 0.25, corner to corner": grid(side, 0.25),
        f"grid-{side} at 0.25, centre reached if the corner is": _centre_given_corner(side, 0.25, reached=True),
        f"grid-{side} at 0.999, centre cut off if the corner is": _centre_given_corner(side, 0.999, reached=False),
    }


def within_exact_reach() -> dict[str, pu.Problem]:
    """In the first three, the edges at the terminals carry most of the value. The next three have many like cuts."""
    cuts = {
        "dodecahedron, q=0.001": Cut(nx.dodecahedral_graph(), 0, 15, 1e-3),
        "grid-7, inner nodes, q=0.01": _inner_nodes(7, 0.01),
        "complete-9, q=0.3": Cut(nx.complete_graph(9), 0, 1, 0.3),
        "strip-3x40, q=0.001": _strip(3, 40, 1e-3),
        "strip-5x20, q=0.05": _strip(5, 20, 0.05),
        "ring-of-30-rungs, q=0.01": Cut(nx.circular_ladder_graph(30), 0, 15, 0.01),
    }
    return {name: cut.problem() for name, cut in cuts.items()} | other_rarities(6)
