"""The rewritings, and the techniques that solvers turn to only on some inputs."""

import pytest

from . import families
from .casting import cast
from .results import judge, limits_for, solved
from .test_solvers import by_solver

LIST_REWRITINGS = [
    "factoring proofs",
    "independent parts",
    "exclusive parts",
    "splitting a product",
    "assuming evidence",
    "merging twins",
]
GRAPH_REWRITINGS = [
    "substituting evidence",
    "merging equal arcs",
    "dropping dead ends",
    "factoring gates",
    "grouping twins",
    "dropping dominated inputs",
]


@pytest.mark.parametrize(
    ("kinds", "rewritings"),
    [(families.LISTS, LIST_REWRITINGS), (families.GRAPHS, GRAPH_REWRITINGS)],
    ids=["list", "graph"],
)
def test_each_rewriting_under_the_engines_own_choice(kinds, rewritings):
    def check(case, oracle, rng):
        judge(results := solved(case, **limits_for(case)), oracle)
        yield "exact" if all(result.exact for result in results.values()) else "bounded"

    cast(check, 700, kinds, least={"exact": 500} | dict.fromkeys(rewritings, 8))


@pytest.mark.parametrize(
    ("solver", "technique", "family", "count"),
    [
        ("bdd", "sifting a graph", families.dense_cycles, 8),
        ("bdd", "conjoining by levels", families.tangled_tree, 8),
        ("diagram", "sifting a list", families.windows, 50),
        ("top-down", "a truth table", families.flat, 100),
        ("inclusion-exclusion", "a wider sum", families.few_likely, 40),
        ("network", "a pass for many questions", families.broadcast, 40),
        ("sweep", "sweeping a block", families.tangled_tree, 12),
        ("cutpoints", "cutpoints", families.tangled_tree, 8),
    ],
)
def test_each_technique(solver, technique, family, count):
    def check(case, oracle, rng):
        judge(by_solver(solver, case, rng), oracle)
        return ()

    cast(check, count, [family], worlds=2**16, least={technique: max(4, count // 10)})
