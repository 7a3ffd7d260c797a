"""The distribution of a count or a sum, and votes among independent proofs."""

import math

import numpy as np
import pytest

import proofunion as pu

from .cases import premise
from .casting import cast
from .worlds import close


def test_counts_and_sums():
    def check(case, oracle, rng):
        known = [*case.lemmas, *case.p]
        names = [rng.choice(["", "", "~"]) + rng.choice(known) for _ in range(rng.randint(0, 9))]
        amounts = {name: rng.choice([0, 1, 2, 7]) for name in names} if rng.random() < 0.5 else None
        terms = list(amounts.items()) if amounts else [(name, 1) for name in names]
        asked = {premise(name): amount for name, amount in terms} if amounts else list(map(premise, names))
        found = pu.distribution(case.graph(), case.p, asked)
        sums = sum((amount * oracle.flags(oracle.of(name)) for name, amount in terms), np.zeros(oracle.size, int))
        weights = oracle.weights * oracle.flags(oracle.evidence) / oracle.evidence_mass
        assert len(found) == 1 + sum(amount for _, amount in terms)
        for total, chance in enumerate(found):
            assert close(chance, weights[sums == total].sum(), oracle.slack + 1e-270), (terms, total)
        if np.count_nonzero(found) > 2:
            yield from ["sum" if amounts else "count", "evidence" * bool(case.given), "groups" * bool(case.groups)]

    cast(check, 400, least={"count": 40, "sum": 40, "evidence": 20, "groups": 20})


def committee(make):
    """Votes whose proofs mostly share nothing."""
    case, rng = make.case, make.rng

    def member(depth):
        if (case.p and rng.random() < 0.04) or len(case.p) > 11:
            return rng.choice(list(case.p))
        if depth and rng.random() < 0.3:
            return vote(depth - 1)
        case.p[name := f"e{len(case.p)}"] = rng.choice([0.3, 0.5, 0.9, 1e-20, 1 - 2**-50, 0.0, 1.0])
        return name

    def vote(depth):
        sizes = [rng.choice([0, 1, 1, 1, 1, 1, 2, 2]) for _ in range(rng.randint(1, 3) + depth)]
        proofs = [[rng.choice(["", "", "~"]) + member(depth) for _ in range(size)] for size in sizes]
        name = f"vote{len(case.lemmas)}"
        case.lemmas[name], case.votes[name] = proofs, rng.randint(1, len(proofs))
        return name

    top = vote(2)
    case.queries = [top, "~" + top, *rng.sample([*case.lemmas, *case.p], 1)]
    case.given = rng.choice([None, None, [[top]], [[case.queries[-1]]]])


def test_votes():
    def check(case, oracle, rng):
        graph, queries = case.graph(), list(map(premise, case.queries))
        results, values = graph.solve(case.p, queries), graph.compile(queries).probability(case.p)
        for name, query in zip(case.queries, queries, strict=True):
            assert results[query].exact
            assert close(results[query].value, oracle.value(name)), name
            assert close(values[query], oracle.value(name)), name
        if all(step.name == "simplify" for step in results[queries[0]].steps) and 0 < values[queries[0]] < 1:
            yield "convolved"

    cast(check, 750, [committee], least={"convolved": 60})


def test_a_large_vote_needs_no_solver():
    graph = pu.ProofGraph({"vote": pu.AtLeast(500, [[voter] for voter in range(1000)])})
    result = graph.solve([0.25] * 1000)["vote"]
    assert [step.name for step in result.steps] == ["simplify"]
    truth = sum(math.comb(1000, k) * 3 ** (1000 - k) for k in range(500, 1001)) / 4**1000
    assert result.value == pytest.approx(truth, rel=1e-12, abs=0)
