"""The questions other than a query's probability."""

import math
from dataclasses import replace

import numpy as np
import pytest

import proofunion as pu
from proofunion._analysis.explanation.by_tables import ByTables
from proofunion._engine.forcing import forced

from .cases import bare, is_negated, opposite, spelled
from .casting import cast
from .families import determined, tables
from .results import PATIENCE
from .worlds import Oracle, Worlds, bits, close, is_plausible


def explained(check):
    """A check of the explanation of one possible query."""

    def with_explanation(case, oracle, rng):
        query = rng.choice(case.queries)
        if not case.pins and oracle.value(query):
            yield from check(case, oracle, query, pu.explain(case.problem(query), time_limit=3))

    return with_explanation


@pytest.mark.parametrize("form", ["any", "tables", "merged tables"])
def test_importance(form, monkeypatch):
    used, effects = [], ByTables.effects
    monkeypatch.setattr(ByTables, "effects", lambda *arguments: used.append(True) or effects(*arguments))

    @explained
    def check(case, oracle, query, why):
        value = oracle.value(query)
        assert close(why.value, value)
        for event, measures in why.events.items():
            chance, rest = oracle.value(event), oracle.value("~" + event)
            if not (0 < case.p[event] < 1 and chance and rest):
                continue
            high, low = oracle.value(query, event) / chance, oracle.value(query, "~" + event) / rest
            truths = {  # each with the size of what it is the difference of
                "probability": (chance, 0),
                "birnbaum": (high - low, high + low),
                "raw": (high / value, 0),
                "rrw": (value / low if low else math.inf, 0),
                "criticality": (1 - low / value, 1 + low / value),
                "posterior": (high * chance / value, 0),
            }
            for name, (truth, size) in truths.items():
                found = getattr(measures, name)
                assert abs(truth) > 1e300 or close(found, truth, 1e-11 * size, 1e-9), (query, event, name)
            yield "measured"
        yield from ["by tables"] * bool(used)
        used.clear()

    if form == "tables":
        with forced("junction-tree"):
            cast(check, 100, [tables], least={"measured": 25, "by tables": 25})
    elif form == "merged tables":
        with forced("merge", TABLES_LEAD_PER_PROOF=0):
            cast(check, 400, [determined], least={"measured": 25, "by tables": 10})
    else:
        cast(check, 150, least={"measured": 25})


def test_proofs_and_refutations():
    @explained
    def check(case, oracle, query, why):
        for proof in why.proofs:
            premises = [spelled(x) for x in proof.premises]
            assert not oracle.mass(oracle.of(*premises, opposite(query)) & oracle.evidence), (query, premises)
            assert close(proof.availability, oracle.value(*premises), relative=1e-9), (query, premises)
            yield "proved"
        assert why.refutation_status != "impossible" or not oracle.value(opposite(query)), query
        if why.refutation_status != "found":
            return
        failed = [opposite(spelled(x)) for x in why.refutation]
        assert not oracle.mass(oracle.of(*failed, query) & oracle.evidence), (query, failed)
        assert close(why.refutation_probability, oracle.value(*failed), relative=1e-9), (query, failed)
        yield "refuted"

        def likeliest(literal, weights):
            scores = np.ones(1, np.longdouble)
            for (event,) in oracle.free:
                scores = np.multiply.outer(scores, weights(case.p[event])).ravel()
            return scores[oracle.flags(oracle.of(literal))].max()

        literals = [query, *(x for proofs in case.lemmas.values() for proof in proofs for x in proof)]
        if why.proofs and not (case.groups or case.given or any(map(is_negated, literals))):
            assert close(why.proofs[0].availability, likeliest(query, lambda p: [p, 1]), relative=1e-6), query
            best = likeliest(opposite(query), lambda p: [1, 1 - p])
            assert close(why.refutation_probability, best, relative=1e-6), query
            yield "likeliest"

    cast(check, 300, least={"proved": 50, "refuted": 40, "likeliest": 8})


def test_shapley_values():
    def check(case, oracle, rng):
        if case.groups or case.given or case.pins or not case.p:
            return
        query, n = rng.choice(case.queries), len(oracle.free)
        worth = oracle.flags(oracle.of(query)).astype(np.longdouble).reshape([2] * n)
        for axis, (event,) in enumerate(oracle.free):
            side = np.moveaxis(worth, axis, 0)
            side[0] = case.p[event] * side[0] + (1 - np.longdouble(case.p[event])) * side[1]
        others = [n - 1 - absent.bit_count() for absent in range(2 ** (n - 1))]
        weights = np.array([1 / (n * math.comb(n - 1, k)) for k in range(n)])[others]
        shares = pu.shapley(case.problem(query))
        for axis, (event,) in enumerate(oracle.free):
            on, off = np.moveaxis(worth, axis, 0)
            assert close(shares.get(event, 0.0), (np.ravel(on - off) * weights).sum(), 2e-12 * worth.max()), event
        yield "shared"

    cast(check, 200, least={"shared": 20})


def test_drawn_worlds():
    size = 8192

    def check(case, oracle, rng):
        try:
            drawn = pu.sample(case.graph(), case.p, size, seed=rng.randrange(1000), time_limit=PATIENCE)
        except pu.LimitExceeded:
            return
        worlds = Worlds(case, {e: bits(drawn[e]) for e in case.p}, size)
        assert worlds.evidence == worlds.all
        assert all(bits(drawn[x]) == worlds.of(x) for x in case.lemmas)
        assert not any(worlds.at_least(2, [[e] for e in group]) for group in case.groups)
        for _ in range(6):
            both = rng.choices(list(drawn), k=2)
            count, chance = worlds.of(*both).bit_count(), float(oracle.value(*both))
            assert is_plausible(count, size, chance) if chance else not count, both
        yield "given evidence" if case.given else "plain"

    cast(check, 200, least={"plain": 60, "given evidence": 20})


def test_a_fit_reports_its_own_likelihood_and_loses_none():
    def check(case, oracle, rng):
        if not case.p or case.pins or any(0 < min(p, 1 - p) < 1e-3 for p in case.p.values()):
            return
        names = [*case.lemmas, *case.p]
        rows = [rng.sample(names, rng.randint(1, min(3, len(names)))) for _ in range(12)]
        rows = [[rng.choice(["", "~"]) + x for x in row] for row in rows]
        if not (rows := [row for row in rows if oracle.value(*row)]):
            return
        observations = [{bare(x): not is_negated(x) for x in row} for row in rows]
        fit = pu.fit(case.graph(), case.p, observations, max_iterations=2, threads=1)
        fitted = Oracle(replace(case, p=dict(fit.probabilities)))
        start, end = (float(sum(np.log(own.value(*row)) for row in rows)) for own in (oracle, fitted))
        assert close(fit.log_likelihood, end, 1e-7, 1e-7), rows
        assert end >= start - 1e-9, rows
        yield "fitted"

    cast(check, 150, least={"fitted": 15})
