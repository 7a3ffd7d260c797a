"""Solvers that share a step among threads. That takes large inputs, and must change no bit of a value."""

import random
from functools import partial

import networkx as nx
import pytest
from graphs import grid
from problems import random_problem

import proofunion as pu
from proofunion._engine.forcing import forced, techniques_used, winners

from . import families
from .cases import premise


def on_any_threads(solver, solve, **limits):
    """The values. `solve` returns a result, or results by query."""

    def values(threads):
        with forced(solver, THREADS_AFTER=0, HEDGE=1e30):
            found = solve(threads=threads, **limits)
        results = found.values() if isinstance(found, dict) else [found]
        assert all(result.exact and solver in winners(result) for result in results)
        return [(result.value, result.log_value) for result in results]

    alone = values(1)
    techniques_used()
    assert values(2) == values(5) == alone
    assert "a team" in techniques_used()
    return pytest.approx([value for value, _ in alone], rel=2e-12, abs=0)


def by_solver(solver, problem):
    with forced(solver):
        return [problem.solve(threads=1).value]


@pytest.mark.parametrize(
    ("solver", "side", "count", "memory"),
    [("network", 9, 1, None), ("network", 8, 12, None), ("network", 8, 12, 8 << 20), ("tree", 7, 12, None)],
)
def test_sparse_tables(solver, side, count, memory):
    """With little memory, the pairs of the way up cannot be kept for the way down."""
    graph, p, _ = grid(side, 0.7)
    solve = partial(graph.solve, p, list(graph.lemmas)[-count:])
    assert [result.value for result in solve(threads=1).values()] == on_any_threads(solver, solve, memory_limit=memory)


@pytest.mark.parametrize(
    ("solver", "changes"),
    [
        ("inclusion-exclusion", {"proofs": 25}),
        ("elimination", {"events": 42, "width": 3}),
        ("elimination", {"events": 42, "width": 3, "evidence": 1}),
        ("top-down", {"proofs": 70, "events": 44}),
        ("top-down", {"negated": 0.2, "groups": 3, "evidence": 5}),
        ("top-down", {"proofs": 60, "events": 32, "p": (1e-80, 1e-79)}),
    ],
)
def test_random_lists(solver, changes):
    problem = random_problem(0, **{"proofs": 80, "events": 36, "width": 4} | changes)
    assert by_solver("diagram", problem) == on_any_threads(solver, problem.solve)


def test_a_search_that_outgrows_its_shared_cache():
    problem = random_problem(0, proofs=80, events=40, width=4, negated=0.3)
    techniques_used()
    with forced("top-down", THREADS_AFTER=0):
        assert problem.solve(threads=2, memory_limit=100 << 20).value == problem.solve(threads=1).value
    assert "a team" in techniques_used()


@pytest.mark.parametrize("variant", ["plain", "with evidence", "with groups and negation"])
def test_the_states_of_a_diagram(variant):
    """The paths down a lattice, which are easy as a graph."""
    rng, side = random.Random(0), 9
    lattice = nx.grid_2d_graph(side, side)
    arcs = {edge: edge for edge in lattice.edges}
    p = {edge: rng.uniform(0.3, 0.5) for edge in arcs}
    groups, given = [], None
    if variant == "with evidence":
        given = [rng.sample(list(arcs), 2) for _ in range(2)]
    elif variant != "plain":
        groups = [[((i, i), (i + 1, i)), ((i, i), (i, i + 1))] for i in range(2, 6)]
        arcs |= {edge: pu.Not(edge) for edge in [groups[0][0], *rng.sample(list(arcs), 5)]}
    lemmas = {node: [[a, arc] for (a, b), arc in arcs.items() if b == node] or [[]] for node in lattice}
    expected = pu.ProofGraph(lemmas, groups, given).problem((side - 1, side - 1), p).solve().value
    paths = nx.all_simple_edge_paths(nx.DiGraph(list(arcs)), (0, 0), (side - 1, side - 1))
    problem = pu.Problem([[arcs[edge] for edge in path] for path in paths], p, groups, given)
    assert [expected] == on_any_threads("diagram", problem.solve)


@pytest.mark.parametrize("seed", range(2))
def test_cut_points_and_the_orders_of_diagrams(seed):
    case = families.generate(partial(families.tangled_tree, events=21, width=32), random.Random(seed))
    problem = case.graph().problem(premise(case.queries[0]), case.p)
    assert on_any_threads("cutpoints", problem.solve).expected == on_any_threads("bdd", problem.solve)
