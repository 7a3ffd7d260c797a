"""Small cores are settled before any race."""

import pytest
from hypothesis import assume, given
from oracle import brute_force, cases, is_exact
from problems import chain, chain_union, random_problem

import proofunion as pu
from proofunion._engine.forcing import forced
from proofunion._engine.tuning import SmallWork


def last_step(result):
    return result.steps[-1].name, result.steps[-1].detail


@pytest.mark.parametrize("work", [(10**6, 0, 0), (0, 10**6, 0), (0, 0, 0)], ids=["sum", "elimination", "race"])
@given(cases(max_proofs=14))
def test_each_way_agrees_with_enumeration(work, case):
    truth = brute_force(*case)
    assume(truth is not None)
    with forced(SMALL_WORK=SmallWork(*work)):
        assert is_exact(pu.union_probability(case.proofs, case.p, **case.options).value, truth)


@pytest.mark.parametrize(
    ("links", "solver", "method"), [(15, "inclusion-exclusion", "inclusion-exclusion"), (60, "elimination", "ddnnf")]
)
def test_a_short_list_needs_no_race(links, solver, method):
    proofs, p = chain(links)
    result = pu.union_probability(proofs, p)
    assert (last_step(result), result.method) == ((solver, "cores solved: 1"), method)
    assert is_exact(result.value, chain_union(links, p))


def test_a_wide_core_is_left_to_the_race():
    assert last_step(random_problem(0, proofs=40, events=28, width=4).solve())[1] == "solved"


def test_many_cores_are_left_to_the_race_which_finds_bounds_in_time():
    proofs, p = chain(60)
    copies = [[(copy, event) for event in proof] for copy in range(200) for proof in proofs]
    result = pu.union_probability(copies, {(copy, event): p[event] for proof in copies for copy, event in proof})
    assert last_step(result)[1] == "solved on 200 cores"
