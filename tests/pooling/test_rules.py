import math
from fractions import Fraction
from functools import partial

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from oracle import brute_force, cases, is_exact

from proofunion import InputError, Not, pooling, union_probability
from proofunion.pooling import _formulas

pytestmark = pytest.mark.filterwarnings("error")

UNIT = st.floats(0, 1)
INNER = st.floats(0.01, 0.99)
mycin_confidence = partial(pooling.mycin, scale="confidence")
problog_confidence = partial(pooling.problog, scale="confidence")
ASSOCIATIVE = [
    pooling.maximum,
    pooling.noisy_or,
    pooling.bounded_sum,
    pooling.upco,
    partial(pooling.odds_pool, prior=0.3),
    mycin_confidence,
]
NOT_ASSOCIATIVE = [pooling.average, pooling.geometric, problog_confidence, partial(pooling.cumulation, a=0.5)]
SYMMETRIC = [*ASSOCIATIVE, *NOT_ASSOCIATIVE, pooling.log_odds, partial(pooling.gk, s=1)]
EVERY_RULE = [*SYMMETRIC, pooling.naive_difference, lambda a, b: pooling.dempster_shafer(a, b).betp]


def test_the_papers_examples():
    assert pooling.average(0.3, 0.8) == pytest.approx(0.55)
    assert pooling.average(0.3, 0.8, weights=(7, 3)) == pytest.approx(0.45)
    assert pooling.noisy_or(0.3, 0.8) == pytest.approx(0.86)
    assert pooling.frechet_bounds(0.3, 0.8) == (0.8, 1.0)
    assert pooling.upco(0.3, 0.8) == pytest.approx(24 / 38)
    assert pooling.geometric(0.3, 0.8) == pytest.approx(0.57, abs=0.005)
    assert pooling.mycin(0.8, -0.3) == pytest.approx(5 / 7)
    assert pooling.problog(0.8, -0.3) == pytest.approx(0.56)
    assert pooling.naive_difference(0.8, 0.3) == pytest.approx(0.5)
    assert pooling.naive_difference(0.3, 0.8) == 0
    assert pooling.dempster_shafer(0.8, 0.3) == pytest.approx((0.7368, 0.9211, 0.8289), abs=5e-5)
    assert pooling.gk(0.95 * 0.675, 0.68 * 0.675, 0.675) == pytest.approx(0.6642)
    assert pooling.cumulation(0.95 * 0.675, 0.68 * 0.675, 0.6) == pytest.approx(0.74004975)


@given(st.integers(1, 1023), st.integers(1, 1023), st.booleans())
def test_proposition_1_four_rules_decide_alike(i, j, tie):
    p1, p2 = i / 1024, (1024 - i if tie else j) / 1024
    for rule in pooling.average, pooling.geometric, pooling.upco, mycin_confidence:
        assert np.sign(rule(p1, p2) - 0.5) == np.sign(p1 + p2 - 1)


@given(INNER, INNER)
def test_proposition_2_mycin_is_the_chance_that_an_item_survives(a, b):
    assume(b < a)
    rate, refuted = -math.log(1 - a), math.log(1 - b) / math.log(1 - a)
    none_survives = sum(math.exp(-rate) * (rate * refuted) ** k / math.factorial(k) for k in range(60))
    assert pooling.mycin(a, -b) == pytest.approx(1 - none_survives, abs=1e-12)


@given(st.floats(-0.99, 0.99), st.floats(-0.99, 0.99))
def test_mycin_and_problog_follow_their_piecewise_definitions(x, y):
    if min(x, y) < 0 < max(x, y):
        expected = (x + y) / (1 - min(abs(x), abs(y))), max(x, y) * (1 + min(x, y))
    else:
        expected = (x + y - x * abs(y),) * 2
    assert (pooling.mycin(x, y), pooling.problog(x, y)) == pytest.approx(expected, abs=1e-12)
    assert 2 * mycin_confidence((1 + x) / 2, (1 + y) / 2) - 1 == pytest.approx(expected[0], abs=1e-12)


def test_problog_jumps_at_no_information_and_mycin_does_not():
    assert problog_confidence([0.5, 0.5 + 1e-9], 0.25) == pytest.approx([0.25, 0.5])
    assert mycin_confidence([0.5, 0.5 + 1e-9], 0.25) == pytest.approx([0.25, 0.25])


