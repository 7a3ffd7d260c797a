"""Cycles of rules with two recursive premises, long enough in the building that a diagram sifts its order."""

import random

import pytest
from graph_oracle import GraphCase, by_solver, in_all_worlds_at_once
from hypothesis import given, settings
from hypothesis import strategies as st

import proofunion as pu
from proofunion import Not


def dense_case(seed, events=12):
    """Two cycles, of which the second reads the first with both signs."""
    rng = random.Random(seed)
    p = {event: rng.uniform(0.1, 0.9) for event in range(events)}
    settled, strata = list(p), []

    def outer():
        name = rng.choice(settled)
        return Not(name) if rng.random() < 0.2 else name

    for level, size in enumerate([40, 10]):
        own = [f"l{level}.{i}" for i in range(size)]
        strata.append({lemma: [[outer(), *rng.sample(own, rng.choice([1, 2, 2]))] for _ in range(4)] for lemma in own})
        for lemma in own:
            strata[-1][lemma].append([outer() for _ in range(3)])
        settled += own
    evidence = rng.choice([None, [[settled[-1]], [Not(0), 1]]])
    return GraphCase(strata, p, (), evidence, [*settled[events::3], Not(settled[-2])])


@settings(max_examples=settings.default.max_examples // 10)
@given(st.integers(0, 2**32), st.sampled_from([1, 10**12]))
def test_values_and_circuits_agree_with_enumeration(seed, work):
    case = dense_case(seed)
    truth = pytest.approx(in_all_worlds_at_once(case), rel=1e-12, abs=0)
    assert [value for value, _ in by_solver("bdd", case.graph(), case.p, case.queries, work)] == truth
    assert list(case.graph().compile(case.queries).probability(case.p).values()) == truth


def test_memory_may_run_out_at_any_step():
    case = dense_case(1, events=24)
    graph, outcomes = case.graph(), set()
    for size in range(30_000, 200_000, 500):
        try:
            outcomes.add(type(graph.solve(case.p, memory_limit=size, time_limit=0.005)))
        except pu.LimitExceeded:
            outcomes.add(pu.LimitExceeded)
    assert dict in outcomes
