"""Seeded proof graphs of any size, each with a value that is found without the library."""

import math
import random
from collections.abc import Callable, Iterable, Sequence
from itertools import product
from typing import Any, NamedTuple

import networkx as nx
import numpy as np

import proofunion as pu

from . import workloads

_WORLDS = 2**15
_STANDARD_ERRORS = 5


class Model(NamedTuple):
    build: Callable[[], pu.Problem]  # from plain Python data or a NetworkX graph
    log_value: float


def _lemma_problem(lemmas: dict[Any, Any], query: Any, p: dict[Any, float], **more: Any) -> Callable[[], pu.Problem]:
    return lambda: pu.ProofGraph(lemmas, **more).problem(query, p)


def _chances(rng: random.Random, count: int, events: int) -> list[float]:
    """So near to 1 that a long row of `events` seldom fails twice in one place."""
    return [1 - rng.uniform(0.2, 0.8) / math.sqrt(events) for _ in range(count)]


def chain(lemmas: int, seed: int) -> Model:
    """Each lemma follows from the one before by either of two events. Simplifying alone solves it."""
    p = dict(enumerate(_chances(random.Random(seed), 2 * lemmas, lemmas)))
    rules = {f"l{i}": [[f"l{i - 1}"] * (i > 0) + [2 * i + way] for way in (0, 1)] for i in range(lemmas)}
    log_value = math.fsum(math.log1p(-(1 - p[2 * i]) * (1 - p[2 * i + 1])) for i in range(lemmas))
    return Model(_lemma_problem(rules, f"l{lemmas - 1}", p), log_value)


def braid(lemmas: int, seed: int) -> Model:
    """Each lemma follows from either of the two before it, so no part of the chain can be solved apart."""
    p = dict(enumerate(_chances(random.Random(seed), 2 * lemmas, lemmas)))
    rules: dict[str, Any] = {"l0": [[0]], "l1": [[1]]}
    both, older, newer = p[0] * p[1], p[0] * (1 - p[1]), (1 - p[0]) * p[1]  # which of the last two lemmas hold
    for i in range(2, lemmas):
        rules[f"l{i}"] = [[f"l{i - 1}", 2 * i], [f"l{i - 2}", 2 * i + 1]]
        near, far = p[2 * i], p[2 * i + 1]
        neither = (1 - near) * (1 - far)
        both, older, newer = both * (1 - neither) + newer * near, both * neither + newer * (1 - near), older * far
    return Model(_lemma_problem(rules, f"l{lemmas - 1}", p), math.log(both + newer))


