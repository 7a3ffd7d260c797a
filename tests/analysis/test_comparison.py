import itertools
import math
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import assume, given
from oracle import brute_force, cases, is_exact

import proofunion as pu
from proofunion._analysis.comparison import take_shortcuts

CHAIN = [set("abc"), set("cde"), set("efg")]
P = dict.fromkeys("abcdefg", 0.85)
FOLDS = ["gk-fold", "gk-pairs", "cumulation"]


def test_the_three_proof_counterexample():
    comparison = pu.compare(CHAIN, P)
    assert comparison.exact == pytest.approx(0.89839194765625, rel=1e-12)
    assert list(comparison.estimates) == [*FOLDS, "noisy-or", "max", "bounded-sum"]
    assert comparison.estimates["gk-fold"] == pytest.approx(0.83183615078125, rel=1e-12)
    assert comparison.estimates["gk-pairs"] == pytest.approx(0.91686118128906, rel=1e-12)
    assert comparison.errors["gk-fold"] == pytest.approx(0.83183615078125 - 0.89839194765625)


def test_two_proofs_with_unequal_probabilities():
    comparison = pu.compare([[0, 3, 4], [1, 2, 3, 4]], [0.95, 0.8, 0.85, 0.9, 0.75])
    assert (comparison.exact, comparison.estimates["gk"]) == pytest.approx((0.6642, 0.6642), rel=1e-12)
    assert comparison.estimates["cumulation"] == pytest.approx(0.74004975, rel=1e-12)


@pytest.mark.parametrize(("shared", "error"), [(0, 0), (1, 0.0124), (2, 0.0215), (3, 0.0215), (4, 0)])
def test_cumulation_on_two_proofs_of_four_events(shared, error):
    comparison = pu.compare([range(4), range(4 - shared, 8 - shared)], [0.85] * 8)
    assert comparison.errors["cumulation"] == pytest.approx(error, abs=5e-5)


def by_definition(case):
    """Every shortcut in exact arithmetic, from probabilities found by brute force."""
    proofs = [set(proof) for proof in case.proofs]
    c = [brute_force([proof], *case[1:]) for proof in proofs]

    def gk(value, i):
        s = brute_force([proofs[i - 1] & proofs[i]], *case[1:])
        return value + c[i] - (value * c[i] / s if s else 0)

    folded = cumulated = c[0] if c else 0
    for i in range(1, len(c)):
        a = 1 - Fraction(len(proofs[i - 1] & proofs[i]), len(proofs[i - 1] | proofs[i]) or 1)
        most = max(cumulated, c[i])
        folded, cumulated = gk(folded, i), most + a * (cumulated + c[i] - cumulated * c[i] - most)
    pairs = [gk(c[i], i + 1) if i + 1 < len(c) else c[i] for i in range(0, len(c), 2)]
    return {
        **({"gk": folded} if len(c) == 2 else {}),
        "gk-fold": folded,
        "gk-pairs": 1 - math.prod(1 - pair for pair in pairs),
        "cumulation": cumulated,
        "noisy-or": 1 - math.prod(1 - each for each in c),
        "max": max(c, default=0),
        "bounded-sum": min(1, sum(c)),
    }


@given(cases(max_events=6, max_proofs=6))
def test_shortcuts_match_their_definitions(case):
    truth = brute_force(*case)
    assume(truth is not None)
    comparison = pu.compare(case.proofs, case.p, **case.options)
    assert is_exact(comparison.exact, truth)
    expected = {name: float(value) for name, value in by_definition(case).items()}
    assert comparison.estimates == pytest.approx(expected, rel=0, abs=1e-11 * float(truth))
    assert comparison.estimates["max"] * (1 - 1e-12) <= truth <= comparison.estimates["bounded-sum"] * (1 + 1e-12)


def test_gk_cannot_see_that_proofs_exclude_each_other():
    for comparison in pu.compare([[0], [pu.Not(0)]], [0.5]), pu.compare([[0], [1]], [0.5, 0.5], exclusive=[[0, 1]]):
        assert (comparison.exact, comparison.estimates["gk"]) == (1, 0.75)


def test_few_proofs_are_tried_in_every_order():
    proofs = [*CHAIN, set("ag")]
    comparison = pu.compare(proofs, P)
    each = [pu.compare(order, P).estimates for order in itertools.permutations(proofs)]
    assert (comparison.orders, comparison.all_orders) == (24, True)
    for name in FOLDS:
        values = [estimates[name] for estimates in each]
        assert comparison.reordered[name] == pytest.approx((min(values), max(values)))


def test_many_proofs_are_shuffled_by_the_seed():
    proofs, p = [[n, n + 1] for n in range(12)], [n / 20 for n in range(1, 14)]
    first, again, other = (pu.compare(proofs, p, seed=seed) for seed in (1, 1, 2))
    assert not first.all_orders
    assert first == again
    assert first.estimates == other.estimates
    assert first.reordered != other.reordered
    assert all(low <= first.estimates[name] <= high for name, (low, high) in first.reordered.items())


def test_a_fold_that_falls_below_its_best_proof_is_not_clipped():
    # The third proof shares an event of 0.5 with the second, by which time the fold is far above 0.5.
    comparison = pu.compare([[0], [1, 2], [2, 3]], [0.99, 0.1, 0.5, 0.1])
    assert comparison.estimates["gk-fold"] == pytest.approx(0.9905 * 0.9 + 0.05)
    assert comparison.estimates["gk-fold"] < comparison.estimates["max"]


@pytest.mark.parametrize(
    ("proofs", "p", "value"),
    [
        ([], [], 0),
        ([[], []], [], 1),
        ([[0, 1], [0, 2]], [0, 0.5, 0.5], 0),
        ([range(1100), range(1, 1101)], [0.5] * 1101, 0),
    ],
)
def test_degenerate_proofs(proofs, p, value):
    comparison = pu.compare(proofs, p)
    assert {comparison.exact, *comparison.estimates.values()} == {value}


def test_iterators_are_read_once():
    assert pu.compare((iter(sorted(proof)) for proof in CHAIN), P) == pu.compare(map(sorted, CHAIN), P)


def test_an_estimate_is_never_passed_off_as_exact(monkeypatch):
    solve = pu.Problem.solve
    monkeypatch.setattr(pu.Problem, "solve", lambda self, **options: replace(solve(self), exact=False))
    with pytest.raises(pu.LimitExceeded) as caught:
        pu.compare(CHAIN, P, time_limit=1)
    assert not caught.value.result.exact


def test_conditioning_the_availabilities_keeps_to_the_time_limit():
    with pytest.raises(pu.LimitExceeded, match="availabilities"):
        take_shortcuts(pu.Problem(CHAIN, P, given=[["a"], ["g"]]), time_limit=0)
