"""Worlds, whose joint frequencies are held against enumeration."""

from collections import Counter

import numpy as np
import pandas as pd
import polars as pl
import pytest
from graph_oracle import GraphCase, derived, enumerated, graph_cases, layered_case
from graphs import chain, grid
from hypothesis import given
from oracle import cases, holds, worlds
from scipy.stats import binom

import proofunion as pu
from proofunion import AtLeast, Not
from proofunion._analysis.goals import compiled_goal
from proofunion._base.limits import Limits
from proofunion._base.native import kernel
from proofunion._base.options import Options
from proofunion._engine.forcing import forced

COUNT = 6000
LAWN = pu.ProofGraph({"wet": [["rain"], ["hose"]], "slippery": [["wet", "tiles"]]})
P = {"hose": 0.25, "rain": 0.5, "tiles": 0.5}


def assert_plausible(hits, count, chances):
    hits, chances = np.array(hits), np.array(chances, float)
    assert np.minimum(binom.cdf(hits, count, chances), binom.sf(hits - 1, count, chances)).min() > 1e-9


def posterior(case, names):
    """By the truth values of the names; empty if the evidence is impossible."""
    weights = Counter()
    for world, weight in worlds(case.p, case.exclusive):
        if weight and holds(case.given or [[]], true := derived(case.strata, world)):
            weights[tuple(name in true for name in names)] += weight
    return {world: weight / weights.total() for world, weight in weights.items()}


def assert_follows(columns, expected):
    seen = Counter(zip(*(column.tolist() for column in columns), strict=True))
    assert seen.keys() <= expected.keys()
    assert_plausible([seen[world] for world in expected], seen.total(), list(expected.values()))


def check(case):
    graph = case.graph()
    if not (expected := posterior(case, [*case.lemmas, *graph.events])):
        with pytest.raises(pu.InputError, match="the evidence is impossible"):
            pu.sample(graph, case.p, COUNT)
    elif case.lemmas or graph.events:
        assert_follows(pu.sample(graph, case.p, COUNT).values(), expected)


def check_by_circuit(case, solver=None):
    """Whatever the chance of the evidence; and with one solver, which a race would otherwise hide."""
    with forced(solver, COMMON_EVIDENCE=(1, 0)):
        check(case)


@given(graph_cases(events=6))
def test_the_worlds_of_a_graph_come_as_often_as_they_should(case):
    check(case)
    check_by_circuit(case._replace(given=case.given or [[case.queries[-1]]]))


@pytest.mark.parametrize("solver", ["elimination", "sparse-elimination", "diagram", "top-down"])
@given(case=cases(evidence=False, negation=False) | cases(evidence=False))
def test_so_do_those_from_each_solver_of_lists(case, solver):
    if case.proofs and (solver != "sparse-elimination" or not any(isinstance(x, Not) for y in case.proofs for x in y)):
        check_by_circuit(GraphCase([], case.p, case.exclusive, case.proofs), solver)


@pytest.mark.parametrize("seed", range(12))
def test_a_large_circuit_gives_the_marginals_that_solving_does(seed):
    case = layered_case(seed, events=14, lemmas=16)
    graph = case._replace(given=case.given or [[Not("l15"), "l8"], ["l14", Not("l10")]]).graph()
    with forced(COMMON_EVIDENCE=(1, 0)):
        drawn = pu.sample(graph, case.p, COUNT, [*graph.events[::3], "l5", "l13"], seed)
    assert_plausible([x.sum() for x in drawn.values()], COUNT, [x.value for x in graph.solve(case.p, drawn).values()])


RING = [["a", "b"], ["b", "c"], ["c", "d"], ["d", "a", "e"]]
SIMPLIFIED = {
    "twins": ({}, [], [[*proof, "x", "y"] if "e" in proof else proof for proof in RING]),
    "a twin that is a union": ({"u": [["x"], ["y"]]}, [], [*RING, ["a", "c", "u"]]),
    "a subsumed proof": ({}, [], [*RING, ["a", "b", "x"]]),
    "a common premise": ({}, [], [[*proof, "x"] for proof in RING]),
    "independent parts": ({"u": RING, "v": [["x", "y"], [Not("x"), Not("y")]]}, [], [["u"], ["v"]]),
    "part of a group": ({}, [["a", "x", "y"]], [[Not("a"), Not("x"), "b"], ["c", "d"]]),
    "one member": ({}, [["a", "x", "y"]], [[Not("a"), "b"], ["b", "c"], ["c", Not("a")]]),
    "a vote": ({"u": AtLeast(3, [[x] for x in "abcde"])}, [["a", "x"]], [[Not("u"), "b"]]),
}


@pytest.mark.parametrize("chance", [0.3, 1e-3, 1e-150])
@pytest.mark.parametrize("name", SIMPLIFIED)
def test_events_that_simplifying_merges_or_drops_are_drawn_too(name, chance):
    lemmas, exclusive, evidence = SIMPLIFIED[name]
    p = dict.fromkeys("abcd", chance) | {"e": 0.6, "x": 0.25, "y": 0.375}
    check_by_circuit(GraphCase([lemmas], p, exclusive, evidence))


