"""`explain`, `compare` and `compile` take a `Problem` in place of proofs and probabilities."""

import pickle
from pathlib import Path

import pytest
from graph_oracle import enumerated, graph_cases
from graphs import grid
from hypothesis import given

import proofunion as pu

PROOFS, P = [["b", "a"], ["b", "c"], [pu.Not("d")]], {"a": 0.5, "b": 0.9, "c": 0, "d": 0.75, "e": 0.125}
STRUCTURE = {"exclusive": [["d", "e"]], "given": [["a"], ["e"]]}
PROBLEM = pu.Problem(PROOFS, P, **STRUCTURE)


def test_a_list_gives_what_its_parts_give():
    assert pu.compare(PROBLEM) == pu.compare(PROOFS, P, **STRUCTURE)
    assert pu.explain(PROBLEM) == pu.explain(PROOFS, P, **STRUCTURE)
    circuit, other = pu.compile(PROBLEM), P | {"c": 0.5}
    assert (circuit.events, circuit.queries) == (tuple("abcde"), None)
    assert circuit.value_and_gradient(other) == pu.compile(PROOFS, **STRUCTURE).value_and_gradient(other)


@pytest.mark.parametrize("call", [pu.explain, pu.compare, pu.compile])
@pytest.mark.parametrize("extra", [{"exclusive": [["a", "b"]]}, {"given": [["a"]]}, {"given": []}])
def test_a_problem_takes_no_further_structure(call, extra):
    with pytest.raises(pu.InputError, match=f"leave out `{next(iter(extra))}`"):
        call(PROBLEM, **extra)


@pytest.mark.parametrize("call", [pu.explain, pu.compare])
def test_probabilities_come_just_once(call):
    with pytest.raises(pu.InputError, match="leave out `p`"):
        call(PROBLEM, P)
    with pytest.raises(pu.InputError, match="p is missing"):
        call(PROOFS)


@given(graph_cases())
def test_a_graphs_problem_is_compiled_over_its_own_events_and_compared_on_its_list(case):
    for query, truth in list((enumerated(case) or {}).items())[-2:]:
        problem = case.graph().problem(query, dict.fromkeys(case.p, 0))
        circuit = pu.compile(problem)
        assert (circuit.events, circuit.queries) == (tuple(sorted(problem.events)), None)
        assert circuit.probability(case.p) == pytest.approx(float(truth), rel=1e-12, abs=1e-300)
        problem = case.graph().problem(query, case.p)
        compared = pu.compare(problem)
        flat = pu.compare(problem.proofs, case.p, exclusive=case.exclusive, given=problem.given)
        assert compared.exact == pytest.approx(float(truth), rel=1e-12, abs=1e-300)
        assert compared.estimates == pytest.approx(flat.estimates, nan_ok=True)


def test_compare_says_that_a_graph_has_too_many_proofs():
    graph, p, corner = grid(12)
    with pytest.raises(pu.LimitExceeded, match="more than 100,000 proofs"):
        pu.compare(graph.problem(corner, p))


def test_a_readers_caveats_are_kept():
    (problem,) = pu.read(Path(__file__).parents[1] / "data" / "gk" / "six-decimals.json").values()
    result = problem.solve()
    assert result.notes
    assert not result.exact
    for made in (pu.explain(problem), pickle.loads(pickle.dumps(pu.compare(problem)))):
        assert made.notes[:-1] == result.notes
        assert made.notes[-1].startswith("NOT EXACT")
        assert "NOT EXACT" in made._repr_html_()
    with pytest.raises(pu.InputError, match="in doubt, which the circuit cannot show: GK prints six decimals"):
        pu.compile(problem)
    assert pu.compile(pu.Problem(problem.proofs, problem.probabilities)).events


def test_a_released_comparison_has_no_notes():
    comparison = pu.Comparison.__new__(pu.Comparison)
    comparison.__setstate__([{}, {}, 1, True, 0.5])
    assert comparison == pu.Comparison({}, {}, 1, True, 0.5, ())


@pytest.mark.parametrize("call", [pu.compile, pu.compare])
def test_the_linear_passes_watch_the_time_limit(call):
    problem = pu.Problem([[event] for event in range(1500)], [1e-4] * 1500)
    with pytest.raises(pu.LimitExceeded, match="time limit of 0 s"):
        call(problem, time_limit=0)


def test_many_names_are_sorted_in_runs():
    names = [f"e{number * 7919 % 120_011}" for number in range(120_000)]
    assert pu.compile([names]).events == tuple(sorted(names))
