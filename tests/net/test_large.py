"""Cases beyond enumeration, on which different ways to the same value must agree."""

from dataclasses import replace

import pytest

import proofunion as pu
from proofunion._engine.forcing import FORMS, GRAPH_SOLVERS, LIST_SOLVERS, winners

from .casting import cast
from .results import PATIENCE, solved
from .test_solvers import by_solver
from .variants import shuffled
from .worlds import close, is_plausible, random_worlds

LIMITS = {"time_limit": PATIENCE, "delta": 0}


def agree(results, known):
    """Returns the results that are exact."""
    for query in results.keys() & known.keys():
        result, first = results[query], known[query]
        assert not result.exact or close(result.value, first.value, relative=2e-12), query
        for low, high in ((result.lower, result.upper), result.interval):
            assert max(low, first.lower) <= min(high, first.upper), query
    return [result for query, result in results.items() if result.exact and query in known]


def other_solvers(case, known, rng):
    for name in rng.sample(LIST_SOLVERS[1:] if case.flat else GRAPH_SOLVERS + FORMS, 3):
        results = by_solver(name, case, rng, time_limit=PATIENCE / 4, delta=0)
        yield from (name in winners(result) for result in agree(results, known))


def another_order(case, known, rng):
    copy = shuffled(case, rng)
    old = dict(zip(copy.queries, case.queries, strict=True))
    return agree({old[query]: result for query, result in solved(copy, **LIMITS).items()}, known)


def one_query(case, known, rng):
    return agree(solved(replace(case, queries=[rng.choice(list(known))]), **LIMITS), known)


def two_threads(case, known, rng):
    for query, result in solved(case, **LIMITS, threads=2).items():
        if result.exact and query in known:
            assert result.value == known[query].value, query
            yield True


def tight_limits(case, known, rng):
    memory = int(10 ** rng.uniform(4.5, 6.8))
    for limits in ({"memory_limit": memory, "threads": 2}, {"method": "sample", "threads": 1}):
        agree(results := solved(case, time_limit=0.03, delta=1e-9, **limits), known)
        yield not all(result.exact for result in results.values())


def branching_on_an_event(case, known, rng):
    if case.given or not case.loose_events():
        return
    event = rng.choice(case.loose_events())
    on, off = (solved(replace(case, p=case.p | {event: value}), **LIMITS) for value in (1.0, 0.0))
    for query in known:
        if on[query].exact and off[query].exact:
            value = case.p[event] * on[query].value + (1 - case.p[event]) * off[query].value
            assert close(value, known[query].value, relative=3e-12), (query, event)
            yield True


def a_circuit(case, known, rng):
    try:
        circuit = pu.compile({query: case.problem(query) for query in list(known)[:3]}, time_limit=PATIENCE / 2)
    except pu.LimitExceeded:
        return
    for query, value in circuit.probability(case.p).items():
        assert close(value, known[query].value, relative=2e-12), query
        yield True


def counting_worlds(case, known, rng):
    worlds = random_worlds(case, 2**14, rng.randrange(1000))
    for query, result in known.items():
        count = (worlds.of(query) & worlds.evidence).bit_count()
        assert is_plausible(count, worlds.evidence.bit_count(), result.value), query
        yield True


# Each yields something true for a value that it has compared.
WAYS = [
    other_solvers,
    another_order,
    one_query,
    two_threads,
    tight_limits,
    branching_on_an_event,
    a_circuit,
    counting_worlds,
]


@pytest.mark.parametrize(("scale", "count"), [(2, 30), (4, 12)])
def test_each_way_agrees(scale, count):
    def check(case, _, rng):
        if not random_worlds(case, 2**10, 0).evidence:
            return
        if known := {query: result for query, result in solved(case, **LIMITS, threads=1).items() if result.exact}:
            yield from (way.__name__ for way in WAYS if any(list(way(case, known, rng))))

    cast(check, count, scale=scale, worlds=None, least={way.__name__: count // 6 for way in WAYS})
