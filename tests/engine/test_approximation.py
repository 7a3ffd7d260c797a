"""Bounds are certain and samples keep their promise."""

import math
import pickle
import random
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import brute_force, cases
from problems import hard_problem, random_problem

import proofunion as pu
from proofunion._base.native import kernel
from proofunion._engine.confidence import RunningInterval, next_look
from proofunion._engine.forcing import forced

KINDS = {
    "monotone": {},
    "rare": {"p": (1e-7, 1e-6)},
    "likely": {"p": (0.3, 0.6)},
    "negation": {"negated": 0.3},
    "groups": {"negated": 0.2, "groups": 6},
    "evidence": {"negated": 0.1, "groups": 2, "evidence": 4},
}


def refinements(problem, epsilons):
    """The bounds at which each epsilon is met, with hardly any samples."""
    with forced(SAMPLING_LEAD=-1e15, LEAST_ESTIMATE_SLICE=1):
        results = [problem.solve(method="sample", epsilon=epsilon, time_limit=30) for epsilon in epsilons]
    return [(result.lower, result.upper) for result in results]


@settings(max_examples=2 * settings.default.max_examples)
@given(cases(max_proofs=14))
def test_bounds_hold_at_every_stage_and_close_in(case):
    truth = brute_force(*case)
    assume(truth is not None)
    stages = refinements(pu.Problem(case.proofs, case.p, **case.options), [0.9, 0.1, 0.01, 1e-10])
    assert all(0 <= lower <= truth <= upper <= 1 for lower, upper in stages)
    assert stages[-1][1] - stages[-1][0] < 1e-9


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(3))
def test_bounds_only_tighten_on_larger_problems(kind, seed):
    problem = random_problem(seed, proofs=60, events=30, width=4, **KINDS[kind])
    truth = problem.solve().value
    lowers, uppers = zip(*refinements(problem, [0.9, 0.3, 0.1, 0.03, 0.01]), strict=True)
    assert [*lowers, truth, *reversed(uppers)] == sorted([*lowers, truth, *uppers])
    assert uppers[-1] / lowers[-1] < 1.03


@given(cases(), st.integers(0, 99))
def test_samples_agree_with_enumeration(case, seed):
    truth = brute_force(*case)
    assume(truth is not None)
    result = pu.union_probability(
        case.proofs, case.p, **case.options, method="sample", epsilon=0.03, delta=1e-9, seed=seed
    )
    assert abs(Fraction(result.value) - truth) <= truth * Fraction(3, 100)
    assert result.lower <= result.interval[0] <= truth <= result.interval[1] <= result.upper


@pytest.mark.parametrize("kind", KINDS)
def test_coverage_over_many_seeds(kind):
    problem = random_problem(0, proofs=60, events=30, width=4, **KINDS[kind])
    truth = problem.solve().value
    results = [problem.solve(method="sample", epsilon=0.05, delta=0.1, seed=seed) for seed in range(200)]
    assert not any(result.exact for result in results)
    assert sum(abs(result.value / truth - 1) > 0.05 for result in results) <= 20
    assert sum(not result.interval[0] <= truth <= result.interval[1] for result in results) <= 20
    assert math.fsum(result.value for result in results) / 200 == pytest.approx(truth, rel=0.004)


def test_the_seed_decides_the_answer():
    first, again, other = (hard_problem().solve(epsilon=0.02, seed=seed) for seed in (1, 1, 2))
    assert first == again
    assert first.value != other.value
    assert (first.exact, first.method) == (False, "sample")


def test_epsilon_gives_the_exact_value_when_that_is_cheap():
    assert random_problem(0, proofs=20, events=30, width=3).solve(epsilon=0.1).exact


def test_a_tiny_epsilon_leaves_most_of_the_work_to_the_exact_solvers():
    result = random_problem(0, proofs=60, events=56, width=4).solve(epsilon=1e-9)
    assert result.exact
    assert sum(step.work for step in result.steps if step.name in ("sample", "bounds")) < 6e8


