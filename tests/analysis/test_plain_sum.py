import decimal
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from oracle import brute_force, cases, is_exact

import proofunion as pu
from proofunion._analysis import plain_sum

CHAIN = ["abc", "cde", "efg"]
PROOFS = [set(proof) for proof in CHAIN]


@given(cases())
def test_fractions_and_floats_match_brute_force(case):
    truth = brute_force(*case)
    fractions = {event: Fraction(value) for event, value in case.p.items()}
    if truth is None:
        with pytest.raises(pu.InputError, match="evidence"):
            pu.inclusion_exclusion(case.proofs, fractions, **case.options)
        return
    exact = pu.inclusion_exclusion(case.proofs, fractions, **case.options)
    rounded = pu.inclusion_exclusion(case.proofs, case.p, **case.options)
    assert (type(exact), exact) == (Fraction, truth)
    assert type(rounded) is float
    assert is_exact(rounded, truth)


def test_fractions_that_no_float_holds():
    assert pu.inclusion_exclusion(PROOFS, dict.fromkeys("abcdefg", Fraction(17, 20))) == Fraction("0.89839194765625")
    assert pu.inclusion_exclusion([[0], [1]], [Fraction(1, 3)] * 2) == Fraction(5, 9)


def test_one_float_makes_the_result_a_float():
    assert repr(pu.inclusion_exclusion([[0, 1]], [Fraction(1, 2), 0.5])) == "0.25"
    assert repr(pu.inclusion_exclusion([[0, 1]], np.array([0.5, 0.5]))) == "0.25"


def test_rare_events_and_near_certainty():
    assert is_exact(pu.inclusion_exclusion([[0, 1], [1, 2]], [1e-9] * 3), Fraction("1.999999999e-18"))
    assert pu.inclusion_exclusion([[n] for n in range(25)], [1 - 1e-9] * 25) == 1


def test_evidence_that_underflows():
    evidence = [range(2000)]
    assert pu.inclusion_exclusion([[0, 2000]], [0.5] * 2001, given=evidence) == 0.5


def test_group_that_rounding_took_past_one():
    p = [0.5, 0.5 + 1e-10]
    assert pu.inclusion_exclusion([[0], [1]], p, exclusive=[[0, 1]]) == 1
    assert pu.inclusion_exclusion([[pu.Not(0), pu.Not(1)]], p, exclusive=[[0, 1]]) == 0


def test_the_callers_decimal_context_is_neither_used_nor_changed():
    with decimal.localcontext(prec=3, traps=[decimal.Inexact]) as context:
        value = pu.inclusion_exclusion(PROOFS, dict.fromkeys("abcdefg", 0.85))
        assert decimal.getcontext() is context
    assert is_exact(value, Fraction("0.89839194765625"))


def test_iterators_are_read_once():
    def once(rows):
        return (iter(row) for row in rows)

    p = dict.fromkeys("abcdefg", Fraction(1, 4))
    value = pu.inclusion_exclusion(once(CHAIN), p, exclusive=once(["ag"]), given=once(["c", "f"]))
    assert value == brute_force(CHAIN, p, ["ag"], ["c", "f"])


def test_the_bound_counts_minimal_proofs_and_evidence():
    p = [Fraction(1, 2)] * 100
    singles = [[n] for n in range(25)]
    padding = singles + [[n, 99] for n in range(25)] + [[98, pu.Not(98)]]
    assert pu.inclusion_exclusion(padding + singles, p) == 1 - Fraction(1, 2**25)
    with pytest.raises(pu.LimitExceeded, match="at most 25 proofs"):
        pu.inclusion_exclusion([*singles, [25]], p)
    with pytest.raises(pu.LimitExceeded, match="at most 25 proofs"):
        pu.inclusion_exclusion(singles, p, given=[[25]])


def test_gives_up_when_time_runs_out(monkeypatch):
    monkeypatch.setattr(plain_sum, "DEFAULT_SECONDS", -1)
    with pytest.raises(pu.LimitExceeded, match="did not finish"):
        pu.inclusion_exclusion([[0]], [0.5])


@pytest.mark.parametrize("value", [Fraction(3, 2), 1 + Fraction(1, 10**30), -Fraction(1, 10**400)])
def test_probability_out_of_range(value):
    with pytest.raises(pu.InputError, match="'a'"):
        pu.inclusion_exclusion([["a"]], {"a": value})


def test_the_type_follows_the_probabilities_even_if_none_is_used():
    assert repr(pu.inclusion_exclusion([], {"a": Fraction(1, 2)})) == "Fraction(0, 1)"
    assert repr(pu.inclusion_exclusion([[]], [0.5])) == "1.0"
