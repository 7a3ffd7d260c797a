"""What 0.3.0 wrote opens whole: negated problems, a program's queries, findings and a fit."""

import pickle
from pathlib import Path

import pytest

import proofunion as pu

DATA = Path(__file__).parent / "data" / "0.3.0"
VALUE = (69 / 128) / (13 / 16)


def loaded(name):
    return pickle.loads((DATA / f"{name}.pickle").read_bytes())


def test_a_negated_list():
    problem = loaded("negated")
    assert type(problem) is pu.Problem
    assert problem.solve().value == pytest.approx(1 - VALUE, rel=1e-12)
    assert problem.negated().proofs == (("rain", pu.Not("roof")), ("low", "hose"), ("high",))


def test_a_negated_problem_with_doubts():
    problem, released = loaded("negated-gk")
    result = problem.solve()
    assert (result.exact, result.notes) == (False, released.notes)
    assert (result.value, *result.interval) == pytest.approx((released.value, *released.interval), rel=1e-9)


def test_a_cut_of_a_network():
    assert loaded("cut").solve().value == pytest.approx((1 - 9 / 32) * (1 - 9 / 16), rel=1e-12)


def test_a_query_of_a_program_lists_only_the_evidence_that_matters():
    problem = loaded("program")["q"]
    assert problem.solve().value == pytest.approx(1 / 5, rel=1e-12)
    assert sorted(problem.given) == [("a",), ("b",)]


def test_findings():
    result, explanation, comparison = loaded("findings")
    assert [result.value, explanation.value, comparison.exact] == pytest.approx([VALUE] * 3, rel=1e-12)
    assert explanation.events["high"].posterior == pytest.approx(13 / 69)
    assert explanation.proofs[0].premises == ("low", "hose")


def test_a_fit():
    fit = loaded("fit")
    assert fit.converged
    assert fit.log_likelihood == pytest.approx(-2.249340578)
    assert fit.probabilities == pytest.approx({"rain": 0.5, "hose": 0.5})


@pytest.mark.parametrize("name", ["negated", "cut"])
def test_what_was_loaded_is_stored_again_under_public_names(name):
    problem = loaded(name)
    stored = pickle.dumps(problem)
    assert b"_model" not in stored
    again = pickle.loads(stored)
    assert (again.solve(), again.events, repr(again)) == (problem.solve(), problem.events, repr(problem))
