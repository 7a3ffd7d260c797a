"""Worlds that are drawn given a part of the evidence, and kept if all of it holds."""

import random
from dataclasses import replace

import pytest
from scipy.stats import binom

import proofunion as pu
from proofunion._base.native import kernel
from proofunion._base.options import Options
from proofunion._engine import conditions
from proofunion._engine.forcing import forced
from proofunion._engine.jobs import Call
from proofunion._engine.loop import run
from proofunion._engine.rare_evidence import RareEvidence
from proofunion._engine.task import GraphTask

from .cases import opposite, premise
from .casting import cast
from .families import GRAPHS
from .worlds import Oracle

COUNT = 4000


@pytest.fixture
def compiled(monkeypatch):
    """Lets no more observations compile than `most`, and notes what the last condition was made of."""
    notes, original = {}, conditions._Observations.compiled

    def at_most(self, literals, refutations, work):
        if len(literals) > notes["most"]:
            return None
        is_part = len(literals) < len(self.literals)
        notes["made of"] = ["part" if is_part else "whole"] * bool(literals) + ["refutations"] * bool(refutations)
        return original(self, literals, refutations, work)

    monkeypatch.setattr(conditions._Observations, "compiled", at_most)
    return notes


def observing(check, compiled):
    def with_observations(case, _, rng):
        seen = [rng.choice([x, opposite(x)]) for x in rng.sample(list(case.lemmas), min(3, len(case.lemmas)))]
        oracle = Oracle(case := replace(case, given=[seen]))
        if not case.pins and oracle.evidence_mass > 0.005:
            compiled.update({"most": rng.randint(0, 5), "made of": []})
            with forced(COMMON_EVIDENCE=(1, 0), LARGE_OBSERVATION=3):
                check(case, oracle)
            yield from compiled["made of"]

    cast(with_observations, 250, GRAPHS, least={"whole": 10, "part": 10, "refutations": 10})


def test_sample(compiled):
    def check(case, oracle):
        names = [*case.lemmas, *map(str, case.graph().events)]
        for name, holds in pu.sample(case.graph(), case.p, COUNT, list(map(premise, names))).items():
            chance = min(1.0, float(oracle.value(name)))
            assert min(binom.cdf(holds.sum(), COUNT, chance), binom.sf(holds.sum() - 1, COUNT, chance)) > 1e-9, name

    observing(check, compiled)


def test_intervals(compiled):
    def check(case, oracle):
        graph, call = case.graph(), Call("auto", Options(), kernel.Budget(60, 1 << 30, None))
        literals = [graph._literal(premise(query)) for query in case.queries]
        job = RareEvidence(GraphTask(graph._native, graph._weighted(case.p), literals), call, 1e-9)
        run(job, call.budget, until=lambda: job.samples and job.samples.worlds > 1000)
        if job.samples:  # there are none if no condition was found
            job.samples.look()
            for query, estimate in zip(case.queries, job.estimates(), strict=True):
                assert float(estimate.low) - 1e-12 <= oracle.value(query) <= float(estimate.high) + 1e-12, query
                assert estimate.width() < 0.4

    observing(check, compiled)


def test_a_hard_cycle_is_ranked_under_labels_that_no_plain_world_has():
    """Twelve false alarms have a chance of 1e-9. They make the source less likely: 1/2 before, and 1/10 after."""
    rng, size = random.Random(0), 300
    lemmas = {("at", i): [[("at", j), (j, i)] for j in rng.sample(range(size), 5)] for i in range(size)}
    arcs = [[arc for _, arc in lemmas["at", 1 + i][:2]] for i in range(12)]
    lemmas |= {("at", 0): [["source"]]} | {("alarm", i): [arcs[i], ["source", ("y", i)]] for i in range(12)}
    labels = [pu.Not(("alarm", i)) for i in range(12)]
    graph = pu.ProofGraph(lemmas | {"either": [[("at", 7)], ["other"]]}, given=[[*labels, "either"]])
    p = dict.fromkeys(graph.events, 0.9) | {"source": 0.5, "other": 1 - 1e-9}
    p |= {("y", i): 1 - 9 ** (-1 / 12) for i in range(12)}
    result = graph.solve(p, ["source", *(("at", i) for i in range(40))], epsilon=0.1, time_limit=20)["source"]
    assert result.interval[0] < 0.1 < result.interval[1] < 0.13
    assert any(step.name == "condition" and step.detail != "worlds: 0" for step in result.steps)
    assert pu.sample(graph, p, COUNT, ["source"])["source"].mean() == pytest.approx(0.1, abs=0.025)


def test_a_true_label_on_a_hard_cycle_rules_out_the_common_cause_of_the_false_ones():
    """The false alarms suggest that the source is down, at odds of 1e12 to 1. The true one needs the source."""
    rng, size = random.Random(0), 300
    lemmas = {("at", i): [[("at", j), (j, i)] for j in rng.sample(range(size), 5)] for i in range(size)}
    lemmas |= {("at", 0): [["source"]]} | {("alarm", i): [["source", ("y", i)]] for i in range(12)}
    graph = pu.ProofGraph(lemmas, given=[[*(pu.Not(("alarm", i)) for i in range(12)), ("at", 7)]])
    worlds = pu.sample(graph, dict.fromkeys(graph.events, 0.9), 100, ["source", ("y", 0), ("at", 7)], time_limit=20)
    assert worlds["source"].all()
    assert worlds["at", 7].all()
    assert not worlds["y", 0].any()
