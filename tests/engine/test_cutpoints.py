"""Trees so tangled that their upper gates get no diagrams."""

import pytest
from graph_oracle import GraphCase, by_solver, in_all_worlds_at_once, tangled_tree
from hypothesis import given, reject, settings
from hypothesis import strategies as st

import proofunion as pu
from proofunion import Not
from proofunion._base.native import kernel


@settings(max_examples=settings.default.max_examples // 3)
@given(st.integers(0, 2**32), st.sampled_from([16, 80]), st.sampled_from([1, 10**12]))
def test_against_enumeration(seed, width, work):
    case = tangled_tree(seed, 18, width)
    try:
        values = by_solver("cutpoints", case.graph(), case.p, case.queries, work)
    except kernel.OutOfMemory:  # the gates above the cut points have a limit of their own
        reject()
    assert [value for value, _ in values] == pytest.approx(in_all_worlds_at_once(case), rel=1e-12, abs=0)


def test_too_many_leaves_for_the_first_pass():
    case = tangled_tree(0, 18, 120)
    strata = case.strata[:5]
    names = [*strata[-2], *strata[-1]]
    top = {"top": [[a, Not(b), c] for a, b, c in zip(names, names[1:], names[2:], strict=False)]}
    case = GraphCase([*strata, top], case.p, (), None, ["top", Not("top")])
    values = by_solver("cutpoints", case.graph(), case.p, case.queries)
    assert [value for value, _ in values] == pytest.approx(in_all_worlds_at_once(case), rel=1e-12, abs=0)


@pytest.mark.parametrize("seed", range(3))
def test_a_value_that_underflows(seed):
    case = tangled_tree(seed, 18, 16)
    lemmas = case.lemmas | {"rare": [[case.queries[0], 3, 4], [Not(case.queries[0]), 5, 6]]}
    graph, p = pu.ProofGraph(lemmas), case.p | dict.fromkeys(range(3, 7), 1e-200)
    ((value, log_value),) = by_solver("cutpoints", graph, p, ["rare"])
    assert value == 0
    assert log_value == pytest.approx(by_solver("bdd", graph, p, ["rare"])[0][1], rel=1e-14)


@pytest.mark.parametrize("kibibytes", [64, 128, 256, 512, 1024, 2048])
def test_a_memory_limit_gives_the_value_or_its_bounds(kibibytes):
    case = tangled_tree(0, 30, 16)
    problem = case.graph().problem(case.queries[0], case.p)
    try:
        result = problem.solve(memory_limit=kibibytes << 10, epsilon=0.05)
    except pu.LimitExceeded as limit:
        result = limit.result
    assert result.lower <= problem.solve().value <= result.upper
