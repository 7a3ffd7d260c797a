"""Rare values on graphs: proposals, and the samples that are drawn from them."""

import math
import random

import networkx as nx
import pytest
from graph_oracle import enumerated, graph_cases, layered_case
from hypothesis import assume, given
from problems import hard_problem

import proofunion as pu
from proofunion import Not
from proofunion._base.native import kernel
from proofunion._engine.forcing import forced

# Small graphs would soon have bounds that meet.
SAMPLES_ALONE = {"BOUNDING_SHARES": {"restricting": 1e-9, "pruning": 1e-9, "proposing": 1}, "RARE_AFTER": [(1e5, 0.01)]}


@given(graph_cases())
def test_samples_from_proposals_agree_with_enumeration(case):
    assume(truth := enumerated(case))
    with forced(**SAMPLES_ALONE | {"RARE_AFTER": [(0, 2)]}):
        results = case.graph().solve(case.p, case.queries, method="sample", epsilon=0.05, delta=1e-9, time_limit=0.05)
    for result, exact in zip(results.values(), truth.values(), strict=True):
        assert result.lower <= result.interval[0] <= exact <= result.interval[1] <= result.upper


def cut_apart(graph, source, target, chance):
    nx.set_edge_attributes(graph, chance, "q")
    return pu.connection_problem(graph, source, target, failure="q").negated()


@pytest.fixture
def samples_alone():
    with forced(**SAMPLES_ALONE):
        yield


def test_samples_that_never_hit_give_an_interval_and_no_value():
    problem = cut_apart(nx.grid_2d_graph(12, 12), (0, 0), (11, 11), 0.8).negated()
    with forced(RARE_AFTER=[], SAMPLING_LEAD=1e15):
        result = problem.solve(method="sample", time_limit=0.05)
    assert math.isnan(result.value)
    assert result.lower <= 3.67e-10 <= result.interval[1] < 0.1


@pytest.mark.usefixtures("samples_alone")
@pytest.mark.parametrize(
    "problem",
    [
        cut_apart(nx.dodecahedral_graph(), 0, 15, 1e-3),
        cut_apart(nx.circular_ladder_graph(30), 0, 15, 1e-5),
        cut_apart(nx.complete_graph(9), 0, 1, 0.1),
        cut_apart(nx.grid_2d_graph(5, 5), (0, 0), (4, 4), 0.9).negated(),
    ],
)
def test_a_rare_value_is_sampled_to_its_epsilon(problem):
    truth, result = problem.solve().value, problem.solve(method="sample", epsilon=0.1, delta=1e-4)
    assert truth < 1e-4
    assert (result.exact, result.method) == (False, "sample")
    assert result.lower <= result.interval[0] <= truth <= result.interval[1] <= result.upper
    assert result.value == pytest.approx(truth, rel=0.1)


@pytest.mark.usefixtures("samples_alone")
def test_a_query_under_rare_evidence_is_sampled_to_its_epsilon():
    network = nx.dodecahedral_graph()
    lemmas = {node: [[other, Not(frozenset((node, other)))] for other in network[node]] for node in network}
    graph = pu.ProofGraph(lemmas | {0: [[]]}, given=[[Not(15)]])
    p = dict.fromkeys(graph.events, 1e-3)
    truth, result = (graph.solve(p, [8], **how)[8] for how in ({}, {"method": "sample", "epsilon": 0.1, "delta": 1e-4}))
    assert result.interval[0] <= truth.value <= result.interval[1] < 1.3 * result.interval[0]


@pytest.mark.parametrize("case", [case for case in map(layered_case, range(8)) if "c0" not in case.lemmas])
def test_a_pruned_diagram_is_a_proposal(case):
    graph, budget = case._replace(given=None).graph(), kernel.Budget(60, 1 << 32, None)
    reduction = kernel.Reduction(
        graph._weighted(case.p), graph._native, graph._queries(list(case.lemmas)[-6:])[1], budget
    )
    core = max(reduction.open_cores(), key=reduction.shape)
    diagrams = kernel.PrunedDiagrams(reduction, core, budget)
    diagrams.wish_for(0, False)
    while (proposal := diagrams.proposal(0, False)) is None:
        diagrams.advance(10_000)
    rare, plain = kernel.Sampler(reduction, core, 0, budget, proposal), kernel.Sampler(reduction, core, 1, budget)
    for sampler in (rare, plain):
        sampler.draw(400)
    estimates = [float(it.scale) * it.totals()[0][0] / it.count for it in (rare, plain)]
    assert estimates[0] == pytest.approx(estimates[1], abs=0.01)


def test_a_time_limit_alone_reaches_the_samples_while_the_solvers_wait_for_a_long_turn():
    with forced(TIMED_SHARE=1e-9):
        result = hard_problem().solve(time_limit=1)
    assert result.method == "sample"
    assert result.interval != (result.lower, result.upper)


def test_starting_the_pruned_diagrams_of_a_large_graph_leaves_time_for_the_samples():
    rng, budget = random.Random(0), kernel.Budget(60, 1 << 32, None)
    lemmas = {("part", i): [rng.sample(range(4000), 2) for _ in range(4)] for i in range(4000)}
    graph = pu.ProofGraph(lemmas | {"top": [rng.sample(list(lemmas), 2) for _ in range(4000)]})
    formula = graph._weighted(dict.fromkeys(graph.events, 0.1))
    reduction = kernel.Reduction(formula, graph._native, graph._queries(["top"])[1], budget)
    core, before = max(reduction.open_cores(), key=reduction.shape), budget.work
    kernel.PrunedDiagrams(reduction, core, budget)
    assert budget.work - before < before
