"""A solver that shares its work among threads gives the same values, after the same work in each slice."""

import random
from functools import partial

import networkx as nx
import pytest
from graph_oracle import in_all_worlds_at_once, tangled_tree
from graphs import grid
from problems import random_problem

import proofunion as pu
from proofunion._base.native import kernel


def by_kernel(solver, reduce, threads, memory=1 << 32):
    """In short slices, so that its work is left and taken up again."""
    budget = kernel.Budget(600, memory, None)
    budget.add_idle_threads(threads - 1)
    reduction, turns = reduce(budget), []
    attempt = kernel.Attempt(solver, reduction, 0, budget)
    while not attempt.advance(1_000_000):
        turns.append(budget.work)
    attempt.settle()
    assert budget.work > 5e6
    reduction.settle_small(10_000, 0, 0, budget)  # the evidence by itself
    return reduction.values(), [*turns, budget.work]


def on_any_threads(solver, reduce, **options):
    """The values."""
    alone = by_kernel(solver, reduce, 1, **options)
    for threads in (2, 5):
        assert by_kernel(solver, reduce, threads, **options) == alone
    return [value for value, *_ in alone[0]]


def as_list(problem):
    return partial(kernel.Reduction, problem._formula, False)


def as_graph(graph, p, queries):
    return partial(kernel.Reduction, graph._weighted(p), graph._native, graph._queries(queries)[1])


@pytest.mark.parametrize(("solver", "side", "queries"), [("network", 9, 1), ("network", 8, 12), ("tree", 7, 12)])
def test_in_sparse_tables(solver, side, queries):
    graph, p, _ = grid(side, 0.7)
    queries = list(graph.lemmas)[-queries:]
    expected = [result.value for result in graph.solve(p, queries, threads=1).values()]
    assert on_any_threads(solver, as_graph(graph, p, queries)) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("memory", [3 << 20, 5 << 20])
def test_in_sparse_tables_whose_pairs_are_too_many_to_keep(memory):
    graph, p, _ = grid(8, 0.7)
    reduce = as_graph(graph, p, list(graph.lemmas)[-12:])
    values, turns = by_kernel("network", reduce, 1)
    cramped = by_kernel("network", reduce, 1, memory=memory)
    assert cramped[0] == values
    assert cramped[1][-1] > turns[-1]
    assert by_kernel("network", reduce, 3, memory=memory) == cramped


def test_in_sparse_tables_that_outgrow_their_share_of_memory():
    graph, p, corner = grid(9, 0.7)

    def work(threads):
        budget = kernel.Budget(600, 16 << 20, None)
        budget.add_idle_threads(threads - 1)
        reduction = as_graph(graph, p, [corner])(budget)
        with pytest.raises(kernel.OutOfMemory):
            kernel.Attempt("tree", reduction, 0, budget).advance(10**10)
        return budget.work

    assert work(3) == work(1) > 5e6


@pytest.mark.parametrize("given", [None, [[0, 1], [20, 30]]])
def test_in_the_tables_of_elimination(given):
    problem = random_problem(0, proofs=80, events=42, width=3)
    names = problem.events
    problem = pu.Problem(problem.proofs, problem.probabilities, given=given and [[names[i] for i in x] for x in given])
    assert on_any_threads("elimination", as_list(problem)) == pytest.approx([problem.solve().value], rel=1e-12)


@pytest.mark.parametrize(
    "changes",
    [
        {"proofs": 70, "events": 44},
        {"negated": 0.3},
        {"negated": 0.2, "groups": 3, "evidence": 5},
        {"proofs": 60, "events": 32, "p": (1e-80, 1e-79)},
    ],
)
def test_in_a_search_from_the_top(changes):
    problem = random_problem(0, **{"proofs": 80, "events": 36, "width": 4} | changes)
    expected = by_kernel("diagram", as_list(problem), 1)[0][0][0]
    assert on_any_threads("top-down", as_list(problem)) == pytest.approx([expected], rel=1e-12, abs=0)


def test_in_a_search_that_outgrows_its_cache():
    reduce = as_list(random_problem(0, proofs=80, events=40, width=4, negated=0.3))
    values, turns = by_kernel("top-down", reduce, 1)
    cramped = by_kernel("top-down", reduce, 1, memory=100 << 20)
    assert cramped[0] == values
    assert cramped[1][-1] > turns[-1]
    assert by_kernel("top-down", reduce, 3, memory=100 << 20) == cramped


@pytest.mark.parametrize("variant", ["plain", "with evidence", "with groups and negation"])
def test_in_the_states_of_a_diagram(variant):
    """The paths down a lattice, which are easy as a graph."""
    rng, side = random.Random(0), 9
    lattice = nx.grid_2d_graph(side, side)
    arcs = {edge: edge for edge in lattice.edges}
    p = {edge: rng.uniform(0.3, 0.5) for edge in arcs}
    groups = given = None
    if variant == "with evidence":
        given = [rng.sample(list(arcs), 2) for _ in range(2)]
    elif variant != "plain":
        groups = [[((i, i), (i + 1, i)), ((i, i), (i, i + 1))] for i in range(2, 6)]
        arcs |= {edge: pu.Not(edge) for edge in [groups[0][0], *rng.sample(list(arcs), 5)]}
    lemmas = {node: [[a, arc] for (a, b), arc in arcs.items() if b == node] or [[]] for node in lattice}
    expected = pu.ProofGraph(lemmas, groups or (), given).problem((side - 1, side - 1), p).solve().value
    paths = nx.all_simple_edge_paths(nx.DiGraph(list(arcs)), (0, 0), (side - 1, side - 1))
    problem = pu.Problem([[arcs[edge] for edge in path] for path in paths], p, groups or (), given)
    assert on_any_threads("diagram", as_list(problem)) == pytest.approx([expected], rel=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_in_a_wide_descent_through_cut_points(seed):
    case = tangled_tree(seed, 21, 32)
    values = on_any_threads("cutpoints", as_graph(case.graph(), case.p, case.queries))
    assert values == pytest.approx(in_all_worlds_at_once(case), rel=1e-12, abs=0)


def test_in_the_race_of_a_diagrams_orders():
    case = tangled_tree(0, 21, 32)
    values = on_any_threads("bdd", as_graph(case.graph(), case.p, case.queries))
    assert values == pytest.approx(in_all_worlds_at_once(case), rel=1e-12, abs=0)