@pytest.mark.parametrize("rule", ASSOCIATIVE)
@given(INNER, INNER, INNER)
def test_associative_rules(rule, x, y, z):
    assert [rule(rule(x, y), z), rule(x, rule(y, z))] == pytest.approx([rule(x, y, z)] * 2)


@pytest.mark.parametrize("rule", [*NOT_ASSOCIATIVE, pooling.naive_difference])
def test_the_other_rules_are_not_associative(rule):
    assert abs(rule(rule(0.9, 0.6), 0.2) - rule(0.9, rule(0.6, 0.2))) > 0.001


@given(INNER, INNER)
def test_order_does_not_matter(x, y):
    assert [rule(x, y) for rule in SYMMETRIC] == pytest.approx([rule(y, x) for rule in SYMMETRIC])


@given(UNIT, UNIT)
def test_results_are_probabilities(x, y):
    assume({x, y} != {0, 1} and x * y < 1)
    assert all(0 <= rule(x, y) <= 1 for rule in EVERY_RULE)


@given(UNIT, UNIT)
def test_end_points_of_gk_and_cumulation(x, y):
    ends = pytest.approx([max(x, y), x + y - x * y], rel=1e-12, abs=1e-300)
    assert [pooling.gk(x, y, max(x, y)), pooling.gk(x, y, 1)] == ends
    assert [pooling.cumulation(x, y, 0), pooling.cumulation(x, y, 1)] == ends


@given(cases(negation=False, groups=False, evidence=False, max_events=6))
def test_gk_agrees_with_the_engine_and_with_brute_force(case):
    assume(len(case.proofs) >= 2)
    first, second = map(set, case.proofs[:2])
    value = pooling.gk(*(math.prod(case.p[e] for e in events) for events in (first, second, first & second)))
    assert is_exact(value, brute_force([first, second], case.p))
    assert value == pytest.approx(union_probability([first, second], case.p).value, rel=1e-11, abs=0)


@given(INNER, INNER)
def test_dempster_shafer_conditions_on_no_conflict(m1, m2):
    p, no_conflict = {"for": m1, "against": m2, "coin": 0.5}, [[Not("for")], [Not("against")]]
    claims = [["for"]], [[Not("against")]], [["for"], [Not("against"), "coin"]]
    assert pooling.dempster_shafer(m1, m2) == pytest.approx(
        [float(brute_force(c, p, given=no_conflict)) for c in claims]
    )


@given(INNER, st.lists(st.floats(0.1, 10), min_size=2, max_size=5))
def test_odds_pool_is_bayes_rule(prior, ratios):
    def posterior(ratio):
        return prior * ratio / (prior * ratio + 1 - prior)

    assert pooling.odds_pool(*map(posterior, ratios), prior=prior) == pytest.approx(posterior(math.prod(ratios)))


@given(INNER, INNER)
def test_members_of_the_log_odds_family(x, y):
    upco = pytest.approx(x * y / (x * y + (1 - x) * (1 - y)))
    assert pooling.log_odds(x, y, weights=(1, 1)) == upco
    assert pooling.log_odds(x, y, extremize=2) == upco
    assert pooling.log_odds(x, 0, weights=(1, 0)) == pytest.approx(x)
    assert pooling.geometric(x, x, x) == pytest.approx(x)


def test_extreme_inputs_keep_their_precision():
    assert pooling.noisy_or(1e-18, 1e-18) == 2e-18
    assert pooling.gk(1e-200, 1e-200, 1e-200) == 1e-200
    assert pooling.gk(0.1 * 0.2 * 0.3, 0.001, 0.3 * 0.2 * 0.1) == pytest.approx(0.006)
    assert mycin_confidence(1, 1e-30) == 1
    assert mycin_confidence(0.5, 1e-30) / 1e-30 == pytest.approx(1)
    assert pooling.upco(*[0.01] * 500, *[0.99] * 500) == pytest.approx(0.5)
    assert pooling.average(0.3, 0.8, weights=(1e308, 1e308)) == pytest.approx(0.55)


def test_bare_formulas_neither_check_nor_clip():
    assert _formulas.gk(Fraction(9, 10), Fraction(1, 10), Fraction(1, 20)) == Fraction(-4, 5)
    assert _formulas.cumulation(-0.5, 1.5, 0) == 1.5


