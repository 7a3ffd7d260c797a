"""Kinship stories, as in CLUTRR, whose exact values are out of reach from a few links on."""

import itertools
import random
from typing import Any

import proofunion as pu

_RELATIONS, _RULES = 11, 16


def story(length: int, seed: int) -> list[pu.Problem]:
    """A chain of people, with a softmax over relations for each link and rules that compose two.

    The problems are the relations between its ends.
    """
    rng = random.Random(seed)
    pairs = rng.sample(list(itertools.product(range(_RELATIONS), repeat=2)), _RULES)
    table = {pair: rng.randrange(_RELATIONS) for pair in pairs}
    people, groups = range(length + 1), []
    lemmas: dict[Any, list[list[Any]]] = {}
    p: dict[Any, float] = {}
    for a, b in itertools.permutations(people, 2):
        for r in range(_RELATIONS):
            lemmas[r, a, b] = [[("says", r, a, b)]] if abs(a - b) == 1 else []
        for (first, second), r in table.items():
            lemmas[r, a, b] += [[(first, a, c), (second, c, b)] for c in people if c not in (a, b)]
        if abs(a - b) == 1:
            scores = [rng.expovariate(1) for _ in range(_RELATIONS + 1)]
            groups.append([("says", r, a, b) for r in range(_RELATIONS)])
            p |= {event: score / sum(scores) for event, score in zip(groups[-1], scores, strict=False)}
    graph = pu.ProofGraph(lemmas, exclusive=groups)
    return [graph.problem((r, 0, length), p) for r in range(_RELATIONS)]
