"""Bounds and samples, under limits so tight that they are all there is."""

import pytest

from . import families
from .casting import cast
from .results import judge, solved


def test_samples():
    def check(case, oracle, rng):
        limits = rng.choice([{"time_limit": 0.002}, {"time_limit": 0.02}, {"time_limit": 0.02, "epsilon": 0.2}])
        judge(results := solved(case, method="sample", delta=1e-9, threads=1, **limits), oracle)
        yield from ("estimated" for result in results.values() if not result.exact)

    cast(check, 200, least={"estimated": 50})


def test_bounds():
    def check(case, oracle, rng):
        short = {"time_limit": 10 ** rng.uniform(-5, -2.5), "threads": 1}
        cramped = {"time_limit": 0.01, "memory_limit": int(10 ** rng.uniform(3, 6)), "threads": rng.choice([1, 2])}
        for limits in (short, cramped):
            judge(results := solved(case, method="ddnnf", delta=1e-9, **limits), oracle)
            yield from ("bounded" for result in results.values() if not result.exact)

    cast(check, 200, least={"bounded": 20})


def entangled_list(make):
    """With evidence and both signs, so that neither side makes the other likelier."""
    make.negating, make.style, make.is_plain = 0.4, "plain", True
    events = [make.event() for _ in range(8)]
    proofs = [[make.signed(e) for e in make.some(events, 2, 3)] for _ in range(make.rng.randint(5, 8))]
    make.case.lemmas["top"], make.case.given = proofs[2:], proofs[:2]
    make.case.flat, make.case.queries = True, ["top"]


def saturated_walks(make):
    """Rare queries, under groups that have a member which nothing reads."""
    make.saturating, make.is_plain = 1, True
    families.walks(make)
    for group in make.case.groups:
        group.append(make.event(1e-20))
    make.case.queries = ["~" + x for x in make.some(make.case.lemmas, 1, 2)]


@pytest.mark.parametrize("family", [entangled_list, saturated_walks])
def test_bounds_where_they_are_hard_to_get_right(family):
    def check(case, oracle, rng):
        judge(results := solved(case, method="sample", epsilon=0.01, time_limit=0.03, delta=1e-9, threads=1), oracle)
        yield from ("estimated" for result in results.values() if not result.exact)

    cast(check, 60, [family], least={"estimated": 15})