def test_bounds_on_large_groups_do_not_starve_the_exact_solvers():
    rng = random.Random(0)
    groups = [range(start, start + 300) for start in range(0, 1200, 300)]
    proofs = [[rng.choice(groups[i % 3]), rng.choice(groups[i % 3 + 1])] for i in range(3000)]
    result = pu.union_probability(proofs, [1 / 400] * 1200, exclusive=groups, time_limit=60)
    assert result.exact
    work = {step.name: step.work for step in result.steps}
    assert work.get("bounds", 0) < sum(work.values()) / 2


def test_all_work_on_a_large_negated_group_is_counted():
    size = 5000
    problem = pu.Problem([[pu.Not(i), size + i] for i in range(size)], [1e-4] * 2 * size, exclusive=[range(size)])
    budget = kernel.Budget(60, 1 << 32, None)
    kernel.Sampler(kernel.Reduction(problem._formula, True, budget), 0, 0, budget).draw(1)
    assert budget.work > 256 * size  # only counted work brings a look at the clock


def test_delta_zero_answers_from_the_bounds_alone():
    result = hard_problem(p=(0.001, 0.02)).solve(epsilon=0.01, delta=0)
    assert (result.method, result.exact, result.interval) == ("bounds", False, (result.lower, result.upper))
    assert result.upper * 0.99 <= result.value <= result.lower * 1.01


def test_bounds_that_are_far_apart_give_no_value():
    result = hard_problem().solve(time_limit=0, delta=0)
    assert result.upper > 1.2 * result.lower
    assert math.isnan(result.value)
    assert math.isnan(result.log_value)
    assert pickle.loads(pickle.dumps(result)) == result
    lower, upper = map(float, f"{result:.2e}".strip("[]").split(","))
    assert 0.99 * result.lower <= lower <= result.lower < result.upper <= upper <= 1.01 * result.upper


def test_bounds_that_are_close_may_be_far_apart_for_the_negation():
    hard = hard_problem(p=(0.15, 0.3))
    likely = pu.Problem([*hard.proofs, ["x"]], {**hard.probabilities, "x": 0.95})
    union, negation = (problem.solve(time_limit=0, delta=0) for problem in (likely, likely.negated()))
    assert union.value > 0.9
    assert negation.upper > 1.2 * negation.lower
    assert math.isnan(negation.value)


def test_an_estimate_that_underflows_keeps_its_logarithm():
    result = hard_problem(p=(1e-100, 1e-100)).solve(method="sample", epsilon=0.05)
    assert result.value == result.lower == 0 < result.upper
    assert result.log_value == pytest.approx(math.log(1500) - 400 * math.log(10), abs=0.05)


def test_several_hard_parts_share_the_guarantee():
    part = hard_problem(p=(0.02, 0.15))
    proofs = [[(copy, event) for event in proof] for copy in range(3) for proof in part.proofs]
    random.Random(0).shuffle(proofs)
    p = {(copy, event): value for event, value in part.probabilities.items() for copy in range(3)}
    expected = 1 - (1 - part.solve(epsilon=0.003).value) ** 3
    assert pu.union_probability(proofs, p, epsilon=0.02).value == pytest.approx(expected, rel=0.023)


@pytest.mark.parametrize("chance", [0.0, 0.002, 0.3, 0.97, 1.0])
def test_a_running_interval_seldom_misses_however_often_it_is_looked_at(chance):
    rng, misses = np.random.default_rng(0), 0
    for _ in range(300):
        interval, hits, count = RunningInterval(0.2), 0, 0
        while count < 200_000:
            hits, count = hits + int(rng.binomial(next_look(count) - count, chance)), next_look(count)
            interval.update(hits, hits, count)
        misses += not interval.lower <= chance <= interval.upper
        assert interval.upper - interval.lower < 0.01
    assert misses < 0.2 * 300


def test_a_likely_union_of_unlikely_events_is_sampled_without_bias():
    problem = random_problem(3, proofs=400, events=40, width=2, p=(0.02, 0.08))
    sampled, truth = problem.solve(method="sample", epsilon=0.003), problem.solve().value
    assert sampled.method == "sample"
    assert sampled.interval[0] <= truth <= sampled.interval[1]
