"""The problems of one graph share their probabilities and their work."""

import json
import pickle

import pytest

import proofunion as pu

COUNT = 200
GRAPH = pu.ProofGraph({i: [[("a", i)], [("b", i)]] for i in range(COUNT)})


def computations(results):
    return len({id(result.steps) for result in results})


def test_sharing_does_not_depend_on_the_order_of_calls():
    low, high = dict.fromkeys(GRAPH.events, 0.25), dict.fromkeys(GRAPH.events, 0.5)
    problems = [GRAPH.problem(i, p) for i in range(4) for p in (low, high, dict(low))]
    for results in pu.solve_many(problems), pu.solve_many(pickle.loads(pickle.dumps(problems))):
        assert [result.value for result in results] == [0.4375, 0.75, 0.4375] * 4
        assert computations(results) == 2


def test_a_problem_reads_just_the_probabilities_that_it_needs_of_those_seen_before():
    class Counting(dict):
        reads = 0

        def __getitem__(self, event):
            self.reads += 1
            return super().__getitem__(event)

    p = Counting.fromkeys(GRAPH.events, 0.125)
    assert len([GRAPH.problem(i, p) for i in range(COUNT)]) == COUNT
    assert p.reads <= 2 * len(p)


def test_a_change_to_the_probabilities_counts_for_later_problems_only():
    p = dict.fromkeys(GRAPH.events, 0.5)
    before = GRAPH.problem(0, p)
    p["a", 0] = p["a", 1] = 0.0
    elsewhere, after = GRAPH.problem(2, p), GRAPH.problem(0, p)
    assert [result.value for result in pu.solve_many([before, elsewhere, after])] == [0.75, 0.75, 0.5]
    with pytest.raises(pu.InputError, match="neither a lemma nor an event"):
        pu.sample({"query": elsewhere}, None, 10, [("a", 1)])
    assert not pu.sample(GRAPH.problems(p, [2]), None, 100, [("a", 1)])["a", 1].any()


def test_a_change_to_another_member_of_a_group_is_noticed():
    graph = pu.ProofGraph(dict(GRAPH.lemmas) | {"q": [[pu.Not("x")]]}, [["x", "y"]])
    p = dict.fromkeys(graph.events, 0.5)
    graph.problem("q", p)
    p["y"] = 0.75
    with pytest.raises(pu.InputError, match="sum"):
        graph.problem("q", p)


def test_queries_with_evidence_of_their_own(tmp_path):
    queries = {
        "if b": {"proofs": [["wet"]], "given": [["b"]]},
        "if not b": {"proofs": [["wet"]], "given": [[{"not": "b"}]]},
        "a if not b": {"proofs": [["a"]], "given": [[{"not": "b"}]]},
        "plain": [["wet"]],
    }
    document = {"version": 2, "events": {"a": 0.25, "b": 0.5}, "lemmas": {"wet": [["a"], ["b"]]}, "queries": queries}
    (path := tmp_path / "own.json").write_text(json.dumps(document))
    problems = pickle.loads(pickle.dumps(pu.read(path)))
    results = pu.solve_many(problems)
    assert [result.value for result in results.values()] == [1, 0.25, 0.25, 0.625]
    assert computations(results.values()) == 3
    assert [problem.given for problem in problems.values()] == [(("b",),), *[((pu.Not("b"),),)] * 2, None]
    assert pu.compile(problems["if not b"]).probability({"a": 0.125, "b": 0.5}) == 0.125
    assert pu.sample({"q": problems["if b"]}, None, 100)["q"].all()
    with pytest.raises(pu.InputError, match="different evidence"):
        pu.compile(problems)
