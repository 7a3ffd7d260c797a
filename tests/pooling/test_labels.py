"""pandas objects are never paired against their labels."""

import inspect

import numpy as np
import pytest

from proofunion import InputError, pooling

pd = pytest.importorskip("pandas")

FIRST, SECOND = pd.Series([0.2, 0.7], ["x", "y"]), pd.Series([0.9, 0.8], ["x", "y"])
OUTCOMES = pd.Series([0, 1], ["x", "y"])
RULES = "average bounded_sum dempster_shafer frechet_bounds geometric log_odds maximum mycin naive_difference noisy_or"
PAIRED = {
    **dict.fromkeys([*RULES.split(), "odds_pool", "problog", "upco"], lambda f, a, b: f(FIRST, a)),
    **dict.fromkeys(["cumulation", "gk"], lambda f, a, b: f(FIRST, FIRST, a)),
    **dict.fromkeys(
        ["beta_geometric", "beta_linear", "beta_multiplicative"], lambda f, a, b: f((FIRST, 2), (a + 1, 2))
    ),
    **dict.fromkeys(["brier", "kelly_growth", "murphy_curve", "reliability_bins"], lambda f, a, b: f(FIRST, b)),
    **dict.fromkeys(["oracle_gap", "schervish_integral"], lambda f, a, b: f(FIRST, [0, 1], a)),
    "cost_loss_expense": lambda f, a, b: f(FIRST, b, pd.Series([0.1, 0.2, 0.3])),
}


@pytest.mark.parametrize("name", [name for name in pooling.__all__ if inspect.isfunction(getattr(pooling, name))])
def test_series_in_different_orders_are_refused(name):
    function, call = getattr(pooling, name), PAIRED[name]
    np.testing.assert_equal(call(function, SECOND, OUTCOMES), call(function, SECOND.to_numpy(), OUTCOMES.to_numpy()))
    with pytest.raises(InputError, match=r"same labels in different orders.*reindex_like"):
        call(function, SECOND[::-1], OUTCOMES[::-1])


@pytest.mark.parametrize(
    "call",
    [
        lambda other: pooling.average(FIRST, 0.5, weights=[other, 1]),
        lambda other: pooling.odds_pool(FIRST, 0.5, prior=other),
        lambda other: pooling.noisy_or(FIRST.to_frame("p"), other.to_frame("p")),
        lambda other: pooling.noisy_or(FIRST.to_frame().T, other),
        lambda other: pooling.Beta(FIRST, other).mean,
        lambda other: pooling.Beta(FIRST, 1).pdf(other),
    ],
)
def test_so_are_parameters_and_frames(call):
    assert np.size(call(SECOND)) == 2
    with pytest.raises(InputError, match="have different labels"):
        call(SECOND.rename({"y": "z"}))


def test_weights_go_by_report_and_not_by_round():
    weights = pd.Series([3, 1], ["judge", "critic"])
    assert pooling.average(FIRST, SECOND, weights=weights) == pytest.approx([0.375, 0.725])
    for keyed in {1: 3, 2: 1}, pd.DataFrame([[3, 1]]):
        with pytest.raises(InputError, match="in the order of the reports"):
            pooling.average(0.2, 0.9, weights=keyed)
