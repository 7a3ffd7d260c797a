"""The exact methods and solvers on lists, at the edges of their ranges. tests/net has the usual cases."""

import itertools
import math
from fractions import Fraction

import networkx as nx
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from oracle import brute_force, cases, is_exact
from problems import chain, chain_union, grid_paths, random_problem

import proofunion as pu
from proofunion import Not
from proofunion._engine.forcing import forced, winners

METHODS = ["auto", "inclusion-exclusion", "ddnnf", "sdd"]
SOLVERS = ["inclusion-exclusion", "elimination", "diagram", "top-down"]
every_method = pytest.mark.parametrize("method", METHODS)


def by_solver(solver, problem):
    with forced(solver, HEDGE=1e30):
        result = problem.solve()
    assert solver in winners(result)
    return result


@every_method
@settings(max_examples=settings.default.max_examples // 4)
@given(cases())
def test_method_agrees_with_enumeration(method, case):
    truth = brute_force(*case)
    if truth is None:
        with pytest.raises(pu.InputError, match="evidence is impossible"):
            pu.union_probability(case.proofs, case.p, **case.options, method=method)
        return
    result = pu.union_probability(case.proofs, case.p, **case.options, method=method)
    assert result.exact
    assert is_exact(result.value, truth)
    assert 0 <= result.lower <= truth <= result.upper <= 1
    assert result.interval == (result.lower, result.upper)
    assert result.log_value == (pytest.approx(math.log(truth), abs=1e-12) if truth else -math.inf)


@pytest.mark.parametrize("p", [(1e-9, 1e-7), (0.05, 0.3), (0.99, 1)])
@pytest.mark.parametrize("events", [11, 14, 17, 20, 22])  # to the largest table, and past it
def test_truth_tables_of_many_words(events, p):
    problem = random_problem(events, proofs=40 * events, events=events, width=6, p=p)
    value = by_solver("top-down", problem).value
    assert value == pytest.approx(by_solver("diagram", problem).value, rel=1e-12, abs=0)
    assert value <= 1


def test_proofs_of_one_literal_are_settled_without_search():
    problem = random_problem(0, proofs=200, events=60, width=3, negated=0.5)
    result = pu.union_probability(problem.proofs, problem.probabilities, method="ddnnf")
    assert sum(step.work for step in result.steps) < 1e8


def test_events_whose_proofs_only_add_up_alike_are_not_twins():
    p = {event: 0.3 + index / 20 for index, event in enumerate("abcdef")}
    proofs = list(map(list, ["abc", "ad", "be", "bf", "cde", "af"]))
    truth = brute_force(proofs, p)
    for order in itertools.permutations(proofs):
        assert is_exact(by_solver("elimination", pu.Problem(order, p)).value, truth), order


@pytest.mark.parametrize("links", [20, 50, 100, 200, 400])  # each width of bitset
def test_solvers_agree_on_a_chain(links):
    proofs, p = chain(links)
    for solver in SOLVERS[1:] if links < 400 else ["elimination", "diagram"]:
        assert is_exact(by_solver(solver, pu.Problem(proofs, p)).value, chain_union(links, p)), solver


def test_diagram_and_search_agree_on_many_paths():
    problem = pu.Problem(*grid_paths(4))
    values = [by_solver(solver, problem).value for solver in SOLVERS[1:]]
    assert values == pytest.approx([problem.solve().value] * len(values), rel=1e-12)


@given(cases(evidence=False, max_events=4, max_proofs=4), cases(evidence=False, max_events=4, max_proofs=4))
def test_a_product_of_families(first, second):
    def renamed(event):
        return Not(renamed(event.event)) if isinstance(event, Not) else event + "'"

    proofs = [[*map(renamed, left), *right] for left in first.proofs for right in second.proofs]
    p = second.p | {renamed(event): value for event, value in first.p.items()}
    exclusive = second.exclusive + [list(map(renamed, group)) for group in first.exclusive]
    assert is_exact(
        pu.union_probability(proofs, p, exclusive=exclusive).value, brute_force(*first) * brute_force(*second)
    )


def test_a_hierarchical_join_needs_no_solver():
    proofs = [[("r", x), ("s", x, y), ("t", x, z)] for x in range(5) for y in range(6) for z in range(7)]
    result = pu.union_probability(proofs, {event: 0.25 for proof in proofs for event in proof})
    assert [step.name for step in result.steps] == ["simplify"]
    assert is_exact(result.value, 1 - (1 - (1 - Fraction(3, 4) ** 6) * (1 - Fraction(3, 4) ** 7) / 4) ** 5)


@given(cases(), st.randoms())
def test_order_duplicates_and_supersets_change_nothing(case, rng):
    assume(brute_force(*case) is not None)
    noisy = case.proofs * 2 + [[*proof, rng.choice(list(case.p))] for proof in case.proofs]
    rng.shuffle(noisy)
    expected = pu.union_probability(case.proofs, case.p, **case.options).value
    assert pu.union_probability(noisy, case.p, **case.options).value == pytest.approx(expected, rel=1e-12, abs=0)


@every_method
def test_no_proofs_and_the_empty_proof(method):
    nothing = pu.union_probability([], {}, method=method)
    certain = pu.union_probability([["a"], []], {"a": 0.5}, method=method)
    assert (nothing.value, nothing.lower, nothing.upper, nothing.log_value) == (0, 0, 0, -math.inf)
    assert (certain.value, certain.lower, certain.upper, certain.log_value) == (1, 1, 1, 0)


@every_method
def test_rare_events_keep_their_digits(method):
    result = pu.union_probability([{"a", "b"}, {"b", "c"}], dict.fromkeys("abc", 1e-9), method=method)
    assert result.value == pytest.approx(1.999999999e-18, rel=1e-14, abs=0)


@every_method
def test_log_value_survives_underflow(method):
    result = pu.union_probability([range(2000)], [0.5] * 2000, method=method)
    assert (result.value, result.lower, result.exact) == (0, 0, True)
    assert result.upper > 0
    assert result.log_value == pytest.approx(2000 * math.log(0.5), rel=1e-14)


@pytest.mark.parametrize("solver", SOLVERS)
def test_underflow_inside_a_core(solver):
    problem = pu.Problem([[0, 1], [1, 2], [2, 0]], [1e-200] * 3)
    assert by_solver(solver, problem).log_value == pytest.approx(math.log(3) + 400 * math.log(0.1), rel=1e-14)


@every_method
def test_conditioning_on_evidence_that_underflows(method):
    evidence = [range(2000), range(1, 2001)]
    result = pu.union_probability([[0, 2001]], [0.5] * 2002, given=evidence, method=method)
    assert is_exact(result.value, Fraction(1, 3))


@pytest.mark.parametrize("likely", [0.9, 0.999, 1 - 1e-9])
def test_cancellation_in_inclusion_exclusion_is_caught(likely):
    proofs, p = chain(20, likely)
    assert is_exact(pu.union_probability(proofs, p, method="inclusion-exclusion").value, chain_union(20, p))


def test_equal_roundings_do_not_add_up_along_a_long_chain():
    proofs, p = chain(60_000, 0.013)
    assert is_exact(by_solver("elimination", pu.Problem(proofs, p)).value, chain_union(60_000, p))


def test_a_group_that_is_whole_but_for_rounding_leaves_nothing():
    p, neither = {"a": 0.1, "b": 0.2, "c": 0.7}, [[Not("a"), Not("b"), Not("c")]]
    assert pu.union_probability(neither, p, exclusive=[list(p)]).value == 0
    with pytest.raises(pu.InputError, match="impossible"):
        pu.union_probability([["a"]], p, exclusive=[list(p)], given=neither)


@every_method
def test_a_group_just_above_one_stays_in_range(method):
    result = pu.union_probability([["a"], ["b"]], {"a": 0.5, "b": 0.5 + 1e-12}, exclusive=[["a", "b"]], method=method)
    assert result.value == result.upper == 1


def test_deep_nesting_is_left_to_a_solver():
    proofs = [[*range(0, 2 * depth, 2), 2 * depth + 1] for depth in range(150)]
    truth = Fraction(0)
    for _ in proofs:
        truth = Fraction(0.01) + (1 - Fraction(0.01)) * Fraction(0.99) * truth
    assert is_exact(pu.union_probability(proofs, [0.99, 0.01] * 150).value, truth)


def test_inclusion_exclusion_reaches_its_bound_and_then_hands_over():
    proofs, p = chain(25)
    assert is_exact(pu.union_probability(proofs * 3, p, method="inclusion-exclusion").value, chain_union(25, p))

    proofs, p = chain(31)
    with pytest.raises(pu.LimitExceeded, match="bounded at 30 proofs, and there are 31") as caught:
        pu.union_probability(proofs, p, method="inclusion-exclusion")
    assert not caught.value.result.exact
    assert caught.value.result.lower <= chain_union(31, p) <= caught.value.result.upper

    result = pu.union_probability(proofs, p, method=("inclusion-exclusion", "sdd"))
    assert (result.method, result.exact) == ("sdd", True)
    assert is_exact(result.value, chain_union(31, p))
    assert "refused 31 proofs" in str(result.steps)


def test_sdd_in_a_child_process_takes_negation_groups_and_evidence():
    problem = random_problem(1, proofs=25, events=30, width=3, negated=0.3, groups=3, evidence=3)
    assert problem.solve(method="sdd").value == pytest.approx(problem.solve().value, rel=1e-12)


def test_the_same_input_takes_the_same_path():
    problem = random_problem(0, proofs=60, events=40, width=3)
    first, second = ([step[:3] for step in problem.solve().steps] for _ in range(2))
    assert first == second
    assert first[0][0] == "simplify"
    assert first[-1][1] == "solved"


def test_overlapping_cliques_are_solved_by_sparse_tables():
    pairs = list(nx.random_geometric_graph(150, 0.12, seed=1).edges)
    problem = pu.Problem(pairs, [0.03] * 150)
    sparse, dense = (by_solver(solver, problem).value for solver in ("sparse-elimination", "elimination"))
    assert sparse == pytest.approx(dense, rel=1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_a_nearly_certain_union_keeps_what_is_missing_from_one(seed):
    problem = random_problem(seed, proofs=80 + 10 * seed, events=22 + 2 * seed, width=3, negated=0.5, p=(0.2, 0.6))
    searched = by_solver("near-certain", problem).value
    assert searched == pytest.approx(by_solver("top-down", problem).value, abs=1e-14)
