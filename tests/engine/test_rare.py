"""Rare values on graphs: proposals, and the samples that are drawn from them."""

import random

import networkx as nx
import pytest
from graph_oracle import enumerated, graph_cases, layered_case
from hypothesis import assume, given
from problems import hard_problem

import proofunion as pu
from proofunion import Not
from proofunion._base.native import kernel
from proofunion._base.options import Options
from proofunion._engine import tuning
from proofunion._engine.crew import Crew
from proofunion._engine.graph_bounds import GraphBounds
from proofunion._engine.samples import RareSamples


@given(graph_cases(evidence=False))
def test_each_proposal_holds_its_goal_and_its_samples_agree_with_enumeration(case):
    case = case._replace(queries=case.queries[-1:])
    (truth,) = enumerated(case).values()
    graph, budget = case.graph(), kernel.Budget(60, 1 << 32, None)
    reduction = kernel.Reduction(graph._weighted(case.p), graph._native, graph._queries(case.queries)[1], budget)
    assume(reduction.core_count == 1 and not reduction.is_list(0) and truth > 1e-200)
    bounds = GraphBounds(reduction, 0, budget, Options())
    samples = RareSamples(bounds, 0, False, 1e-9, Crew(budget, Options()))
    for _ in range(30):
        bounds.advance(1)
        if samples.can_draw:
            samples.draw()
            low, _, high = (float(reduction.evaluate([number])[0][0]) for number in samples.sampled())
            assert low * (1 - 1e-9) <= truth <= high * (1 + 1e-9)


def cut_apart(graph, source, target, chance):
    nx.set_edge_attributes(graph, chance, "q")
    return pu.connection_problem(graph, source, target, failure="q").negated()


@pytest.fixture
def samples_alone(monkeypatch):
    """Small graphs would soon have bounds that meet."""
    monkeypatch.setattr(tuning, "BOUNDING_SHARES", {"restricting": 1e-9, "pruning": 1e-9, "proposing": 1})
    monkeypatch.setattr(tuning, "RARE_AFTER", [(1e5, 0.01)])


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


def test_a_time_limit_alone_reaches_the_samples_while_the_solvers_wait_for_a_long_turn(monkeypatch):
    monkeypatch.setattr(tuning, "TIMED_SHARE", 0)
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
