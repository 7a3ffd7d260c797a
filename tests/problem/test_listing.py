"""The proofs of a graph's problem, written out."""

import pickle

import pytest
from graph_oracle import enumerated, graph_cases
from graphs import chain, grid, minimal_proofs
from hypothesis import given
from oracle import is_exact

import proofunion as pu
from proofunion._engine import tuning
from proofunion._engine.forcing import forced


@pytest.mark.parametrize("trial", [0, tuning.FIXPOINT_TRIAL], ids=["unrolled", "fixpoint"])
@given(graph_cases(events=5))
def test_the_list_has_just_the_minimal_proofs(trial, case):
    with forced(FIXPOINT_TRIAL=trial):
        for query in case.queries[-3:]:
            problem = case.graph().problem(query, case.p)
            assert len(set(map(frozenset, problem.proofs))) == len(problem.proofs)
            assert set(map(frozenset, problem.proofs)) == minimal_proofs(case, [[query]])
        if case.given is None:
            assert problem.given is None
        else:
            assert set(map(frozenset, problem.given)) == minimal_proofs(case, case.given)


@given(graph_cases())
def test_the_list_has_the_value_of_the_graph(case):
    for query, truth in (enumerated(case) or {}).items():
        problem = case.graph().problem(query, case.p)
        flat = pu.Problem(problem.proofs, problem.probabilities, problem.exclusive, problem.given)
        assert truth < 1e-300 or is_exact(flat.solve().value, truth)


def test_the_paths_and_cuts_of_a_grid():
    graph, p, corner = grid(5)
    assert len(graph.problem(corner, p).proofs) == 8512
    graph, p, corner = grid(3)
    assert len(graph.problem(pu.Not(corner), p).proofs) == 30


def test_a_list_is_kept_but_not_pickled():
    graph, p, corner = grid(4)
    problem = graph.problem(corner, p)
    size = len(pickle.dumps(problem))
    assert problem.proofs is problem.proofs
    assert len(pickle.dumps(problem)) == size


def vote(needed, voters):
    graph = pu.ProofGraph({"vote": pu.AtLeast(needed, [[voter] for voter in range(voters)])})
    return graph, [0.5] * voters, "vote"


@pytest.mark.parametrize("negated", [False, True])
@pytest.mark.parametrize("build", [lambda: grid(30), lambda: vote(100, 200)], ids=["grid", "vote"])
def test_too_many_proofs_are_refused(build, negated):
    graph, p, query = build()
    with pytest.raises(pu.LimitExceeded, match="takes more than 100,000 proofs"):
        _ = graph.problem(pu.Not(query) if negated else query, p).proofs


def test_a_long_chain():
    graph, p, last = chain(120_000)
    assert list(map(len, graph.problem(last, p).proofs)) == [120_000]
    with pytest.raises(pu.LimitExceeded, match="more than 100,000 proofs"):
        _ = graph.problem(pu.Not(last), p).proofs


def test_proofs_that_are_too_long_together_are_refused():
    lemmas = {("at", i): [[("at", i + 1), ("step", i)], [("exit", i)]] for i in range(10_000)}
    graph = pu.ProofGraph(lemmas)
    with pytest.raises(pu.LimitExceeded, match="more than 20,000,000 premises"):
        _ = graph.problem(("at", 0), dict.fromkeys(graph.events, 0.5)).proofs


def test_a_lemma_on_the_way_may_have_more_proofs_than_the_query():
    graph = pu.ProofGraph({"vote": pu.AtLeast(20, [[i] for i in range(40)]), "q": [["vote", "x"], ["x"]]})
    assert graph.problem("q", dict.fromkeys(graph.events, 0.5)).proofs == (("x",),)


def test_a_refusal_does_not_blame_the_query_for_a_lemma_on_the_way():
    graph, p, corner = grid(12)
    graph = pu.ProofGraph({**graph.lemmas, "q": [[corner, "x"], ["x"]]})
    with pytest.raises(pu.LimitExceeded, match="its own or those of a lemma on the way"):
        _ = graph.problem("q", p | {"x": 0.5}).proofs


def test_impossible_proofs_make_way_if_there_are_too_many():
    graph, _, query = vote(20, 40)
    assert len(graph.problem(query, [0.5] * 21 + [0] * 19).proofs) == 21


def test_inclusion_exclusion_sums_the_queries_that_it_can_list():
    graph, p, _ = vote(20, 39)
    graph = pu.ProofGraph({**graph.lemmas, "pair": [[0, 1], [0, 2], [1, 2]]})
    with pytest.raises(pu.LimitExceeded, match=r"bounded at 30 proofs.*the value lies in") as caught:
        graph.solve(p, method="inclusion-exclusion", time_limit=30)
    pair = caught.value.results["pair"]
    assert (pair.method, pair.exact, pair.value) == ("inclusion-exclusion", True, 0.5)
    assert not caught.value.result.exact
    assert caught.value.result.lower <= 0.5 <= caught.value.result.upper
    results = graph.solve(p, method=["inclusion-exclusion", "ddnnf"])
    assert [(x.method, x.value) for x in results.values()] == [("ddnnf", 0.5), ("inclusion-exclusion", 0.5)]


def test_inclusion_exclusion_counts_a_short_list_that_is_too_long_for_it():
    graph, p, corner = grid(4)
    with pytest.raises(pu.LimitExceeded, match="bounded at 30 proofs, and there are 184"):
        graph.problem(corner, p).solve(method="inclusion-exclusion")
