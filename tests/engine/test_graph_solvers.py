"""Every solver for graphs against enumeration."""

import math
from fractions import Fraction

import pytest
from graph_oracle import by_solver, enumerated, graph_cases, layered_case
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import is_exact

import proofunion as pu
from proofunion._base.native import kernel
from proofunion._engine import sdd_gates, tuning
from proofunion._engine.tuning import GRAPH_SOLVERS


def agrees(value, log_value, truth):
    if 0 < truth < Fraction(1, 10**300):
        return log_value == pytest.approx(math.log(truth.numerator) - math.log(truth.denominator), rel=1e-12)
    return is_exact(value, truth)


@pytest.mark.usefixtures("sdd_without_a_child")
@pytest.mark.parametrize("method", ["auto", "ddnnf", "sdd", ("inclusion-exclusion", "ddnnf")])
@settings(max_examples=2 * settings.default.max_examples)
@given(graph_cases())
def test_method_agrees_with_enumeration(method, case):
    truth = enumerated(case)
    if truth is None:
        with pytest.raises(pu.InputError, match="evidence is impossible"):
            case.graph().solve(case.p, case.queries, method=method)
        return
    results = case.graph().solve(case.p, case.queries, method=method)
    assert list(results) == list(truth)
    for query, result in results.items():
        assert result.exact
        assert agrees(result.value, result.log_value, truth[query])
        assert result.lower <= truth[query] <= result.upper


@settings(max_examples=5 * settings.default.max_examples)
@given(graph_cases(), st.sampled_from([1, 10**9]))
def test_each_solver_agrees_with_enumeration_however_often_it_is_paused(case, work):
    if (truth := enumerated(case)) is not None:
        for solver in GRAPH_SOLVERS:
            values = by_solver(solver, case.graph(), case.p, case.queries, work)
            assert values is not None or solver != "bdd"
            for value, exact in zip(values or (), truth.values(), strict=values is not None):
                assert agrees(*value, exact), solver


@settings(max_examples=2 * settings.default.max_examples)
@given(graph_cases())
def test_a_circuit_agrees_with_enumeration(case):
    if (truth := enumerated(case)) is not None:
        circuit = case.graph().compile(case.queries)
        values, logs = circuit.probability(case.p), circuit.probability(case.p, log=True)
        assert all(agrees(values[query], logs[query], truth[query]) for query in truth)


@given(graph_cases(), st.integers(0, 3))
def test_each_vtree_agrees_with_enumeration_however_often_it_starts_again(case, which):
    every_tree = sdd_gates._trees
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sdd_gates, "_trees", lambda *job: [every_tree(*job)[which]])
        patch.setattr(tuning, "FIRST_SDD_SIZE", 1)
        patch.setattr(tuning, "SDD_SIZE_PER_WIRE", 0)
        if (truth := enumerated(case)) is None:
            return
        graph, budget = case.graph(), kernel.Budget(60, 1 << 32, None)
        reduction = kernel.Reduction(graph._weighted(case.p), graph._native, graph._queries(case.queries)[1], budget)
        for core in reduction.open_cores():
            if reduction.is_list(core):
                attempt = kernel.Attempt("top-down", reduction, core, budget)
                assert attempt.advance(10**12)
                attempt.settle()
            else:
                counts = sdd_gates.count(kernel.core_gates(reduction, core), kernel.core_weights(reduction, core))
                reduction.settle(core, [kernel.Number.from_parts(*parts) for parts in counts])
    assert all(agrees(*value[:2], exact) for value, exact in zip(reduction.values(), truth.values(), strict=True))


@pytest.mark.parametrize("seed", range(40))
def test_the_sweep_and_the_diagrams_agree_beyond_enumeration(seed):
    """Here tables are large enough for blocks, and diagrams for conjunctions level by level."""
    case = layered_case(seed, events=16, lemmas=20)
    work = [10**9, 30_000][seed % 2]
    swept, built = (by_solver(solver, case.graph(), case.p, case.queries, work) for solver in ("sweep", "bdd"))
    assert [value for value, _ in swept] == pytest.approx([value for value, _ in built], rel=2e-12, abs=0)
    compiled = case.graph().compile(case.queries).probability(case.p)
    assert list(compiled.values()) == pytest.approx([value for value, _ in built], rel=2e-12, abs=0)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("scale", [1, 1e-100])
def test_the_sweep_and_the_diagrams_agree_with_groups_and_underflow(seed, scale):
    case = layered_case(seed, events=12, lemmas=5 + seed % 2)
    p = {event: chance * scale for event, chance in case.p.items()}
    counted, built = (by_solver(solver, case.graph(), p, case.queries, 1) for solver in ("sweep", "bdd"))
    assert [log for _, log in counted] == pytest.approx([log for _, log in built], rel=1e-12, abs=2e-12)


def test_a_hidden_markov_model_under_evidence_that_underflows():
    steps, stay, hit = 1500, Fraction(7, 8), (Fraction(1, 4), Fraction(1, 16))
    lemmas, p = {("on", 0): [["start"]]}, {"start": 0.5}
    on = off = Fraction(1, 2)
    for t in range(1, steps + 1):
        lemmas["on", t] = [[("on", t - 1), ("stay", t)], [pu.Not(("on", t - 1)), ("flip", t)]]
        lemmas["seen", t] = [[("on", t), ("hit", t)], [pu.Not(("on", t)), ("noise", t)]]
        p |= {("stay", t): stay, ("flip", t): 1 - stay, ("hit", t): hit[0], ("noise", t): hit[1]}
        on, off = (on * stay + off * (1 - stay)) * hit[0], (on * (1 - stay) + off * stay) * hit[1]
    graph = pu.ProofGraph(lemmas, given=[[("seen", t) for t in range(1, steps + 1)]])
    results = graph.solve(p, [("on", 1), ("on", steps), pu.Not(("on", steps))])
    assert is_exact(results["on", steps].value, on / (on + off))
    assert is_exact(results[pu.Not(("on", steps))].value, off / (on + off))


def test_the_negation_of_what_nearly_always_holds_keeps_its_digits():
    ring = {node: [[("own", node)], [(node + 1) % 9, ("link", node)]] for node in range(9)}
    p = {(kind, node): 1 - 2.0**-40 for kind in ("own", "link") for node in range(9)}
    (result,) = pu.ProofGraph(ring).solve(p, [pu.Not(0)]).values()
    rare, truth = Fraction(1, 2**40), Fraction(1, 2**40)
    for _ in range(8):
        truth = rare * (rare + (1 - rare) * truth)
    assert is_exact(result.value, truth)
