"""The likeliest world against all worlds, and ranked proofs against all sets of premises."""

import itertools
import math
from functools import reduce
from operator import and_
from unittest.mock import patch

import numpy as np
import pytest

import proofunion as pu
from proofunion._analysis.likeliest import searches
from proofunion._engine.forcing import GRAPH_SOLVERS, forced

from .cases import bare, is_negated, opposite, spelled
from .casting import cast
from .families import LISTS
from .worlds import bits, close

ENTRANTS = [None, "junction-tree", "list", *GRAPH_SOLVERS]
WAYS = {"_Beam", "_HittingSets", "_Diagrams", "_Solvers"}


def test_the_likeliest_world():
    def check(case, oracle, rng):
        if case.pins:
            return
        with forced(rng.choice(ENTRANTS), short_turns=rng.random() < 0.3):
            world = pu.likeliest_world(case.graph(), case.p)
        this = oracle.of(*(event if event in world.events else "~" + event for event in case.p))
        assert this & oracle.evidence
        best = np.log(oracle.weights[oracle.flags(oracle.evidence)].max())
        assert close(world.log_probability, best, 1e-12)
        assert close(world.log_probability, np.log(oracle.mass(this)), 1e-12)
        yield "given evidence" if case.given else "plain"
        if case.given and case.groups:
            yield "with groups"

    cast(check, 500, least={"plain": 100, "given evidence": 60, "with groups": 20})


def test_impossible_evidence_has_no_likeliest_world():
    def check(case, oracle, rng):
        if not case.pins:
            with pytest.raises(pu.InputError, match="impossible"):
                pu.likeliest_world(case.graph(), case.p)
            yield "refused"

    cast(check, 400, least={"refused": 5}, possible=False)


def premise_sets(case):
    """All that neither contradict themselves nor say what they imply, each with all that it implies."""
    choices = []
    for members in case.variables():
        failing = [
            {"~" + e for e in some} for n in range(len(members) + 1) for some in itertools.combinations(members, n)
        ]
        choices.append([(x, x) for x in failing] + [({e}, {e} | failing[-1] - {"~" + e}) for e in members])
    return [[frozenset().union(*side) for side in zip(*parts, strict=True)] for parts in itertools.product(*choices)]


def proved(case, stratum, holds, everywhere):
    """The least fixpoint of some lemmas, where `holds` has the sets of premises in which each other literal does."""
    true = dict.fromkeys(stratum, 0)
    while True:
        before = dict(true)
        for lemma in stratum:
            counts = [everywhere] + [0] * case.votes.get(lemma, 1)
            for proof in case.lemmas[lemma]:
                sets = reduce(and_, (true[x] if x in true else holds[x] for x in proof), everywhere)
                counts[1:] = [more | fewer & sets for fewer, more in itertools.pairwise(counts)]
            true[lemma] = counts[-1]
        if true == before:
            return true


def minimal_proofs(case, goal):
    """A lemma holds if known premises prove it, and fails if even those that are not ruled out do not."""
    sets = premise_sets(case)
    everywhere = (1 << len(sets)) - 1
    known = {x: bits([x in implied for _, implied in sets]) for e in case.p for x in (e, "~" + e)}
    for stratum in case.strata():
        possible = proved(case, stratum, {opposite(x): everywhere ^ own for x, own in known.items()}, everywhere)
        known |= proved(case, stratum, known, everywhere) | {"~" + x: everywhere ^ own for x, own in possible.items()}
    proofs = sorted((pair for i, pair in enumerate(sets) if known[goal] >> i & 1), key=lambda pair: len(pair[1]))
    minimal = []
    for proof, implied in proofs:
        if not any(other <= implied for other in minimal):
            minimal.append(proof)
    return minimal


def only(way):
    """The other ways stop at once."""
    others = WAYS - {way} if way else ()
    add = searches.Searches.add
    return patch.object(searches.Searches, "add", lambda own, job: type(job).__name__ in others or add(own, job))


@pytest.mark.parametrize("way", [None, *sorted(WAYS)])
def test_ranked_proofs(way):
    def check(case, oracle, rng):
        if (
            case.pins
            or not case.p
            or math.prod(2 ** len(members) + len(members) for members in case.variables()) > 7000
        ):
            return
        goal = rng.choice(case.queries)
        goal = opposite(goal) if rng.random() < 0.4 else goal
        truth = {proof: chance for proof in minimal_proofs(case, goal) if (chance := oracle.value(*proof))}
        count, cutoff = rng.choice([1, 2, 5, None]), rng.choice([0, 0, 0.0123])
        with only(way), forced(rng.choice(ENTRANTS), short_turns=rng.random() < 0.3):
            found = pu.likeliest_proofs(case.problem(goal), count=count, cutoff=cutoff)
        proofs = [frozenset(map(spelled, proof.premises)) for proof in found.proofs]
        logs = [proof.log_availability for proof in found.proofs]
        assert len(set(proofs)) == len(proofs), goal
        assert logs == sorted(logs, reverse=True), goal
        assert all(close(log, np.log(truth[x]), 1e-9) for x, log in zip(proofs, logs, strict=True)), goal
        assert way or found.certain, goal
        assert proofs or cutoff or not truth, goal
        if found.certain:
            best = np.log(sorted((chance for chance in truth.values() if chance >= cutoff), reverse=True)[:count])
            assert all(close(*pair, 1e-9) for pair in zip(logs, best, strict=True)), (goal, count, cutoff)
            yield "certain"
            yield from ["chosen"] * (0 < len(best) < len(truth))
            yield from ["negated lemma"] * (is_negated(goal) and bare(goal) in case.lemmas and len(truth) > 1)
            yield from ["groups"] * bool(case.groups and len(truth) > 1)
            yield from ["evidence"] * bool(case.given and len(truth) > 1)

    least = {"certain": 40, "chosen": 15, "negated lemma": 3, "groups": 3, "evidence": 3}
    if way == "_HittingSets":
        cast(check, 300, LISTS, least={"chosen": 10, "negated lemma": 10}, events=6)
    else:
        cast(check, 200, least=least, events=6)
