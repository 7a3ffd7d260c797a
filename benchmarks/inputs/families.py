"""Seeded families of problems. Each generator returns (proofs as lists of events 1..n, probability by event).

A negative number is a negated event. Events and proofs are shuffled, so their order tells a solver nothing, and the
probabilities are scaled so that the union is near 0.4.
"""

from collections.abc import Callable, Hashable, Iterable
from functools import partial
from itertools import chain as flatten
from itertools import combinations, count, islice, pairwise, product
from typing import Any

import networkx as nx
import numpy as np

from .fault_trees import minimal_cut_sets

Instance = tuple[list[list[int]], dict[int, float]]
Suite = dict[str, Callable[[], Instance]]
Graph = Any  # NetworkX has no type information

_UNION = 0.4


def event_names(events: int, seed: int) -> list[int]:
    """What the shuffle renames the events to, in the order in which their generator first used them."""
    return list((np.random.default_rng([seed, 0]).permutation(events) + 1).tolist())


def weighted(rows: Iterable[Iterable[Hashable]], seed: int) -> Instance:
    """Numbers and shuffles any proofs, and gives their events probabilities."""
    index: dict[Hashable, int] = {}
    numbered = [[index.setdefault(event, len(index)) for event in row] for row in rows]
    rng = np.random.default_rng([seed, 1])
    odds = rng.uniform(1, 5, len(index))
    odds *= _odds_scale(numbered, odds, rng)
    names = event_names(len(index), seed)
    # Printing gives each mention of an event an int of its own, as a parser would.
    proofs = [sorted(int(str(names[event])) for event in numbered[row]) for row in rng.permutation(len(numbered))]
    return proofs, dict(enumerate((odds / (1 + odds))[np.argsort(names)].tolist(), 1))


