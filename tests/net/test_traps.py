"""Cases that a solver or a rewriting once got wrong, or easily could."""

import pytest

from proofunion._engine.forcing import FORMS, GRAPH_SOLVERS, forced

from .cases import Case, premise
from .results import judge, solved
from .worlds import Oracle


def lemmas(**proofs):
    """Each lemma's proofs as text, with "|" between them."""
    return {x: [proof.split() for proof in text.split("|")] for x, text in proofs.items()}


RING = lemmas(**{f"r{i}": f"own{i} | r{(i + 1) % 4} to{i} | r{(i - 1) % 4} from{i}" for i in range(4)})
EQUAL_ARCS = {f"{kind}{i}": p for kind, p in (("own", 0.25), ("to", 0.5), ("from", 0.5)) for i in range(4)}


def ring(more, p=EQUAL_ARCS, **fields):
    """The arcs to0 and from1 are opposite, and may become one edge only if nothing can tell."""
    return Case(RING | more, p=p, queries=[*RING | more], **fields)


SUPPORT = lemmas(v="z a", w="z b", x="source | v c", y="z d | v e | w f", z="x g | w h")
NEARLY_SURE = {"to0": 1.0, "from1": 1.0, "u": 1e-30, "v": 1e-40}
TRAPS = {
    "support that a last reader leaves behind": Case(
        SUPPORT, p=dict.fromkeys(["source", *"abcdefgh"], 0.5), queries=list(SUPPORT)
    ),
    "both arcs are read": ring(lemmas(reader="to0 from1")),
    "one arc is read": ring(lemmas(reader="~to0 r1 r2")),
    "an arc is evidence": ring({}, given=[["from1"], ["r2"]]),
    "an arc has a name": ring(lemmas(r1="own1 | arc | r2 to1", arc="r0 from1", both="arc r0 ~own0")),
    "an arc is in a group": ring({}, groups=[["from1", "from3"]]),
    "two arcs differ only in how they fail": ring(
        lemmas(half="r0 ~r1"), EQUAL_ARCS | NEARLY_SURE, groups=[["to0", "u"], ["from1", "v"]]
    ),
    "a saturated group": Case(
        lemmas(top="b d | a"),
        p={"a": 1.0, "b": 1e-30, "c": 1e-30, "d": 0.5},
        groups=[["b", "c", "a"]],
        queries=["~top", "~a"],
    ),
}


@pytest.mark.parametrize("trap", TRAPS)
def test_every_way_avoids_the_trap(trap):
    oracle = Oracle(case := TRAPS[trap])
    for name in (None, *GRAPH_SOLVERS, *FORMS):
        with forced(name):
            judge(solved(case), oracle)
    judge(solved(case, method="sample", time_limit=0.01, delta=1e-9), oracle)
    values = case.graph().compile(map(premise, case.queries)).probability(case.p)
    assert list(values.values()) == pytest.approx([float(oracle.value(q)) for q in case.queries], rel=1e-12, abs=0)
