"""Proof graphs of the kinds that networks are trained through. All are free of negation."""

import random
from itertools import product
from typing import Any, NamedTuple


class Model(NamedTuple):
    lemmas: dict[Any, list[list[Any]]]
    queries: list[Any]
    variables: list[list[Any]]  # single events and exclusive groups, in an order that suits a decision diagram

    @property
    def groups(self) -> list[list[Any]]:
        return [variable for variable in self.variables if len(variable) > 1]


def digit_sums(places: int) -> Model:
    """Each value of each digit of a + b."""
    lemmas: dict[Any, list[list[Any]]] = {("carry", 0, 0): [[]], ("carry", 0, 1): []}
    for place, x, y in product(range(places), range(10), range(10)):
        lemmas.setdefault(("column", place, x + y), []).append([("a", place, x), ("b", place, y)])
    for place, column, carry in product(range(places), range(19), (0, 1)):
        for head in ("sum", place, (column + carry) % 10), ("carry", place + 1, (column + carry) // 10):
            lemmas.setdefault(head, []).append([("column", place, column), ("carry", place, carry)])
    queries = [*product(["sum"], range(places), range(10)), ("carry", places, 1)]
    variables = [
        [(number, place, digit) for digit in range(10)] for place in reversed(range(places)) for number in "ab"
    ]
    return Model(lemmas, queries, variables)


def grid_paths(side: int) -> Model:
    """Whether a path leads from one corner of an undirected grid to each of the other nodes."""
    nodes = list(product(range(side), repeat=2))
    edges = [((x, y), end) for x, y in nodes for end in ((x, y + 1), (x + 1, y)) if max(end) < side]
    lemmas: dict[Any, list[list[Any]]] = {("at", node): [] if any(node) else [[]] for node in nodes}
    for edge in edges:
        for start, end in edge, edge[::-1]:
            lemmas["at", end].append([("at", start), edge])
    return Model(lemmas, list(lemmas)[1:], [[edge] for edge in edges])


def smokers(people: int, seed: int) -> Model:
    """Who smokes, from stress or under the influence of a friend. Each befriends two of those who came before."""
    rng = random.Random(seed)
    lemmas: dict[Any, list[list[Any]]] = {}
    events: list[Any] = []
    for person in range(people):
        lemmas["smokes", person] = [[("stress", person, person)]]
        events.append(("stress", person, person))
        for friend in rng.sample(range(person), min(person, 2)):
            for one, other in (person, friend), (friend, person):
                lemmas["smokes", one].append([("smokes", other), ("influences", other, one)])
                events.append(("influences", other, one))
    return Model(lemmas, list(lemmas), [[event] for event in events])
