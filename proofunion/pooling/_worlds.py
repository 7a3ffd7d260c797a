"""The paper's worlds: a mechanism, the rules that compete in it, and the betting game that scores them."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping
from functools import partial
from itertools import combinations
from typing import NamedTuple, TypeAlias

import numpy as np

from .. import pooling as rules
from . import _formulas
from . import _mechanisms as mechanisms
from ._checks import Array, Values
from ._mechanisms import Rounds
from ._scores import log_stakes, weighted_area

Rule: TypeAlias = Callable[[Rounds], Values]

_BATCH = 2**14  # rounds at a time: they stay in the cache, and memory does not grow with the run

COSTS = (0.2, 0.35, 0.5, 0.65, 0.8)
COST_LOSS_WORLDS = ("1", "2")
CROSS_WORLDS = ("1", "2", "3", "4", "5")


class World(NamedTuple):
    story: str
    simulate: Callable[[np.random.Generator, int], Rounds]
    rules: Mapping[str, Rule]
    exact: str | None
    prior: float = 0.5  # what the odds are fair for


class Score(NamedTuple):
    growth: float
    gap: float
    forecast: float  # the mean


class Decisions(NamedTuple):
    expense: Array  # avoidable, at each of `COSTS`
    schervish: float  # the weighted integral of the expense beyond the oracle's, over all costs


class Game(NamedTuple):
    scores: dict[str, Score]  # "oracle" first, then the rules and "baseline" from best to worst
    frequency: float
    decisions: dict[str, Decisions]  # in the same order, if asked for


def _of(rule: Callable[..., Values], **options: object) -> Rule:
    return lambda r: rule(r.p1, r.p2, **options)


ALPHAS = (0.5, 0.6, 0.7, 0.8, 0.9, 1, 1.25, 1.5, 2, 2.5)
SWEEP = {f"alpha={alpha}": _of(rules.log_odds, weights=(alpha, alpha)) for alpha in ALPHAS}
POOLS = {
    "average": _of(rules.average),
    "geometric": _of(rules.geometric),
    "upco": _of(rules.upco),
    "mycin": _of(rules.mycin, scale="confidence"),
    "noisy_or": _of(rules.noisy_or),
}
_UNIONS = {"maximum": _of(rules.maximum), "noisy_or": _of(rules.noisy_or), "average": _of(rules.average)}
_CONFLICTS: dict[str, Rule] = {
    "mycin": lambda r: rules.mycin(r.p1, -r.p2),
    "problog": lambda r: rules.problog(r.p1, -r.p2),
    "naive_difference": _of(rules.naive_difference),
}
_BELIEFS: dict[str, Rule] = {
    "betp": lambda r: rules.dempster_shafer(r.p1, r.p2).betp,
    "bel": lambda r: rules.dempster_shafer(r.p1, r.p2).bel,
    "pl": lambda r: rules.dempster_shafer(r.p1, r.p2).pl,
}
_OVERLAPS: dict[str, Rule] = {
    "gk": lambda r: rules.gk(r.p1, r.p2, r.shared),
    "cumulation": lambda r: rules.cumulation(r.p1, r.p2, r.independence),
}
_CHAINS, _VALID = ((0, 1, 2), (2, 3, 4), (4, 5, 6)), 0.85


def _union_of_chains() -> float:
    """What `union_probability` computes, which lies in a layer above this one."""
    return -sum(
        (-1) ** size * _VALID ** len(set[int]().union(*chains))
        for size in range(1, len(_CHAINS) + 1)
        for chains in combinations(_CHAINS, size)
    )


_FOLDS: dict[str, Rule] = {  # the third chain is like the second, and overlaps it as that does the first
    "union_probability": lambda r: _union_of_chains(),
    "gk-fold": lambda r: _formulas.gk(rules.gk(r.p1, r.p2, r.shared), r.p2, r.shared),
    "gk-pairs": lambda r: rules.noisy_or(rules.gk(r.p1, r.p2, r.shared), r.p2),
}

_READINGS = ((0.3, 0.8), (0.15, 0.65), (0.6, 0.9), (0.2, 0.5), (0.4, 0.7))
_two_models = partial(mechanisms.private_signals, accuracies=(0.55, 0.95))

NUMBERED = {
    "1": World("alternative readings", partial(mechanisms.readings, pairs=_READINGS), POOLS, "average"),
    "2": World("independent evidence", _two_models, POOLS, "upco"),
    "2'": World(
        "independent evidence, prior 0.3",
        partial(_two_models, prior=0.3),
        {"odds_pool": _of(rules.odds_pool, prior=0.3), **POOLS},
        "odds_pool",
        prior=0.3,
    ),
    "3": World("doubled log-odds", partial(mechanisms.private_signals, distortions=(2, 2)), POOLS, "geometric"),
    "4": World("independent attempts", partial(mechanisms.attempts, independence=1), POOLS, "noisy_or"),
    "5": World("nested attempts", partial(mechanisms.attempts, independence=0), POOLS | _UNIONS, "maximum"),
    "6": World("each objection refutes one item", mechanisms.refutation, _CONFLICTS, "mycin"),
    "7": World("independent opposition", mechanisms.veto, _CONFLICTS, "problog"),
    "8": World(
        "all-or-nothing sharing",
        partial(mechanisms.attempts, independence=0.5, pairs=((0.5, 0.8), (0.3, 0.7), (0.6, 0.6), (0.4, 0.9))),
        {"cumulation": _OVERLAPS["cumulation"], **_UNIONS},
        "cumulation",
    ),
    "9": World("contradicting witnesses", mechanisms.witnesses, _BELIEFS | _CONFLICTS, "betp"),
    "10": World(
        "known shared events",
        mechanisms.random_proofs,
        {**_OVERLAPS, "cumulation(a=0.5)": _of(rules.cumulation, a=0.5), **_UNIONS},
        "gk",
    ),
}
SETTINGS = {
    "calibrated": World("calibrated private evidence", mechanisms.private_signals, SWEEP, "alpha=1"),
    "shared": World("fully shared evidence", mechanisms.shared_signal, SWEEP, "alpha=0.5"),
    "underconfident": World(
        "halved log-odds", partial(mechanisms.private_signals, distortions=(0.5, 0.5)), SWEEP, "alpha=2"
    ),
    "half-shared": World("half-shared evidence", mechanisms.half_shared_signals, SWEEP, None),
}
WORLDS = {
    **NUMBERED,
    **SETTINGS,
    "asymmetric": World(
        "one source doubles its log-odds, the other halves them",
        partial(mechanisms.private_signals, distortions=(2, 0.5)),
        {"log_odds(0.5, 2)": _of(rules.log_odds, weights=(0.5, 2)), **POOLS, **SWEEP},
        "log_odds(0.5, 2)",
    ),
    "unequal-mixture": World(
        "one reading is meant 7 times in 10",
        partial(mechanisms.readings, pairs=_READINGS[:4], first=0.7),
        {"average(0.7, 0.3)": _of(rules.average, weights=(0.7, 0.3)), **POOLS},
        "average(0.7, 0.3)",
    ),
    "frechet": World(
        "attempts that overlap least",
        mechanisms.opposed_attempts,
        {"bounded_sum": _of(rules.bounded_sum), **_UNIONS},
        "bounded_sum",
    ),
    **{
        f"items-{k}": World(
            f"two proofs share {k} of their 4 events",
            partial(mechanisms.fixed_proofs, proofs=(range(4), range(4 - k, 8 - k)), p=[_VALID] * (8 - k)),
            _OVERLAPS | _UNIONS,
            "gk",
        )
        for k in range(5)
    },
    "unequal-items": World(
        "shared events of unequal probability",
        partial(mechanisms.fixed_proofs, proofs=((0, 1, 2), (0, 1, 3, 4)), p=(0.9, 0.75, 0.95, 0.8, 0.85)),
        _OVERLAPS | _UNIONS,
        "gk",
    ),
    "three-chains": World(
        "three proofs in a chain",
        partial(mechanisms.fixed_proofs, proofs=_CHAINS, p=[_VALID] * 7),
        _FOLDS,
        "union_probability",
    ),
}


def generator(name: str, seed: int) -> np.random.Generator:
    """Each world has a stream of its own, so its figures do not depend on which others run."""
    return np.random.default_rng([seed, *name.encode()])


def play(name: str, rounds: int, seed: int, *, decide: bool = False) -> Game:
    """Let a world's rules, the oracle and the baseline (which stakes the prior) bet on the same rounds.

    With `decide`, they also decide on those rounds whether to pay for preventing a loss.
    """
    world, rng = WORLDS[name], generator(name, seed)
    bits, forecast, frequency = defaultdict[str, float](float), defaultdict[str, float](float), 0.0
    expense, area = defaultdict[str, Array](lambda: np.zeros(len(COSTS))), defaultdict[str, float](float)
    for done in range(0, rounds, _BATCH):
        batch = world.simulate(rng, min(_BATCH, rounds - done))
        outcome, share = batch.outcome.astype(float), len(batch.outcome) / rounds
        frequency += float(outcome.sum()) / rounds
        bets = {"oracle": batch.truth, **{rule: f(batch) for rule, f in world.rules.items()}, "baseline": world.prior}
        for rule, q in bets.items():
            bits[rule] += float(log_stakes(q, outcome).sum()) / rounds
            forecast[rule] += float(np.mean(q)) * share
            if decide:
                expense[rule] += rules.cost_loss_expense(q, outcome, COSTS) * share
                area[rule] += weighted_area(np.broadcast_to(q, outcome.shape), outcome) * share
    order = sorted(bits, key=lambda rule: (rule != "oracle", -round(bits[rule], 12)))  # rounding breaks no tie
    scores = {rule: Score(bits[rule] - bits["baseline"], bits["oracle"] - bits[rule], forecast[rule]) for rule in order}
    decisions = {rule: Decisions(expense[rule], area[rule] - area["oracle"]) for rule in order if decide}
    return Game(scores, frequency, decisions)
