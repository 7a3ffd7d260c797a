"""Seeded proof graphs of the kinds that public workloads have, as documents of our JSON format."""

import json
import random
from collections.abc import Callable
from itertools import product
from pathlib import Path
from typing import Any

import networkx as nx

Document = dict[str, Any]
Parents = list[list[int]]  # of each variable, all before it

BAYES, RECURSIVE, LINEAGE = "bayes", "recursive", "lineage"
DELAY = 0.1  # the chance that a near-tree's walk ends at a vertex
_CERTAIN_ROWS, _MOST_OBSERVED = 0.15, 20


def _document(events: dict[str, float], lemmas: dict[str, Any], queries: list[str], **more: Any) -> Document:
    return {"version": 2, "events": events, "lemmas": lemmas, "queries": {query: [[query]] for query in queries}} | more


def banded(variables: int, rng: random.Random) -> Parents:
    """Up to three parents among the last ten variables."""
    near = (range(max(0, child - 10), child) for child in range(variables))
    return [rng.sample(earlier, min(len(earlier), rng.randint(1, 3))) for earlier in near]


def diagnosis(variables: int, rng: random.Random) -> Parents:
    """A few causes, and many findings of up to three of them."""
    causes = range(max(3, variables // 8))
    return [[] if child in causes else rng.sample(causes, rng.randint(1, 3)) for child in range(variables)]


def slices(variables: int, rng: random.Random) -> Parents:
    """A dynamic network: six variables a step, each from its own past and from another of the last five."""
    return [[child - 6, child - rng.randint(1, 5)] if child >= 6 else [] for child in range(variables)]


def pedigree(variables: int, rng: random.Random) -> Parents:
    """Half are founders, who marry in. One marriage in ten is between relatives."""
    parents: Parents = [[]]
    while len(parents) < variables:
        one, other = rng.randrange(len(parents)), rng.randrange(len(parents))
        if one == other or rng.random() > 0.1:
            other = len(parents)
            parents.append([])
        parents.append([one, other])
    return parents


def bayesian_network(parents: Parents, rng: random.Random) -> Document:
    """A lemma for each state, and a group for each uncertain row of a table. Leaves are observed in a drawn world."""
    states = [range(rng.randint(2, 4)) for _ in parents]
    lemmas: dict[str, Any] = {f"v{child}={state}": [] for child in range(len(parents)) for state in states[child]}
    events: dict[str, float] = {}
    groups, world = [], list[int]()
    for child, its_parents in enumerate(parents):
        for row, values in enumerate(product(*(states[parent] for parent in its_parents))):
            body = [f"v{parent}={value}" for parent, value in zip(its_parents, values, strict=True)]
            weights = [rng.uniform(0.05, 1) for _ in states[child]]
            if body and rng.random() < _CERTAIN_ROWS:
                drawn = rng.choice(states[child])
                lemmas[f"v{child}={drawn}"].append(body)
            else:
                (drawn,) = rng.choices(states[child], weights)
                groups.append([f"v{child}|{row}|{state}" for state in states[child]])
                for state, event in enumerate(groups[-1]):
                    events[event] = weights[state] / sum(weights)
                    lemmas[f"v{child}={state}"].append([*body, event])
            if values == tuple(world[parent] for parent in its_parents):
                world.append(drawn)
    leaves = sorted(set(range(len(parents))).difference(*parents))
    observed = [f"v{leaf}={world[leaf]}" for leaf in rng.sample(leaves, min(len(leaves), _MOST_OBSERVED))]
    return _document(events, lemmas, list(lemmas), exclusive=groups, given=[observed])


def determined_grid(side: int, share: float, rng: random.Random) -> Document:
    """A Bayesian network on a grid, in which this share of the rows are 0 or 1 (Sang, Beame and Kautz)."""
    lemmas: dict[str, Any] = {}
    events, groups = {}, []
    for node in product(range(side), repeat=2):
        parents = [other for other in ((node[0] - 1, node[1]), (node[0], node[1] - 1)) if min(other) >= 0]
        values = [f"{node}={value}" for value in (0, 1)]
        lemmas |= {value: [] for value in values}
        for row in product((0, 1), repeat=len(parents)):
            body = [f"{parent}={value}" for parent, value in zip(parents, row, strict=True)]
            if parents and rng.random() < share:
                lemmas[rng.choice(values)].append(body)
                continue
            groups.append([f"{value}|{row}" for value in values])
            chance = rng.randint(1, 1023) / 1024
            for value, event, weight in zip(values, groups[-1], (chance, 1 - chance), strict=True):
                events[event] = weight
                lemmas[value].append([*body, event])
    return _document(events, lemmas, values[1:], exclusive=groups)


def random_tree(vertices: int, rng: random.Random) -> Any:
    return nx.from_prufer_sequence([rng.randrange(vertices) for _ in range(vertices - 2)])


def near_tree(tree: Any, hubs: int) -> Document:
    """The family of aspmc's benchmarks: a tree, hubs next to all its vertices, and a goal behind the hubs.

    Each vertex picks one neighbour, and a walk from vertex 0 follows the picks unless it is delayed.
    """
    goal = len(tree) + hubs
    neighbours = {vertex: [*tree[vertex], *range(len(tree), goal)] for vertex in tree}
    neighbours |= {hub: [*tree, goal] for hub in range(len(tree), goal)}
    lemmas: dict[str, Any] = {f"reach {vertex}": [] if vertex else [[]] for vertex in range(goal + 1)}
    events, groups = {}, []
    for vertex, ends in neighbours.items():
        events[f"delayed {vertex}"] = DELAY
        lemmas[f"leave {vertex}"] = [[f"reach {vertex}", {"not": f"delayed {vertex}"}]]
        groups.append([f"{vertex}>{end}" for end in ends])
        for end, pick in zip(ends, groups[-1], strict=True):
            events[pick] = 1 / len(ends)
            lemmas[f"reach {end}"].append([f"leave {vertex}", pick])
    return _document(events, lemmas, [f"reach {goal}"], exclusive=groups)


def sparse_network(nodes: int, rng: random.Random) -> Document:
    """As Biomine is: a few hubs, a treewidth of at most 5, and each link written as two arcs of one probability."""
    graph, bags = nx.path_graph(5), [list(range(5))]
    for node in range(5, nodes):
        bag = rng.choice(bags)
        graph.add_edges_from((node, other) for other in rng.sample(bag, rng.choice([1, 1, 2, 2, 3])))
        bags.append([node, *rng.sample(bag, 4)])
    source, *targets = rng.sample(sorted(graph, key=graph.degree)[-max(3, nodes // 20) :], 3)
    lemmas: dict[str, Any] = {f"at {node}": [[]] if node == source else [] for node in graph}
    events = {}
    for edge in graph.edges:
        chance = rng.uniform(0.1, 0.6)
        for start, end in edge, edge[::-1]:
            events[f"{start}>{end}"] = chance
            lemmas[f"at {end}"].append([f"at {start}", f"{start}>{end}"])
    return _document(events, lemmas, [f"at {target}" for target in targets])


def smokers(people: int, rng: random.Random) -> Document:
    """Who has asthma. All stress is alike, and so is all influence."""
    events: dict[str, float] = {}
    lemmas: dict[str, Any] = {}
    for person, friends in nx.barabasi_albert_graph(people, 2, rng).adjacency():
        influences = {f"{friend} influences {person}": f"smokes {friend}" for friend in friends}
        events |= {f"stress {person}": 0.3, f"prone {person}": 0.4} | dict.fromkeys(influences, 0.2)
        lemmas[f"smokes {person}"] = [[f"stress {person}"], *map(list, influences.items())]
        lemmas[f"asthma {person}"] = [[f"smokes {person}", f"prone {person}"]]
    return _document(events, lemmas, [f"asthma {person}" for person in range(people)])


def lineage(films: int, rng: random.Random) -> Document:
    """Three answers to a join, factorised by film. Films share their companies and keywords, which that hides."""
    lemmas: dict[str, Any] = {}
    for answer, keywords in enumerate((2, 4, 8)):
        rows = lemmas[f"answer {answer}"] = []
        for film in (f"film {answer}.{number}" for number in range(films)):
            rows.append([film, f"{film} has company", f"{film} has keyword"])
            for table, size in ("company", 12), ("keyword", keywords):
                chosen = rng.sample(range(size), rng.randint(1, 2))
                lemmas[f"{film} has {table}"] = [[f"{film}, {table} {key}", f"{table} {key}"] for key in chosen]
    premises = (premise for proofs in lemmas.values() for proof in proofs for premise in proof)
    events = {premise: rng.uniform(0.05, 0.6) for premise in premises if premise not in lemmas}
    return _document(events, lemmas, [lemma for lemma in lemmas if lemma.startswith("answer")])


def _of_shape(shape: Callable[[int, random.Random], Parents]) -> Callable[[int, random.Random], Document]:
    return lambda variables, rng: bayesian_network(shape(variables, rng), rng)


def _determined(share: float) -> Callable[[int, random.Random], Document]:
    return lambda side, rng: determined_grid(side, share, rng)


def _with_hubs(hubs: int) -> Callable[[int, random.Random], Document]:
    return lambda vertices, rng: near_tree(random_tree(vertices, rng), hubs)


# Each family's generator, its sizes in a quick run, and its sizes otherwise.
_FAMILIES: dict[str, tuple[Callable[[int, random.Random], Document], tuple[int, ...], tuple[int, ...]]] = {
    "bayes/banded-{}": (_of_shape(banded), (), (40, 200)),
    "models/determined-{}-75": (_determined(0.75), (), (24,)),
    "models/determined-{}-90": (_determined(0.9), (4,), (40,)),
    "bayes/diagnosis-{}": (_of_shape(diagnosis), (), (80,)),
    "bayes/pedigree-{}": (_of_shape(pedigree), (12,), (300,)),
    "bayes/slices-{}": (_of_shape(slices), (), (300,)),
    "recursive/near-tree-{}-1": (_with_hubs(1), (4,), (30, 90)),
    "recursive/near-tree-{}-2": (_with_hubs(2), (), (30,)),
    "recursive/near-tree-{}-3": (_with_hubs(3), (), (10, 90)),
    "recursive/smokers-{}": (smokers, (), (20, 40)),
    "recursive/sparse-{}": (sparse_network, (20,), (300, 1500)),
    "lineage/films-{}": (lineage, (4,), (30, 300)),
}


def write_generated(folder: Path, seed: int, quick: bool) -> None:
    for pattern, (generate, small, full) in _FAMILIES.items():
        for size in small if quick else full:
            name = pattern.format(size)
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / f"{name}.json").write_text(json.dumps(generate(size, random.Random(f"{name} {seed}"))))
