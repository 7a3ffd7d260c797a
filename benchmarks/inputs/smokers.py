"""A model to learn: stress and friends make people smoke, and smoking gives them asthma."""

import random
from typing import Any

import networkx as nx

import proofunion as pu

TRUTH = {"stress": 0.3, "influences": 0.2, "asthma": 0.4}
RULES = """
t(0.5)::stress(X) :- person(X).
t(0.5)::influences(Y,X) :- friend(X,Y).
t(0.5)::asthma(X) :- smokes(X).
smokes(X) :- stress(X).
smokes(X) :- friend(X,Y), influences(Y,X), smokes(Y).
"""


def friends(people: int, seed: int) -> Any:
    return nx.barabasi_albert_graph(people, 2, random.Random(seed)).to_directed()


def graph_of(network: Any, given: Any = None) -> pu.ProofGraph:
    lemmas: dict[str, Any] = {}
    for x in network:
        lemmas[f"smokes({x})"] = [[("stress", x)], *([("influences", y, x), f"smokes({y})"] for y in network[x])]
        lemmas[f"asthma({x})"] = [[("asthma", x), f"smokes({x})"]]
    return pu.ProofGraph(lemmas, given=given)


def kinds(graph: pu.ProofGraph) -> dict[Any, str]:
    events: Any = graph.events
    return {event: event[0] for event in events}


def true_probabilities(graph: pu.ProofGraph) -> dict[Any, float]:
    return {event: TRUTH[kind] for event, kind in kinds(graph).items()}


def examples(network: Any, count: int, hidden: float, seed: int) -> list[dict[str, bool]]:
    graph, rng = graph_of(network), random.Random(seed)
    worlds = pu.sample(graph, true_probabilities(graph), count, graph.lemmas, seed)
    return [{name: bool(holds[i]) for name, holds in worlds.items() if rng.random() >= hidden} for i in range(count)]


def program(network: Any) -> str:
    facts = [*(f"person({x})." for x in network), *(f"friend({x},{y})." for x, y in network.edges)]
    return "\n".join(facts) + RULES
