"""Seeded proof graphs of any size, each with a value that is found without the library."""

import math
import random
from collections.abc import Callable
from typing import Any, NamedTuple

import networkx as nx

import proofunion as pu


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


GROWING = chain, hmm, ladder, bayes_tree


def grid(side: int, probability: float) -> pu.Problem:
    """Corner to corner, undirected."""
    graph = nx.grid_2d_graph(side, side)
    nx.set_edge_attributes(graph, probability, "probability")
    return pu.connection_problem(graph, (0, 0), (side - 1, side - 1))
