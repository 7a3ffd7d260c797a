"""Every rule that two numbers could go into, by what they would have to mean, and how the rules rank on data."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import pooling
from ._checks import Array, OnConflict, Values
from ._scores import log_stakes

MEANINGS = {
    "claim": "probabilities of one claim",
    "events": "probabilities of two events, and either will do",
    "confidences": "confidences in one claim, where 0.5 is no information",
    "strengths": "strengths of evidence, one for a claim and one against it",
}


class Rule(NamedTuple):
    name: str
    inputs: str  # a key of MEANINGS
    apply: Callable[[Values, Values], Values]
    exact_when: str
    repeats_another: bool = False  # as long as its parameter keeps the default


class Standing(NamedTuple):
    rule: str
    inputs: str
    growth: float
    gap: float  # to the best rule
    gap_error: float  # its standard error
    brier: float


def catalogue(
    *,
    weights: tuple[float, float] = (0.5, 0.5),
    prior: float = 0.5,
    independence: float = 0.5,
    shared: float = 1,
    on_conflict: OnConflict = "raise",
) -> list[Rule]:
    """The rules with their parameters filled in."""
    w1, w2 = weights
    mycin = partial(pooling.mycin, on_conflict=on_conflict)
    belief = partial(pooling.dempster_shafer, on_conflict=on_conflict)
    odds_pool = partial(pooling.odds_pool, prior=prior, on_conflict=on_conflict)
    log_odds = partial(pooling.log_odds, weights=weights, on_conflict=on_conflict)
    upco, geometric = (partial(rule, on_conflict=on_conflict) for rule in (pooling.upco, pooling.geometric))
    average, gk = partial(pooling.average, weights=weights), partial(pooling.gk, s=shared)
    cumulation = partial(pooling.cumulation, a=independence)
    return [
        Rule("average", "claim", average, f"one of two cases applies, with chances {w1:g} : {w2:g} (--weights)"),
        Rule("upco", "claim", upco, "the evidence is independent, and the prior is 0.5"),
        Rule("odds_pool", "claim", odds_pool, f"likewise, from the prior {prior:g} (--prior)", prior == 0.5),
        Rule("geometric", "claim", geometric, "both saw the same evidence, or each doubles its log-odds"),
        Rule(
            "log_odds",
            "claim",
            log_odds,
            f"their log-odds need the factors {w1:g} and {w2:g} (--weights)",
            w1 == w2 == 0.5,
        ),
        Rule("maximum", "events", pooling.maximum, "one event contains the other; the lower bound"),
        Rule("noisy_or", "events", pooling.noisy_or, "the events are independent"),
        Rule("bounded_sum", "events", pooling.bounded_sum, "they overlap as little as they can; the upper bound"),
        Rule(
            "cumulation",
            "events",
            cumulation,
            f"independent with chance {independence:g} (--independence), else nested",
        ),
        Rule("gk", "events", gk, f"both need a shared part of probability {shared:g} (--shared)", shared == 1),
        Rule("mycin", "confidences", partial(mycin, scale="confidence"), "each objection refutes one supporting item"),
        Rule(
            "problog", "confidences", partial(pooling.problog, scale="confidence"), "opposition is an independent veto"
        ),
        Rule("mycin", "strengths", lambda a, b: mycin(a, -b), "each objection refutes one item"),
        Rule("problog", "strengths", lambda a, b: pooling.problog(a, -b), "opposition is an independent veto"),
        Rule("naive_difference", "strengths", pooling.naive_difference, "in none of the worlds"),
        Rule("betp", "strengths", lambda a, b: belief(a, b).betp, "they cannot both be decisive"),
        Rule("bel", "strengths", lambda a, b: belief(a, b).bel, "likewise; the lower bound"),
        Rule("pl", "strengths", lambda a, b: belief(a, b).pl, "likewise; the upper bound"),
    ]


def ranking(pooled: Mapping[Rule, Array], outcomes: Array, prior: float = 0.5) -> list[Standing]:
    """The rules from best to worst by Kelly growth. Net opposition, a negative strength, counts as a forecast of 0."""
    forecasts = {rule: np.maximum(values, 0) for rule, values in pooled.items()}
    growth = {rule: pooling.kelly_growth(q, outcomes, prior=prior) for rule, q in forecasts.items()}
    order = sorted(growth, key=lambda rule: -round(growth[rule], 12))  # rounding breaks no tie
    best, standings = log_stakes(forecasts[order[0]], outcomes), []
    for rule in order:
        lost = best - log_stakes(forecasts[rule], outcomes)
        error = float(lost.std(ddof=1)) / math.sqrt(lost.size) if lost.size > 1 else math.nan
        brier = pooling.brier(forecasts[rule], outcomes)
        standings.append(Standing(rule.name, rule.inputs, growth[rule], float(lost.mean()), error, brier))
    return standings
