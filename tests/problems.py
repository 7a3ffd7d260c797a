"""Problems too large to enumerate."""

import decimal
import itertools
import random
from fractions import Fraction

import networkx as nx

from proofunion import Not, Problem


def chain(links, probability=None):
    """Proofs of three events, each sharing one with the next."""
    rng = random.Random(links)
    p = [probability or rng.uniform(0.1, 0.3) for _ in range(2 * links + 1)]
    return [[2 * i, 2 * i + 1, 2 * i + 2] for i in range(links)], p


def chain_union(links, p):
    """By recurrence on whether the last shared event occurs, in 60 digits."""
    with decimal.localcontext(prec=60):
        p = list(map(decimal.Decimal, p))
        on, off = p[0], 1 - p[0]
        for i in range(links):
            own, shared = p[2 * i + 1], p[2 * i + 2]
            on, off = shared * (on * (1 - own) + off), (1 - shared) * (on + off)
        return 1 - Fraction(on) - Fraction(off)


def vote(k, n):
    """At least k of n events, whose probabilities are close but differ."""
    rng = random.Random(n)
    return list(itertools.combinations(range(n), k)), [rng.uniform(0.02, 0.05) for _ in range(n)]


def grid_paths(side):
    graph = nx.grid_2d_graph(side, side)
    paths = nx.all_simple_paths(graph, (0, 0), (side - 1, side - 1))
    proofs = [[tuple(sorted(edge)) for edge in itertools.pairwise(path)] for path in paths]
    return proofs, {edge: 0.6 for proof in proofs for edge in proof}


def random_problem(seed, *, proofs, events, width, negated=0.0, groups=0, evidence=0, p=(0.1, 0.3)):
    rng = random.Random(seed)

    def draw(count, width):
        return [
            [Not(e) if rng.random() < negated else e for e in rng.sample(range(events), width)] for _ in range(count)
        ]

    return Problem(
        draw(proofs, width),
        [rng.uniform(*p) for _ in range(events)],
        exclusive=[range(3 * i, 3 * i + 3) for i in range(groups)],
        given=[*draw(evidence, 2), [events - 1, events - 2]] if evidence else None,
    )


def hard_problem(**changes):
    """Out of exact reach."""
    return random_problem(0, **{"proofs": 1500, "events": 250, "width": 4, "p": (0.05, 0.25)} | changes)