def hmm(lemmas: int, seed: int) -> Model:
    """Two states, and three lemmas a step: each state, and the signal. The last state, given all the signals."""
    rng = random.Random(seed)
    rules: dict[str, Any] = {}
    p: dict[int, float] = {}
    groups, evidence, belief = [], [], [1.0, 0.0]
    for step in range(lemmas // 3):
        moves, emits = [len(p), len(p) + 2], [len(p) + 4, len(p) + 5]  # by state; moving to state 1 is the next event
        for move in moves:
            p[move] = rng.randrange(100, 924) / 1024
            p[move + 1] = 1 - p[move]
            groups.append([move, move + 1])
        p |= {emit: rng.uniform(0.1, 0.9) for emit in emits}
        for state in (0, 1):
            proofs = [[f"s{step - 1}.{before}", moves[before] + state] for before in (0, 1)]
            rules[f"s{step}.{state}"] = proofs if step else [[moves[0] + state]]
        rules[f"o{step}"] = [[f"s{step}.{state}", emits[state]] for state in (0, 1)]
        evidence.append(f"o{step}")
        joint = [p[emits[to]] * (belief[0] * p[moves[0] + to] + belief[1] * p[moves[1] + to]) for to in (0, 1)]
        belief = [weight / sum(joint) for weight in joint]
    query = f"s{lemmas // 3 - 1}.0"
    return Model(_lemma_problem(rules, query, p, exclusive=groups, given=[evidence]), math.log(belief[0]))


def ladder(nodes: int, seed: int) -> Model:
    """An undirected network, from one corner to the opposite one. A node counts as a lemma."""
    rng, graph = random.Random(seed), nx.Graph()
    both, left, right = 0.0, 1.0, 0.0  # which ends of the last rung are reached
    for node in range(0, nodes, 2):
        rung, *rails = _chances(rng, 3, nodes)
        if node:
            graph.add_weighted_edges_from([(node - 2, node, rails[0]), (node - 1, node + 1, rails[1])], "probability")
            left, right = (left + both * (1 - rails[1])) * rails[0], (right + both * (1 - rails[0])) * rails[1]
            both *= rails[0] * rails[1]
        graph.add_edge(node, node + 1, probability=rung)
        both, left, right = both + (left + right) * rung, left * (1 - rung), right * (1 - rung)
    return Model(lambda: pu.connection_problem(graph, 0, len(graph) - 1), math.log(both + right))


def near_tree(lemmas: int, seed: int) -> Model:
    """With one hub. A walk that reaches the goal goes straight from vertex 0 to some vertex, to the hub, and out."""
    tree = workloads.random_tree(lemmas // 2, random.Random(seed))
    document, goes_on = workloads.near_tree(tree, hubs=1), 1 - workloads.DELAY
    takes_arc = {0: goes_on / (tree.degree(0) + 1)}  # that the walk comes straight here, and leaves by a given arc
    for parent, child in nx.bfs_edges(tree, 0):
        takes_arc[child] = takes_arc[parent] * goes_on / (tree.degree(child) + 1)
    rules = {
        lemma: [[pu.Not(x["not"]) if isinstance(x, dict) else x for x in proof] for proof in proofs]
        for lemma, proofs in document["lemmas"].items()
    }
    build = _lemma_problem(rules, next(iter(document["queries"])), document["events"], exclusive=document["exclusive"])
    return Model(build, math.log(math.fsum(takes_arc.values()) * goes_on / (len(tree) + 1)))


def bayes_tree(lemmas: int, seed: int) -> Model:
    """Variables of two states, each with any earlier one as its parent. The root, given all the leaves."""
    rng, count = random.Random(seed), lemmas // 2
    parents = [0, *map(rng.randrange, range(1, count))]
    rules: dict[str, Any] = {}
    p: dict[int, float] = {}  # 4 × variable + 2 × its parent's state + its own
    for child, parent in enumerate(parents):
        rows = [4 * child, 4 * child + 2] if child else [0]
        for row in rows:
            p[row] = rng.randrange(100, 924) / 1024
            p[row + 1] = 1 - p[row]
        for state in (0, 1):
            proofs = [[f"v{parent}={before}", row + state] for before, row in enumerate(rows)]
            rules[f"v{child}={state}"] = proofs if child else [[state]]
    observed = {leaf: rng.randrange(2) for leaf in sorted(set(range(count)).difference(parents))}
    below = [[float(observed.get(variable, state) == state) for state in (0, 1)] for variable in range(count)]
    for child in range(count - 1, 0, -1):
        (no, yes), parent = below[child], parents[child]
        joint = [below[parent][x] * (p[4 * child + 2 * x] * no + p[4 * child + 2 * x + 1] * yes) for x in (0, 1)]
        below[parent] = [weight / sum(joint) for weight in joint]
    groups, evidence = [[row, row + 1] for row in p if row % 2 == 0], [f"v{x}={state}" for x, state in observed.items()]
    value = p[0] * below[0][0] / (p[0] * below[0][0] + p[1] * below[0][1])
    return Model(_lemma_problem(rules, "v0=0", p, exclusive=groups, given=[evidence]), math.log(value))


GROWING = chain, braid, hmm, ladder, near_tree, bayes_tree


def grid(side: int, probability: float) -> pu.Problem:
    """Corner to corner, undirected."""
    graph = nx.grid_2d_graph(side, side)
    nx.set_edge_attributes(graph, probability, "probability")
    return pu.connection_problem(graph, (0, 0), (side - 1, side - 1))


def grid_range(side: int, probability: float, seed: int) -> tuple[float, float]:
    """Floods sampled grids, eight to a byte. It misses the value about once in a million times."""
    rng = np.random.default_rng(seed)

    def edges(*shape: int) -> Any:
        rows = [np.packbits(rng.random(_WORLDS) < probability) for _ in range(math.prod(shape))]
        return np.reshape(rows, (*shape, -1))

    down, across = edges(side - 1, side), edges(side, side - 1)
    reached, before = np.zeros((side, side, _WORLDS // 8), np.uint8), None
    reached[0, 0] = 255
    while before is None or (reached != before).any():
        before = reached.copy()
        reached[1:] |= reached[:-1] & down
        reached[:-1] |= reached[1:] & down
        reached[:, 1:] |= reached[:, :-1] & across
        reached[:, :-1] |= reached[:, 1:] & across
    share = float(np.unpackbits(reached[-1, -1]).mean())
    margin = _STANDARD_ERRORS * math.sqrt(share * (1 - share) / _WORLDS)
    return share - margin, share + margin


def small_graph(lemmas: int, events: Sequence[str], seed: int) -> dict[str, list[list[str]]]:
    """Each lemma has two proofs: an event with the lemma before it, and an event with any earlier lemma or event."""
    rng = random.Random(seed)
    rules = {"l0": [rng.sample(events, 2), rng.sample(events, 2)]}
    for i in range(1, lemmas):
        rules[f"l{i}"] = [[f"l{i - 1}", rng.choice(events)], [rng.choice([*rules, *events]), rng.choice(events)]]
    return rules


def enumerated(lemmas: dict[str, list[list[str]]], p: dict[str, float]) -> float:
    """The last lemma, summed over all worlds. Each lemma may use only those before it."""

    def weight(world: Iterable[bool]) -> float:
        holds = dict(zip(p, world, strict=True))
        for lemma, proofs in lemmas.items():
            holds[lemma] = any(all(holds[premise] for premise in proof) for proof in proofs)
        return holds[lemma] * math.prod(p[event] if holds[event] else 1 - p[event] for event in p)

    return math.fsum(map(weight, product((False, True), repeat=len(p))))
