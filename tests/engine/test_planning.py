"""The plan of a tree of joins."""

import itertools
import random

import pytest

from proofunion import Not, ProofGraph
from proofunion._engine.forcing import forced, winners


def tangled_network(size, seed):
    """Each variable has two parents among all earlier ones, and the last quarter is observed."""
    rng, lemmas, p = random.Random(seed), {}, {}
    for child in range(size):
        parents, lemmas["v", child] = rng.sample(range(child), min(child, 2)), []
        for row in itertools.product((0, 1), repeat=len(parents)):
            p[child, row] = rng.uniform(0.1, 0.9)
            body = [("v", parent) if holds else Not(("v", parent)) for parent, holds in zip(parents, row, strict=True)]
            lemmas["v", child].append([(child, row), *body])
    return ProofGraph(lemmas, given=[[("v", child) for child in range(size - size // 4, size)]]), p


def test_planning_goes_on_until_the_tables_fit_the_memory():
    """The first plans of this network need over 4 MiB."""
    graph, p = tangled_network(120, seed=3)
    with forced("junction-tree"):
        roomy, tight = (graph.solve(p, [("v", 0)], memory_limit=limit)["v", 0] for limit in (2**30, 2**22))
    assert "junction-tree" in winners(tight)
    assert tight.value == pytest.approx(roomy.value, rel=1e-12)