def stored(events, members, gates):
    """A circuit of one output, its last gate."""
    words = [events, len(members), *(x for row in members for x in (len(row), *row)), len(gates)]
    words += [x for gate in gates for x in (*gate, 0, 0, 0)[:5]]
    return kernel.Evaluator.load(np.array([*words, 1 + 2 * events + len(gates), 1, 1], "<u4").tobytes(), members)


BOTH, EITHER, BLEND, COMPLEMENT, NONE_OF = range(5)
A, B, C, D, GATE = 2, 4, 6, 8, 12


@pytest.mark.parametrize(
    ("gates", "proofs", "chance"),
    [
        ([(BOTH, A, B), (COMPLEMENT, GATE)], [[Not(0)], [Not(1)]], 1 - 2**-40),
        ([(EITHER, A, B), (COMPLEMENT, GATE)], [[Not(0), Not(1)]], 1 - 2**-40),
        ([(NONE_OF, 0), (COMPLEMENT, GATE)], [[2], [3]], 0.5),
        ([(BLEND, A, B, A + 1, C), (COMPLEMENT, GATE)], [[0, Not(1)], [Not(0), Not(2)]], 0.75),
        ([(NONE_OF, 0), (COMPLEMENT, GATE), (EITHER, GATE + 1, A)], [[2], [3], [0]], 0.75),
    ],
)
def test_a_gate_can_be_made_to_fail(gates, proofs, chance):
    case = GraphCase([], {0: chance, 1: chance, 2: 0.125, 3: 0.25, 4: 0.5}, [[2, 3, 4]], proofs)
    graph, flags = pu.ProofGraph({"all": [range(5)]}, case.exclusive), np.empty((5, COUNT), bool)
    assert graph.events == tuple(range(5))
    formula, budget = graph._weighted(case.p), kernel.Budget(60, 1 << 30, None)
    condition = stored(5, [[2, 3]], gates)
    kernel.draw_worlds(graph._native, formula, [0, 2, 4, 6, 8], flags, 0, budget, condition=condition)
    assert_follows(flags, posterior(case, range(5)))


def test_evidence_may_be_rarer_than_a_float():
    ways = [[("a", i) for i in range(400)], [*(("a", i) for i in range(399)), "b"]]
    graph = pu.ProofGraph({}, given=ways)
    drawn = pu.sample(graph, dict.fromkeys(graph.events, 1e-9) | {"b": 3e-9}, COUNT)
    assert drawn["a", 0].all()
    assert (drawn["a", 399] != drawn["b"]).all()
    assert_plausible([drawn["b"].sum()], COUNT, [0.75])


def test_a_rare_cut_of_a_network_is_drawn():
    graph, p, corner = grid(4, 1 - 1e-9)
    cut = pu.ProofGraph(graph.lemmas, given=[[Not(corner)]])
    drawn = pu.sample(cut, p, COUNT)
    assert not drawn[corner].any()
    assert_plausible([drawn[1, 1].sum()], COUNT, [0.5])  # either corner is cut off


@pytest.mark.parametrize("seen", [None, [[(20, 20)]], [[(20, 20), *(Not(((i, 0), (i, 1))) for i in range(1, 5))]]])
def test_a_graph_far_beyond_a_circuit_needs_none_unless_its_evidence_is_rare(seen):
    graph, p, corner = grid(40)
    drawn = pu.sample(pu.ProofGraph(graph.lemmas, given=seen), p, 300, [corner, (20, 20)])
    assert 0.5 < drawn[corner].mean() < 0.95
    assert drawn[20, 20].all() == (seen is not None)


def test_facts_do_not_make_the_evidence_hard():
    graph, p, corner = grid(40, 1.0)
    p |= {((39, 38), corner): 1e-30, ((38, 39), corner): 0.0}
    assert pu.sample(pu.ProofGraph(graph.lemmas, given=[[corner]]), p, 10)[(39, 38), corner].all()


@pytest.mark.parametrize("seen", [None, [["wet"]], [["slippery", "ice"]]])
def test_a_seed_gives_the_same_worlds_whatever_is_asked(seen):
    graph, p = pu.ProofGraph(LAWN.lemmas, given=seen), P | {"ice": 1e-9}
    whole = pu.sample(graph, p, 1000, seed=5)
    some = pu.sample(graph, p, 300, ["hose", Not("rain")], 5)
    assert list(some) == ["hose", Not("rain")]
    assert np.array_equal(some["hose"], whole["hose"][:300])
    assert np.array_equal(some[Not("rain")], ~whole["rain"][:300])
    assert not np.array_equal(pu.sample(graph, p, 1000, seed=6)["hose"], whole["hose"])


