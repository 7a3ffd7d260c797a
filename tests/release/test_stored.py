"""What 0.1.0 wrote opens whole. The files in data/ were written by the release that names their folder."""

import pickle
from pathlib import Path

import pytest

import proofunion as pu
from proofunion import Not

DATA = Path(__file__).parent / "data" / "0.1.0"
PROOFS = (("rain", Not("roof")), ("low", "hose"), ("high",))
P = {"rain": 0.25, "roof": 0.5, "low": 0.5, "high": 0.125, "hose": 0.75}
GROUPS, GIVEN = (("low", "high"),), (("rain",), ("hose",))
VALUE = (69 / 128) / (13 / 16)


def loaded(name):
    return pickle.loads((DATA / name).read_bytes())


def test_a_pickled_problem():
    problem = loaded("problem.pickle")
    assert (problem.proofs, problem.probabilities, problem.exclusive, problem.given) == (PROOFS, P, GROUPS, GIVEN)
    assert problem.solve().value == pytest.approx(VALUE, rel=1e-12)


def test_a_pickled_circuit():
    circuit, fresh = loaded("circuit.pickle"), pu.compile(PROOFS, GROUPS, GIVEN)
    assert circuit.events == tuple(sorted(P))
    assert circuit.probability(P) == pytest.approx(VALUE, rel=1e-12)
    assert circuit.gradient(P) == pytest.approx(fresh.gradient(P), rel=1e-12)
    with pytest.raises(pu.InputError, match="sums to"):
        circuit.probability(P | {"high": 0.75})


def test_a_pickled_gk_problem_keeps_its_caveats():
    problem, released = loaded("gk-problem.pickle"), loaded("gk-result.pickle")
    assert "$block" in released.notes[0]
    assert not released.exact
    assert problem.solve() == released


def test_pickled_findings():
    comparison, explanation, error = loaded("findings.pickle")
    assert comparison.exact == explanation.value == pytest.approx(VALUE, rel=1e-12)
    assert comparison.estimates == pytest.approx(pu.compare(PROOFS, P, exclusive=GROUPS, given=GIVEN).estimates)
    assert explanation.events["high"].posterior == pytest.approx(13 / 69)
    assert explanation.proofs[0].premises == ("low", "hose")
    assert isinstance(error, pu.LimitExceeded)


@pytest.mark.parametrize(
    ("name", "value"), [("wet.json", VALUE), ("wet.csv", 9 / 16), ("wet.tsv", 9 / 16), ("wet.dnf", 1 - 2450 / 5120)]
)
def test_a_converted_file_opens(name, value):
    (problem,) = pu.read(DATA / name).values()
    assert problem.solve().value == pytest.approx(value, rel=1e-12)


def test_a_converted_table_opens_with_names_like_rounded_numbers():
    with pytest.warns(UserWarning, match="may have lost its last digits"):
        problems = pu.read(DATA.parent / "0.2.0" / "numbers.csv")
    assert {query: problem.solve().value for query, problem in problems.items()} == {"1.23457E+11": 0.625}
