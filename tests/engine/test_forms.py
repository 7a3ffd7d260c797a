"""A graph as tables and as lists, against enumeration."""

import itertools
import math
import random

import pytest
from graph_oracle import GraphCase, enumerated, graph_cases
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import is_exact

import proofunion as pu
from proofunion import Not
from proofunion._base.native import kernel
from proofunion._engine import tuning


def network_case(seed, variables=4):
    """A Bayesian network whose rows may be certain, fall short of 1, or be spelt with named conjunctions."""
    rng = random.Random(seed)
    sizes = [rng.choice([2, 2, 3]) for _ in range(variables)]
    strata, p, groups, names_bodies = [], {}, [], rng.random() < 0.3
    for variable, size in enumerate(sizes):
        parents = rng.sample(range(variable), min(variable, rng.randint(0, 2)))
        bodies, heads = {}, {(variable, value): [] for value in range(size)}
        for row in itertools.product(*(range(sizes[parent]) for parent in parents)):
            body = list(zip(parents, row, strict=True))
            if names_bodies and len(body) > 1:
                bodies[name := ("body", variable, row)] = [body]
                body = [name]
            if rng.random() < (0.6 if parents else 0.1) or (variables <= 4 and len(p) > 11):
                heads[variable, rng.randrange(size)].append(body)
                continue
            cuts = [0, *sorted(rng.randint(0, 8) for _ in range(size - 1)), rng.choice([8, 8, None])]
            groups.append([])
            for value in range(size - (cuts[-1] is None)):
                groups[-1].append(event := f"{variable}|{row}|{value}")
                p[event] = (cuts[value + 1] - cuts[value]) / 8
                heads[variable, value].append([*body, event])
        strata += [bodies, heads]
    lemmas = [(variable, value) for variable, size in enumerate(sizes) for value in range(size)]
    observed = [rng.choice([lemma, lemma, Not(lemma)]) for lemma in rng.sample(lemmas, 2)]
    given = rng.choice([None, [observed[:1]], [observed], [[lemma] for lemma in observed]])
    queries = rng.choice([lemmas, lemmas[-1:], ["observed"], [Not("observed")], [*map(Not, lemmas), *list(p)[:2]]])
    return GraphCase(
        [*strata, {"observed": [observed + list(p)[: rng.randint(0, 1)]]}], p, groups or [[]], given, queries
    )


def in_form(rewrite, solver, case, *, compiled=False, work=10**12):
    """The queries' values, or None if the graph has no such form."""
    graph, budget = case.graph(), kernel.Budget(60, 1 << 32, None)
    formula = graph._native.unweighted if compiled else graph._weighted(case.p)
    literals = graph._queries(case.queries)[1]
    if solver == "top-down" and math.inf in kernel.list_sizes(graph._native, literals, budget):
        return None
    if (reduction := rewrite(formula, graph._native, literals, budget)) is None:
        return None
    for core in reduction.open_cores():
        attempt = kernel.Attempt(solver, reduction, core, budget)
        while not attempt.advance(work):
            pass
        attempt.settle()
    if not compiled:
        return [value for value, *_ in reduction.values()]
    groups = graph._native.unweighted.groups()
    circuit = pu.Circuit(kernel.Evaluator(reduction, budget), graph.events, groups, tuple(case.queries))
    return list(circuit.probability(case.p).values())


def check(rewrite, solver, case, **how):
    if (truth := enumerated(case)) is None:
        try:
            return in_form(rewrite, solver, case, **how) is None or pytest.fail("the evidence is impossible")
        except (kernel.ImpossibleEvidence, pu.InputError):
            return True
    values = in_form(rewrite, solver, case, **how)
    for value, exact in zip(values or (), truth.values(), strict=values is not None):
        assert is_exact(value, exact) or exact < 1e-300
    return values is not None


@given(st.integers(0, 2**32), st.booleans(), st.sampled_from([1, 10**9]))
def test_a_bayesian_network_is_tabulated_and_agrees_with_enumeration(seed, compiled, work):
    assert check(kernel.Reduction.of_tables, "junction-tree", network_case(seed), compiled=compiled, work=work)


@settings(max_examples=5 * settings.default.max_examples)
@given(graph_cases(), st.booleans())
def test_tables_of_any_graph_agree_with_enumeration(case, compiled):
    check(kernel.Reduction.of_tables, "junction-tree", case, compiled=compiled)


@settings(max_examples=5 * settings.default.max_examples)
@given(graph_cases(evidence=False), st.booleans())
def test_lists_agree_with_enumeration(case, compiled):
    check(kernel.Reduction.of_lists, "top-down", case, compiled=compiled)


@pytest.mark.parametrize("seed", range(25))
def test_tables_and_the_simplified_graph_agree_beyond_enumeration(seed, monkeypatch):
    case = network_case(seed, variables=14)._replace(given=None)
    graph = case.graph()
    tabulated = graph.solve(case.p)
    assert next(iter(tabulated.values())).steps[0].name == "tabulate"
    monkeypatch.setattr(tuning, "FEW_PROOFS", math.inf)
    for query, result in graph.solve(case.p).items():
        assert result.value == pytest.approx(tabulated[query].value, rel=2e-12, abs=0)


@pytest.mark.parametrize("as_evidence", [False, True])
def test_observations_keep_a_circuit_as_small_as_the_tables(as_evidence):
    """Each ancestor of an observation has some value, so "no member" never enters the tables."""
    layers, width, proofs, p, groups = 3, 9, {}, {}, []
    for layer, place in itertools.product(range(layers), range(width)):
        parents = [(layer - 1, (place + step) % width) for step in (0, 1, 3) if layer]
        for row in itertools.product(range(2), repeat=len(parents)):
            groups.append([(layer, place, row, value) for value in range(2)])
            p |= dict.fromkeys(groups[-1], 0.5)
            for value, event in enumerate(groups[-1]):
                proofs.setdefault(((layer, place), value), []).append([*zip(parents, row, strict=True), event])
    observed = [((layers - 1, place), 0) for place in range(width)]
    graph = pu.ProofGraph(proofs | {"all": [observed]}, groups, [observed] if as_evidence else None)
    query = ((0, 0), 0) if as_evidence else "all"
    reduction = kernel.Reduction.of_tables(
        graph._native.unweighted, graph._native, graph._queries([query])[1], budget := kernel.Budget(60, 1 << 32, None)
    )
    attempt = kernel.Attempt("junction-tree", reduction, 0, budget)
    while not attempt.advance(10**9):
        pass
    assert budget.work < 3e6
    assert pu.explain(graph.problem(query, p)).value == pytest.approx(0.5 if as_evidence else 0.5**width)


def test_a_graph_with_few_proofs_is_also_solved_as_a_list(monkeypatch):
    monkeypatch.setattr(tuning, "GRAPH_SOLVERS", {"network": tuning.OnGraphs(1, 1, 1, 1)})
    rng = random.Random(0)
    lemmas = {("part", i): [[("own", i, j), rng.randrange(12)] for j in range(3)] for i in range(30)}
    lemmas["top"] = [[("part", i), rng.randrange(12)] for i in range(30)]
    graph = pu.ProofGraph(lemmas)
    problem = graph.problem("top", dict.fromkeys(graph.events, 0.2))
    expected = pytest.approx(pu.union_probability(problem.proofs, problem.probabilities).value, rel=2e-12)
    assert "list" in [step.name for step in problem.solve().steps]
    assert problem.solve().value == expected
    assert pu.compile(problem).probability(problem.probabilities) == expected
