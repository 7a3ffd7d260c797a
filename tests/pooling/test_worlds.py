from functools import cache

import numpy as np
import pytest

from proofunion import pooling, union_probability
from proofunion.pooling import _mechanisms
from proofunion.pooling._worlds import NUMBERED, POOLS, SWEEP, WORLDS, generator, play

# Growth and gap in the tables of Tammet, Järv and Draheim, "Every pooling rule has its world" (2026).
PAPER = {
    "1": "average .060 0, geometric .058 .002, baseline 0 .060, upco -.025 .085, mycin -.032 .092, noisy_or -.250 .310",
    "2": "upco .415 0, mycin .412 .003, geometric .345 .070, average .326 .089, noisy_or .139 .276, baseline 0 .415",
    "2'": "odds_pool .358 0, upco .302 .056",
    "3": "geometric .382 0, average .367 .015, mycin .271 .111, upco .264 .118, noisy_or .001 .381, baseline 0 .382",
    "4": "noisy_or .277 0, average .063 .214, geometric .063 .214, mycin .015 .262, upco .008 .269, baseline 0 .277",
    "5": "maximum .125 0, average .062 .063, geometric .062 .063, noisy_or .038 .087, mycin .014 .111, upco .007 .118",
    "6": "mycin .140 0, problog .051 .089, baseline 0 .140, naive_difference -.029 .169",
    "7": "problog .074 0, naive_difference .023 .051, baseline 0 .074, mycin -.023 .097",
    "8": "cumulation .326 0, maximum .309 .017, noisy_or .302 .024, average .162 .164, baseline 0 .326",
    "9": "betp .227 0, bel .171 .056, pl .121 .106, mycin .065 .162, baseline 0 .227, problog -.068 .295, "
    "naive_difference -.338 .565",
    "10": "gk .048 0, cumulation .047 .001, cumulation(a=0.5) .031 .017, maximum .005 .043, baseline 0 .048, "
    "noisy_or -.003 .051, average -.025 .073",
}


@cache
def game(name):
    return play(name, 1_000_000 if name in NUMBERED else 200_000, 0)


def sample(name, rounds=100_000):
    return WORLDS[name].simulate(generator(name, 0), rounds)


@pytest.mark.parametrize("name", NUMBERED)
def test_the_papers_tables(name):
    for rule, *figures in map(str.split, PAPER[name].split(", ")):
        assert game(name).scores[rule][:2] == pytest.approx(list(map(float, figures)), abs=0.006), rule


@pytest.mark.parametrize("name", [name for name, world in WORLDS.items() if world.exact])
def test_the_exact_rule_wins_and_is_the_oracle(name):
    scores, exact = game(name).scores, WORLDS[name].exact
    assert list(scores)[:2] == ["oracle", exact]
    assert scores[exact].gap == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize("name", WORLDS)
def test_the_oracle_is_calibrated_on_the_simulated_outcomes(name):
    rounds = sample(name)
    p, frequency, count = pooling.reliability_bins(rounds.truth, rounds.outcome, bins=10)
    assert (abs(frequency - p) <= 4.5 * np.sqrt(p * (1 - p) / count)).all()


def test_the_best_alphas():
    settings = ["calibrated", "shared", "underconfident", "half-shared"]
    best = [min(SWEEP, key=lambda rule: game(name).scores[rule].gap) for name in settings]
    assert best == ["alpha=1", "alpha=0.5", "alpha=2", "alpha=0.6"]
    assert game("half-shared").scores["alpha=0.6"].gap == pytest.approx(0.044, abs=0.006)


def test_unequal_weights():
    assert game("asymmetric").scores["oracle"].growth == pytest.approx(0.380, abs=0.006)
    assert max(game("asymmetric").scores[rule].growth for rule in POOLS) == pytest.approx(0.295, abs=0.006)
    assert game("unequal-mixture").scores["average"].gap == pytest.approx(0.022, abs=0.006)


def test_shared_events_defeat_cumulation_and_folds():
    scores = [game(f"items-{k}").scores for k in range(5)]
    excess = [s["cumulation"].forecast - s["oracle"].forecast for s in scores]
    assert excess == pytest.approx([0, 0.0124, 0.0215, 0.0215, 0], abs=5e-5)
    chains = [game("three-chains").scores[rule].forecast for rule in ("oracle", "gk-fold", "gk-pairs")]
    assert chains == pytest.approx([0.89839194765625, 0.83183615078125, 0.91686118128906], abs=1e-12)


def test_proposition_2_by_simulation():
    arrived, refuted = _mechanisms.reviewed_items(generator("6", 0), 200_000, 0.8, 0.3)
    frequencies = [np.mean(count > 0) for count in (arrived, refuted, arrived - refuted)]
    assert frequencies == pytest.approx([0.8, 0.3, pooling.mycin(0.8, -0.3)], abs=0.004)


def test_belief_and_plausibility_are_frequencies():
    first, second = _mechanisms.decisive_witnesses(generator("9", 0), np.full(200_000, 0.8), np.full(200_000, 0.3))
    assert [first.mean(), 1 - second.mean()] == pytest.approx(pooling.dempster_shafer(0.8, 0.3)[:2], abs=0.004)


@pytest.mark.parametrize("name", ["1", "2"])
def test_the_schervish_integral_matches_the_game(name):
    rounds, scores = sample(name, 10_000), play(name, 10_000, 0).scores
    for rule, apply in POOLS.items():
        assert pooling.schervish_integral(apply(rounds), rounds.outcome, rounds.truth) == pytest.approx(
            scores[rule].gap
        )


def test_the_papers_cost_loss_figures():
    rounds = sample("2")
    expense = {
        rule: pooling.cost_loss_expense(apply(rounds), rounds.outcome, [0.2, 0.5], avoidable=False)
        for rule, apply in POOLS.items()
    }
    assert [expense["average"][0], expense["upco"][0]] == pytest.approx([0.182, 0.165], abs=0.003)
    assert expense["average"][1] == expense["geometric"][1] == expense["upco"][1] == expense["mycin"][1]


def test_the_exact_rule_for_three_chains_is_the_engines():
    union = union_probability([(0, 1, 2), (2, 3, 4), (4, 5, 6)], [0.85] * 7).value
    assert game("three-chains").scores["union_probability"].forecast == pytest.approx(union, rel=1e-12)
