"""Rules for combining numbers when there are no proofs behind them, and scores for telling which rule fits.

Every rule takes numbers, and then returns a float, or arrays, which broadcast. Input out of range raises `InputError`.
So does total conflict (one report certain of yes, another of no), unless `on_conflict="half"` asks for the convention
that it is worth 1/2. The rules are those of Tammet, Järv and Draheim, "Every pooling rule has its world" (2026).
"""

from ._betas import Beta, BetaMixture, beta_geometric, beta_linear, beta_multiplicative
from ._conflicts import Belief, dempster_shafer, mycin, naive_difference, problog
from ._posteriors import average, geometric, log_odds, odds_pool, upco
from ._scores import (
    MurphyCurve,
    ReliabilityBins,
    brier,
    cost_loss_expense,
    kelly_growth,
    murphy_curve,
    oracle_gap,
    reliability_bins,
    schervish_integral,
)
from ._unions import bounded_sum, cumulation, frechet_bounds, gk, maximum, noisy_or

__all__ = [
    "Belief",
    "Beta",
    "BetaMixture",
    "MurphyCurve",
    "ReliabilityBins",
    "average",
    "beta_geometric",
    "beta_linear",
    "beta_multiplicative",
    "bounded_sum",
    "brier",
    "cost_loss_expense",
    "cumulation",
    "dempster_shafer",
    "frechet_bounds",
    "geometric",
    "gk",
    "kelly_growth",
    "log_odds",
    "maximum",
    "murphy_curve",
    "mycin",
    "naive_difference",
    "noisy_or",
    "odds_pool",
    "oracle_gap",
    "problog",
    "reliability_bins",
    "schervish_integral",
    "upco",
]
