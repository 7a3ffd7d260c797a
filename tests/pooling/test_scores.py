import math
from statistics import fmean

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from proofunion import InputError, pooling

FORECAST = st.floats(0, 1) | st.sampled_from([0, 0.2, 0.5, 1])
ROUNDS = st.lists(st.tuples(FORECAST, st.booleans(), FORECAST), min_size=1, max_size=30).map(
    lambda rounds: tuple(zip(*rounds, strict=True))
)


def test_growth_is_the_logarithm_of_the_payout():
    assert pooling.kelly_growth([0.8, 0.8], [1, 0]) == pytest.approx(math.log2(1.6 * 0.4) / 2)
    assert pooling.kelly_growth([0.6], [True], prior=0.3) == pytest.approx(1)
    assert pooling.kelly_growth(0.3, [0, 1, 1], prior=0.3) == pytest.approx(0)
    assert pooling.kelly_growth(1, [0]) == pytest.approx(math.log2(2e-6))


@given(ROUNDS, FORECAST)
def test_expense_is_what_the_decisions_cost(rounds, cost):
    q, y, _ = rounds
    paid = fmean(cost if forecast > cost else outcome for forecast, outcome in zip(q, y, strict=True))
    assert pooling.cost_loss_expense(q, y, cost, avoidable=False) == pytest.approx(paid)
    assert pooling.cost_loss_expense(q, y, cost) == pytest.approx(paid - cost * fmean(y))


@given(ROUNDS)
def test_the_schervish_integral_is_the_oracle_gap(rounds):
    q, y, oracle = rounds
    gap = pytest.approx(pooling.kelly_growth(oracle, y) - pooling.kelly_growth(q, y), abs=1e-8)
    assert pooling.oracle_gap(q, y, oracle) == gap
    assert pooling.schervish_integral(q, y, oracle) == gap


@given(ROUNDS)
def test_brier_is_twice_the_area_under_the_murphy_curve(rounds):
    q, y, _ = rounds
    curve = pooling.murphy_curve(q, y, costs=(np.arange(2000) + 0.5) / 2000)
    assert pooling.brier(q, y) == pytest.approx(2 * curve.expense.mean(), abs=1e-3)


def test_reliability_bins_have_equal_counts():
    bins = pooling.reliability_bins([0.9, 0.1, 0.7, 0.3], [1, 0, 1, 1], bins=2)
    assert np.array(bins) == pytest.approx(np.array([[0.2, 0.8], [0.5, 1], [2, 2]]))


def test_equal_forecasts_share_a_bin_whatever_their_order():
    bins = pooling.reliability_bins(0.5, [0] * 50 + [1] * 50)
    assert np.array(bins).tolist() == [[0.5], [0.5], [100]]


@pytest.mark.parametrize(
    "score",
    [
        pooling.kelly_growth,
        pooling.brier,
        pooling.murphy_curve,
        pooling.reliability_bins,
        lambda q, y: pooling.cost_loss_expense(q, y, 0.2),
        lambda q, y: pooling.oracle_gap(q, y, 0.5),
        lambda q, y: pooling.schervish_integral(0.5, y, q),
    ],
)
def test_bad_rounds_are_refused(score):
    for q, y, message in [
        ([0.5, 1.5], [0, 1], "1.5 at index 1"),
        ([0, 1], [0.3, 0.8], "must be 0 or 1"),
        ([[0.3], [0.8]], [0, 1], "must match"),
        ([], [], "no outcomes"),
    ]:
        with pytest.raises(InputError, match=message):
            score(q, y)