@pytest.mark.parametrize("rule", EVERY_RULE)
def test_numbers_give_a_float_and_arrays_broadcast(rule):
    assert type(rule(Fraction(1, 4), np.float32(0.5))) is float
    expected = [[rule(x, y) for y in (0.1, 0.6, 0.9)] for x in (0.2, 0.7)]
    assert rule(np.array([[0.2], [0.7]]), [0.1, 0.6, 0.9]) == pytest.approx(np.array(expected))
    assert rule([], []).shape == (0,)
    with pytest.raises(InputError, match="shapes"):
        rule([0.1, 0.2], [0.1, 0.2, 0.3])


@pytest.mark.parametrize("rule", EVERY_RULE)
def test_bad_reports_are_refused(rule):
    for bad in 1.2, -0.1, math.nan, math.inf, "0.5", None, 0.5j, [[0.1], [0.1, 0.2]], 10**400, np.ma.masked:
        for pair in (bad, 0.5), (0.5, bad):
            with pytest.raises(InputError):
                rule(*pair)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pooling.upco(0.5, [0.5, 1.2]), r"report 2 is 1.2 at index 1; it must lie in \[0, 1\]"),
        (lambda: pooling.mycin(0.5, -1.5), r"must lie in \[-1, 1\]"),
        (lambda: pooling.gk(0.3, 0.8, 0.5), "c2 is 0.8 and s is 0.5"),
        (lambda: pooling.cumulation(0.3, 0.8, 2), "a is 2"),
        (lambda: pooling.odds_pool(0.3, 0.8, prior=1), r"prior is 1.0; it must lie in \(0, 1\)"),
        (lambda: pooling.average(0.3, 0.8, weights=0.7), "one for each of the 2 reports"),
        (lambda: pooling.average(0.3, 0.8, weights=(0, 0)), "all 0"),
        (lambda: pooling.log_odds(0.3, 0.8, weights=(1, -1)), "weight 2 is -1"),
        (lambda: pooling.mycin(0.3, 0.8, scale="percent"), "'strength' or 'confidence'"),
        (lambda: pooling.upco(0.3, 0.8, on_conflict="ignore"), "'raise' or 'half'"),
        (lambda: pooling.beta_geometric((1, 0), (1, 1)), "beta of posterior 1 is 0"),
        (lambda: pooling.beta_linear(0.3, 0.8), "must be a pair"),
        (lambda: pooling.beta_multiplicative((0.5, 3), (0.5, 3)), "no distribution"),
    ],
)
def test_errors_name_their_cause(call, message):
    with pytest.raises(InputError, match=message):
        call()


@pytest.mark.parametrize(
    ("rule", "reports", "neutral"),
    [
        *((rule, (0, 1), 0.5) for rule in (pooling.upco, pooling.odds_pool, pooling.geometric, pooling.log_odds)),
        (mycin_confidence, (1, 0.7, 0), 0.5),
        (pooling.mycin, (1, -1), 0),
        (pooling.dempster_shafer, (1, 1), (0.5, 0.5, 0.5)),
    ],
)
def test_total_conflict_needs_the_convention(rule, reports, neutral):
    with pytest.raises(InputError, match="total conflict"):
        rule(*reports)
    assert rule(*reports, on_conflict="half") == neutral


def test_beta_pools_average_or_add_the_samples():
    runs = (1 + 12, 1 + 8), (1 + 18, 1 + 2)
    assert pooling.beta_geometric(*runs) == (1 + 15, 1 + 5)
    assert pooling.beta_multiplicative(*runs) == (1 + 30, 1 + 10)
    assert pooling.beta_multiplicative(*runs, (3, 3), prior=(2, 3)) == (31, 9)
    assert pooling.beta_geometric(([1, 3], 2), (5, 4)).mean == pytest.approx([3 / 6, 4 / 7])
    assert pooling.Beta(1, 2).pdf([0, 1]) == pytest.approx([2, 0])


@given(*[st.tuples(st.floats(2, 30), st.floats(2, 30))] * 2)
def test_beta_pools_match_pooling_the_densities(b1, b2):
    x = (np.arange(2000) + 0.5) / 2000
    f1, f2 = (f / f.mean() for f in (x ** (a - 1) * (1 - x) ** (b - 1) for a, b in (b1, b2)))
    for pool, density in [
        (pooling.beta_linear(b1, b2, weights=(3, 1)), 3 * f1 + f2),
        (pooling.beta_geometric(b1, b2), np.sqrt(f1 * f2)),
        (pooling.beta_multiplicative(b1, b2), f1 * f2),
    ]:
        np.testing.assert_allclose(pool.pdf(x), density / density.mean(), rtol=1e-3)
        assert pool.mean == pytest.approx(np.average(x, weights=density), rel=1e-3)
