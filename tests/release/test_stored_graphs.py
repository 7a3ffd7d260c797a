"""What 0.2.0 wrote opens whole: graphs, their problems and circuits, and JSON version 2."""

import pickle
from pathlib import Path

import pytest

import proofunion as pu
from proofunion import AtLeast, Not

DATA = Path(__file__).parent / "data" / "0.2.0"
LEMMAS = {
    "a": (("sa",), ("b", "ab")),
    "b": (("sb",), ("a", "ab")),
    "cut": ((Not("b"),),),
    "two": AtLeast(2, (("a",), ("low",), ("cut",))),
}
P = {"sa": 0.5, "sb": 0.25, "ab": 0.5, "low": 0.5, "high": 0.125}
GROUPS, GIVEN = (("low", "high"),), (("a",), ("high",))
VALUES = pytest.approx({"two": 48 / 79, Not("a"): 7 / 79}, rel=1e-12)


def loaded(name):
    return pickle.loads((DATA / f"{name}.pickle").read_bytes())


def values(results):
    return {query: result.value for query, result in results.items()}


def test_a_pickled_graph():
    graph = loaded("graph")
    assert (graph.lemmas, graph.exclusive, graph.given) == (LEMMAS, GROUPS, GIVEN)
    assert values(graph.solve(P, ["two", Not("a")])) == VALUES


def test_pickled_problems_of_a_graph():
    problems = loaded("graph-problems")
    assert values(pu.solve_many(problems)) == VALUES
    assert (problems["two"].probabilities, problems["two"].exclusive) == (P, GROUPS)
    assert problems["two"].proofs == pu.ProofGraph(LEMMAS, GROUPS, GIVEN).problem("two", P).proofs


def test_a_pickled_circuit_of_several_queries():
    circuit, fresh = loaded("circuit"), pu.ProofGraph(LEMMAS, GROUPS, GIVEN).compile(["two", Not("a")])
    assert circuit.queries == ("two", Not("a"))
    assert circuit.probability(P) == VALUES
    assert circuit.gradient(P, cotangent=[1, 2]) == pytest.approx(fresh.gradient(P, cotangent=[1, 2]), rel=1e-12)


def test_a_pickled_connection():
    problem = loaded("connection")
    assert problem.events == ((0, 1), (0, 3), (1, 2), (2, 3), 1)
    assert problem.solve().value == pytest.approx(11 / 32, rel=1e-12)


def test_a_pickled_query_of_a_program():
    problem = loaded("program")["q"]
    assert problem.solve().value == pytest.approx(1 / 5, rel=1e-12)
    assert sorted(problem.given) == [("a",), ("b",)]


def test_pickled_findings():
    results, explanation = loaded("findings")
    assert values(results) == pytest.approx(values(pu.ProofGraph(LEMMAS, GROUPS, GIVEN).solve(P)), rel=1e-12)
    assert explanation.value == pytest.approx(48 / 79, rel=1e-12)
    assert explanation.events.keys() == P.keys()


def test_json_with_lemmas():
    two, no_a = pu.solve_many(pu.read(DATA / "graph.json")).values()
    assert values({"two": two, Not("a"): no_a}) == VALUES
