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
from proofunion._engine.forcing import forced, winners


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


def check(form, case, *, compiled=False, short_turns=False):
    """Returns whether that form gave the values."""
    graph, truth = case.graph(), enumerated(case)
    with forced(form, short_turns=short_turns):
        if truth is None:
            with pytest.raises(pu.InputError):
                graph.solve(case.p, case.queries)
            return True
        results = graph.solve(case.p, case.queries)
        values = {query: result.value for query, result in results.items()}
        if compiled:
            values = graph.compile(case.queries).probability(case.p)
    assert all(is_exact(values[query], exact) or exact < 1e-300 for query, exact in truth.items())
    return bool({form, "tabulate"} & winners(results[case.queries[0]]))


@given(st.integers(0, 2**32), st.booleans(), st.booleans())
def test_a_bayesian_network_is_tabulated_and_agrees_with_enumeration(seed, compiled, short_turns):
    case = network_case(seed)
    assert check("junction-tree", case, compiled=compiled, short_turns=short_turns) or not any(case.exclusive)


@settings(max_examples=2 * settings.default.max_examples)
@given(graph_cases(), st.booleans(), st.sampled_from(["junction-tree", "list"]))
def test_the_forms_of_any_graph_agree_with_enumeration(case, compiled, form):
    check(form, case, compiled=compiled)


@pytest.mark.parametrize("seed", range(25))
def test_tables_and_the_simplified_graph_agree_beyond_enumeration(seed):
    case = network_case(seed, variables=14)._replace(given=None)
    graph = case.graph()
    tabulated = graph.solve(case.p)
    assert next(iter(tabulated.values())).steps[0].name == "tabulate"
    with forced(FEW_PROOFS=math.inf):
        simplified = graph.solve(case.p)
    for query, result in simplified.items():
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


def test_a_graph_with_few_proofs_is_also_solved_as_a_list():
    rng = random.Random(0)
    lemmas = {("part", i): [[("own", i, j), rng.randrange(12)] for j in range(3)] for i in range(30)}
    lemmas["top"] = [[("part", i), rng.randrange(12)] for i in range(30)]
    graph = pu.ProofGraph(lemmas)
    problem = graph.problem("top", dict.fromkeys(graph.events, 0.2))
    expected = pytest.approx(pu.union_probability(problem.proofs, problem.probabilities).value, rel=2e-12)
    with forced(GRAPH_SOLVERS={}):
        assert "list" in winners(problem.solve())
        assert problem.solve().value == expected
        assert pu.compile(problem).probability(problem.probabilities) == expected


def test_the_work_on_one_huge_group_is_linear():
    def work(size):
        graph = pu.ProofGraph({("is", member): [[member]] for member in range(size)}, [range(size)])
        return sum(step.work for step in graph.solve([0.5 / size] * size)["is", 0].steps)

    assert work(30_000) < 20 * work(3000)
