"""Graphs without their constant and equal lemmas."""

import re

import numpy as np
import pytest

from proofunion._engine import signals
from proofunion._engine.forcing import forced, winners

from .cases import premise
from .casting import cast
from .families import GRAPHS, determined
from .results import judge, solved
from .worlds import close


def share_kept(result):
    (detail,) = (step.detail for step in result.steps if step.name == "merge")
    kept, nodes = map(int, re.findall(r"\d+", detail))
    return kept / max(1, nodes)


@pytest.fixture(params=[1024, 1], ids=["many worlds", "few worlds"])
def proofs(request, monkeypatch):
    """What the SAT solver has said. With few worlds, most guesses are wrong."""
    monkeypatch.setattr(signals, "_WORLDS_OF_A_KIND", request.param)
    monkeypatch.setattr(signals, "_EVERYWHERE", 8**request.param - 1)
    verdicts, implies = set(), signals.Signals._implies

    def recorded(*arguments):
        verdicts.add("proved" if (verdict := implies(*arguments)) else "refuted")
        return verdict

    monkeypatch.setattr(signals.Signals, "_implies", recorded)
    return verdicts, {"proved": 100} | ({"refuted": 100} if request.param == 1 else {})


def test_values(proofs):
    verdicts, least = proofs

    def check(case, oracle, rng):
        verdicts.clear()
        with forced("merge", short_turns=rng.random() < 0.3):
            judge(results := solved(case), oracle)
        if "merge" in winners(result := next(iter(results.values()))):
            yield from verdicts
            if share_kept(result) < 0.7:
                yield from ["merged"] + ["with evidence"] * bool(case.given)

    cast(check, 300, [determined] * 12 + GRAPHS, least=least | {"merged": 40, "with evidence": 10})


def test_a_circuit_holds_where_the_groups_are_not_full(proofs):
    verdicts, least = proofs

    def check(case, oracle, rng):
        verdicts.clear()
        with forced("merge"):
            circuit = case.graph().compile([premise(query) for query in case.queries])
        values = np.atleast_1d(circuit.probability(np.array([case.p[event] for event in circuit.events])))
        for query, value in zip(case.queries, values, strict=True):
            assert close(value, oracle.value(query), oracle.slack), query
        yield from verdicts

    cast(check, 100, [determined], least=dict.fromkeys(least, 30))