def _odds_scale(proofs: list[list[int]], odds: Any, rng: np.random.Generator) -> float:
    """Each sampled world has a least scale at which some proof holds; a quantile of these gives the union wanted."""
    events = np.fromiter(flatten.from_iterable(proofs), np.intp)
    starts = np.cumsum([0, *map(len, proofs[:-1])])
    least = []
    for _ in range(min(500, max(60, 10_000_000 // len(events)))):
        draw = rng.random(len(odds))
        least.append(np.maximum.reduceat((draw / (1 - draw) / odds)[events], starts).min())
    return float(np.quantile(least, _UNION))


def independent(proofs: int, seed: int = 0) -> Instance:
    return window(proofs, seed, shared=0)


def chain(proofs: int, seed: int = 0) -> Instance:
    """Proofs of three events, each sharing one with the next."""
    return window(proofs, seed, shared=1)


def window(proofs: int, seed: int = 0, *, width: int = 3, shared: int = 2) -> Instance:
    """Runs of `width` consecutive events, each sharing `shared` with the next."""
    return weighted((range(start, start + width) for start in islice(count(0, width - shared), proofs)), seed)


def banded(proofs: int, seed: int = 0, *, span: int = 12) -> Instance:
    """Three random events from a window of `span` that moves on by one event every two proofs."""
    rng = np.random.default_rng(seed)
    return weighted(((i // 2 + rng.choice(span, 3, replace=False)).tolist() for i in range(proofs)), seed)


def star_join(proofs: int, seed: int = 0, *, fan: int = 10) -> Instance:
    """The hierarchical query R(x), S(x, y), T(x, z), with `fan` values of y and of z for each x."""
    triples = product(range(proofs // fan**2), range(fan), range(fan))
    return weighted(([("R", x), ("S", x, y), ("T", x, z)] for x, y, z in triples), seed)


def join(size: int, degree: int, seed: int = 0) -> Instance:
    """The query R(x), S(x, y), T(y), which is not hierarchical: `size` values of x and y, and `degree` y for each x."""
    rng = np.random.default_rng(seed)
    pairs = ((x, y) for x in range(size) for y in rng.choice(size, degree, replace=False).tolist())
    return weighted(([("R", x), ("S", x, y), ("T", y)] for x, y in pairs), seed)


def random_overlap(proofs: int, events: int, width: int, seed: int = 0) -> Instance:
    """Each proof takes `width` of the events at random."""
    rng = np.random.default_rng(seed)
    return weighted((rng.choice(events, width, replace=False).tolist() for _ in range(proofs)), seed)


def mixed_signs(proofs: int, events: int, seed: int = 0) -> Instance:
    """Random proofs of one event that occurs, and two that must each occur or fail at random."""
    rng = np.random.default_rng([seed, 2])
    rows, p = rare(random_overlap(proofs, events, 3, seed), 0.1)
    return [(rng.permutation(row) * [1, *rng.choice([-1, 1], 2)]).tolist() for row in rows], p


def near_tautology(proofs: int, events: int, seed: int = 0) -> Instance:
    """Random proofs of three literals of either sign. At four proofs an event, some proof nearly always holds."""
    rng = np.random.default_rng([seed, 2])
    rows, p = random_overlap(proofs, events, 3, seed)
    return (np.array(rows) * rng.choice([-1, 1], (proofs, 3))).tolist(), p


def close_pairs(points: int, radius: float, seed: int = 0) -> Instance:
    """The events are random points in the unit square, and any two within `radius` are a proof."""
    return weighted(nx.random_geometric_graph(points, radius, seed=seed).edges, seed)


def wide(proofs: int, seed: int = 0) -> Instance:
    """Few proofs of 20 events, in which most pairs overlap."""
    return random_overlap(proofs, 8 * proofs, 20, seed)


def _edges(paths: Iterable[Iterable[Hashable]]) -> Iterable[list[Hashable]]:
    return ([frozenset(edge) for edge in pairwise(path)] for path in paths)


def grid_paths(rows: int, columns: int, seed: int = 0, *, shortest: bool = False) -> Instance:
    """All simple paths, or all shortest ones, between opposite corners of a grid. The events are its edges."""
    find = nx.all_shortest_paths if shortest else nx.all_simple_paths
    return weighted(_edges(find(nx.grid_2d_graph(rows, columns), (0, 0), (rows - 1, columns - 1))), seed)


def paths(graph: Graph, longest: int, seed: int = 0) -> Instance:
    """The simple paths of at most `longest` edges between the two best-connected nodes."""
    source, target = sorted(graph, key=graph.degree)[-2:]
    return weighted(_edges(nx.all_simple_paths(graph, source, target, longest)), seed)


def triangles(graph: Graph, seed: int = 0) -> Instance:
    graph = nx.convert_node_labels_to_integers(graph)
    corners = ((a, b, c) for a in graph for b, c in combinations(sorted(graph[a]), 2) if a < b and c in graph[b])
    return weighted(_edges((a, b, c, a) for a, b, c in corners), seed)


def fault_tree(cut_sets: int, seed: int = 0) -> Instance:
    """All minimal cut sets of a random fault tree that has about so many."""
    return weighted(minimal_cut_sets(cut_sets, seed), seed)


def rare(instance: Instance, factor: float) -> Instance:
    """The same proofs with every event `factor` times as likely."""
    return instance[0], {event: p * factor for event, p in instance[1].items()}


def suite(seed: int = 0) -> Suite:
    """The standard problems, within exact reach. Call one to generate it."""
    trees = (300, 1_000, 3_000, 10_000, 20_000, 50_000, 100_000)
    return {
        **{f"fault-tree-{size}": partial(fault_tree, size, seed) for size in trees},
        "fault-tree-5000-rare": lambda: rare(fault_tree(5_000, seed), 0.01),
        "chain-2000": lambda: chain(2_000, seed),
        "chain-100000": lambda: chain(100_000, seed),
        "banded-1500": lambda: banded(1_500, seed),
        "independent-10000": lambda: independent(10_000, seed),
        "star-join-40000": lambda: star_join(40_000, seed),
        "join-13x13": lambda: join(13, 13, seed),
        "join-36x3": lambda: join(36, 3, seed),
        "grid-4x5": lambda: grid_paths(4, 5, seed),
        "grid-4x6": lambda: grid_paths(4, 6, seed),
        "grid-9x10-shortest": lambda: grid_paths(9, 10, seed, shortest=True),
        "paths-karate-6": lambda: paths(nx.karate_club_graph(), 6, seed),
        "paths-southern-women-4": lambda: paths(nx.davis_southern_women_graph(), 4, seed),
        "paths-small-world-7": lambda: paths(nx.connected_watts_strogatz_graph(30, 4, 0.2, seed=seed), 7, seed),
        "triangles-power-law": lambda: triangles(nx.powerlaw_cluster_graph(60, 3, 0.6, seed=seed), seed),
        "random-50x60": lambda: random_overlap(50, 60, 4, seed),
        "random-90x48": lambda: random_overlap(90, 48, 3, seed),
        "random-800x26": lambda: random_overlap(800, 26, 6, seed),
        "random-signs-150x55": lambda: mixed_signs(150, 55, seed),
        "wide-24": lambda: wide(24, seed),
    }


def losing_suite(seed: int = 0, *, size: int = 400) -> Suite:
    """The kinds of problem that suit the peers best."""
    return {
        **{f"near-tautology-{n}": partial(near_tautology, n, n // 4, seed) for n in (size, size * 3 // 2)},
        f"close-pairs-{size}": lambda: close_pairs(size, 0.1, seed),
    }


def small_suite(seed: int = 0) -> Suite:
    """So small that every solver finishes at once."""
    return {"fault-tree-40": lambda: fault_tree(40, seed), "random-14x16": lambda: random_overlap(14, 16, 4, seed)}


def hard_suite(seed: int = 0) -> Suite:
    """Problems beyond exact reach."""
    return {
        "hard-random-2500x320": lambda: random_overlap(2_500, 320, 4, seed),
        "hard-random-80000x9000": lambda: random_overlap(80_000, 9_000, 5, seed),
        "hard-join-90x90": lambda: join(90, 90, seed),
        "hard-rare-4000x180": lambda: rare(random_overlap(4_000, 180, 6, seed), 0.07),
    }