def test_worlds_are_independent_of_each_other_and_of_the_next_seed():
    graph, p = pu.ProofGraph({}, given=[["a"], ["b"]]), {"a": 1e-9, "b": 1e-9}
    for first, second in (
        (pu.sample(graph, p, COUNT + 256, seed=seed)["a"] for seed in (0, 1)),
        (
            pu.sample(LAWN, P, COUNT + 256, seed=0)["rain"],
            pu.sample(LAWN, P, COUNT + 256, seed=1)["tiles"],
        ),
    ):
        pairs = [second, first[1:], first[64:], first[256:]]
        assert_plausible([(first[:COUNT] == other[:COUNT]).sum() for other in pairs], COUNT, [0.5] * 4)


@pytest.mark.parametrize("count", [0, 1, 257])
def test_the_result_goes_into_a_data_frame(count):
    drawn = pu.sample(LAWN, P, count)
    assert list(drawn) == ["wet", "slippery", "rain", "hose", "tiles"]
    assert pd.DataFrame(drawn).dtypes.tolist() == [bool] * 5
    assert pl.DataFrame(drawn).shape == (count, 5)


def test_a_long_chain_needs_no_stack():
    graph, p, end = chain(30_000)
    drawn = pu.sample(pu.ProofGraph(graph.lemmas, given=[[end, "rare"]]), dict(enumerate(p)) | {"rare": 1e-9}, 9, [7])
    assert drawn[7].all()


def test_problems_are_drawn_by_their_names():
    problems = {"damp": LAWN.problem("wet", P), "safe": LAWN.problem(Not("slippery"), P)}
    drawn, whole = pu.sample(problems, None, 100), pu.sample(LAWN, P, 100)
    assert list(drawn) == ["damp", "safe"]
    assert np.array_equal(drawn["safe"], ~whole["slippery"])
    assert not pu.sample(problems, {"rain": 1}, 100, [Not("damp"), "tiles"])[Not("damp")].any()

    lists = {"both": pu.Problem([["rain", "hose"]], P), "rain": pu.Problem([["rain"]], P)}
    drawn = pu.sample(lists, None, 100, ["both", "rain", "hose"])
    assert np.array_equal(drawn["both"], drawn["rain"] & drawn["hose"])
    with pytest.raises(pu.InputError, match="'both' and 'other' differ on the probability of event 'rain'"):
        pu.sample(lists | {"other": pu.Problem([["rain"]], {"rain": 0.1})}, None, 1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((LAWN, P, -1), "count is -1; it must be a whole number"),
        ((LAWN, P, 1e3), "count is 1000.0"),
        ((LAWN, P, 1, "wet"), r"names must be a list .* \['wet'\]"),
        ((LAWN, P, 1, ["wett"]), "names: 'wett' is neither a lemma nor an event; is it 'wet'"),
        ((LAWN, P, 1, [["wet"]]), "is neither a lemma nor an event"),
        ((LAWN, P, 1, None, 0.5), "seed is 0.5"),
        ((LAWN, {"rain": 0.5}, 1), "event 'hose' has no probability"),
        ((LAWN, None, 1), "p is missing"),
        ((LAWN.problem("wet", P), None, 1), "give it a name"),
        ((dict(LAWN.lemmas), P, 1), "it must be a ProofGraph, or a mapping of Problems"),
    ],
)
def test_wrong_arguments_are_named(arguments, message):
    with pytest.raises(pu.InputError, match=message):
        pu.sample(*arguments)


def test_limits_are_kept():
    graph, p, corner = grid(40, 0.3)
    with pytest.raises(pu.LimitExceeded, match="5 names in 1,000,000,000,000 worlds exceed the memory limit"):
        pu.sample(LAWN, P, 10**12)
    with pytest.raises(pu.LimitExceeded, match=r"time limit of 0\.1 s"):
        pu.sample(graph, p, 10**8, [corner], time_limit=0.1)
    with pytest.raises(pu.LimitExceeded, match="the evidence is too rare to wait for"):
        pu.sample(pu.ProofGraph(graph.lemmas, given=[[corner]]), p, 1, time_limit=0.5)


def test_ctrl_c_stops_it(ctrl_c_after):
    graph, p, corner = grid(40)
    ctrl_c_after(0.2)
    with pytest.raises(KeyboardInterrupt):
        pu.sample(graph, p, 10**9, [corner])


@given(graph_cases())
def test_the_circuit_that_worlds_are_drawn_from_has_the_chance_of_the_evidence(case):
    """A conjunction is compiled as evidence, whose witness must then be its very probability."""
    case = case._replace(given=None, strata=[*case.strata, {"seen": [[*case.queries[-2:], *(case.given or [[]])[0]]]}])
    evaluator, _, events = compiled_goal(case.graph(), "seen", Limits(Options()))
    value = pu.Circuit(evaluator, tuple(events), []).probability(case.p)
    assert value == pytest.approx(float(enumerated(case._replace(queries=["seen"]))["seen"]), rel=1e-12, abs=1e-300)
