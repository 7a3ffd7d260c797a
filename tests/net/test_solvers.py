"""Each exact solver, form and method, on the families that it is for and on all others."""

from dataclasses import replace

import pytest

import proofunion as pu
from proofunion._engine.forcing import FORMS, GRAPH_SOLVERS, LIST_SOLVERS, forced, winners

from . import families
from .cases import opposite
from .casting import cast
from .families import GRAPHS, LISTS
from .results import PATIENCE, bounded, judge, limits_for, solved
from .worlds import close

SOLVERS = [*LIST_SOLVERS, *GRAPH_SOLVERS, *FORMS]
FAVOURITES = {
    "near-certain": [families.likely] * 2,
    "network": [families.undirected] * 20,
    "tree": [families.network] * 6,
    "cutpoints": [families.fault_tree] * 20,
    "list": [families.fault_tree, families.tables] * 6,
    "junction-tree": [families.tables] * 20,
}


def by_solver(name, case, rng, **options):
    case = replace(case, queries=["top"]) if case.flat else case
    method = "auto" if name == "inclusion-exclusion" else "ddnnf"
    with forced(name, short_turns=rng.random() < 0.3, THREADS_AFTER=0, HEDGE=1e30):
        return solved(case, method=method, threads=rng.choice([1] * 7 + [2]), **limits_for(case) | options)


def families_for(name):
    return (LISTS if name in LIST_SOLVERS else GRAPHS) + FAVOURITES.get(name, [])


def test_the_oracle_agrees_with_fractions():
    def check(case, oracle, rng):
        query = rng.choice(case.queries)
        assert close(oracle.value(query), float(oracle.in_fractions(query)), relative=1e-15)
        yield "compared"

    cast(check, 60, worlds=64, least={"compared": 20})


@pytest.mark.parametrize("name", SOLVERS)
def test_each_solver(name):
    def check(case, oracle, rng):
        if name == "inclusion-exclusion" and len(case.lemmas["top"]) > 22:
            return
        judge(results := by_solver(name, case, rng), oracle)
        yield from set().union(*(winners(result) for result in results.values() if result.exact))

    cast(check, 300 if name in LIST_SOLVERS else 500, families_for(name), least={name: 60})


@pytest.mark.parametrize("name", [name for name in GRAPH_SOLVERS if name not in ("network", "cutpoints", "bdd")])
def test_small_directed_cycles(name):
    """A fault in the support of cycles may spoil only one such graph in a hundred."""

    def check(case, oracle, rng):
        judge(by_solver(name, case, rng), oracle)
        return ()

    cast(check, 400, [families.directed], worlds=2**17, least={name: 300})


@pytest.mark.parametrize("method", ["sdd", "inclusion-exclusion"])
def test_each_method(method):
    def check(case, oracle, rng):
        few, seconds = replace(case, queries=case.queries[:3]), PATIENCE if method == "sdd" else 0.03
        with forced(**rng.choice([{}, {"FIRST_SDD_SIZE": 1, "SDD_SIZE_PER_WIRE": 0}])):  # its vtrees then take turns
            judge(results := solved(few, method=method, time_limit=seconds, delta=1e-9), oracle)
        yield from (result.method for result in results.values() if result.exact)

    cast(check, 40, least={method: 15})


def test_a_negated_problem():
    def check(case, oracle, rng):
        query = rng.choice(case.queries)
        judge({opposite(query): bounded(case.problem(query).negated(), **limits_for(case))}, oracle)
        yield "negated"

    cast(check, 150, least={"negated": 100})


def test_impossible_evidence_is_refused():
    def check(case, oracle, rng):
        with pytest.raises(pu.InputError, match="impossible"):
            solved(case)
        with pytest.raises(pu.InputError, match="impossible"):
            by_solver(rng.choice(LIST_SOLVERS[1:] if case.flat else GRAPH_SOLVERS + FORMS), case, rng)
        yield "refused"

    cast(check, 800, possible=False, worlds=2**10, least={"refused": 20})
