"""Brute-force enumeration of worlds in exact arithmetic, and random problems to hold against it."""

import itertools
import math
from fractions import Fraction
from typing import NamedTuple

from hypothesis import strategies as st

from proofunion import Not


class Case(NamedTuple):
    proofs: list
    p: dict
    exclusive: list = ()
    given: list | None = None

    @property
    def options(self):
        return {"exclusive": self.exclusive, "given": self.given}


def holds(proofs, world):
    return any(all(e.event not in world if isinstance(e, Not) else e in world for e in proof) for proof in proofs)


def worlds(p, exclusive=()):
    """Yield (the events that occur, the probability of exactly those)."""
    grouped = {event for group in exclusive for event in group}
    variables = [*exclusive, *([event] for event in p if event not in grouped)]
    outcomes = [
        [*(({e}, Fraction(p[e])) for e in group), (set(), 1 - sum(Fraction(p[e]) for e in group))]
        for group in variables
    ]
    for choice in itertools.product(*outcomes):
        yield set().union(*(events for events, _ in choice)), math.prod((w for _, w in choice), start=Fraction(1))


def brute_force(proofs, p, exclusive=(), given=None):
    """P(proofs | given) as a Fraction, or None if the evidence is impossible."""
    joint = evidence = Fraction(0)
    for world, weight in worlds(p, exclusive):
        if given is None or holds(given, world):
            evidence += weight
            joint += weight * holds(proofs, world)
    return joint / evidence if evidence else None


def exact_gradient(case):
    """The numerator and the denominator are linear in each probability, so a step of 1 gives their slopes exactly."""
    evidence = case.given or [[]]
    both = [[*proof, *seen] for proof in case.proofs for seen in evidence]

    def parts(p):
        return [brute_force(proofs, p, case.exclusive) for proofs in (both, evidence)]

    top, bottom = parts(case.p)
    stepped = {event: parts(case.p | {event: Fraction(x) + 1}) for event, x in case.p.items()}
    return {event: (a * bottom - top * b) / bottom**2 for event, (a, b) in stepped.items()}, top / bottom, bottom


def is_exact(value, truth):
    return abs(Fraction(value) - truth) <= truth * Fraction(1, 10**12)


PROBABILITIES = st.one_of(
    st.integers(1, 99).map(lambda percent: percent / 100),
    st.integers(1, 63).map(lambda n: n / 64),
    st.sampled_from([0.0, 1.0, 1e-9, 1e-18, 1 - 1e-9]),
)


@st.composite
def cases(draw, *, negation=True, groups=True, evidence=True, max_events=8, max_proofs=10):
    events = [f"e{i}" for i in range(draw(st.integers(1, max_events)))]
    p = {event: draw(PROBABILITIES) for event in events}
    exclusive = []
    if groups:
        free = list(draw(st.permutations(events)))
        for size in draw(st.lists(st.integers(1, 4), max_size=2)):
            group, free = free[:size], free[size:]
            left = 32  # in 32nds, so that a group can sum to exactly 1
            for event in group:
                share = draw(st.integers(0, left))
                p[event], left = share / 32, left - share
            exclusive += [group] if group else []
    literal = st.sampled_from(events + [Not(e) for e in events if negation and draw(st.booleans())])
    proof = st.lists(literal, min_size=draw(st.sampled_from([2, 1, 3, 0])), max_size=4)
    proofs = draw(st.lists(proof, min_size=draw(st.integers(0, max_proofs // 2)), max_size=max_proofs))
    given = draw(st.none() | st.lists(proof, min_size=1, max_size=4)) if evidence else None
    return Case(proofs, p, exclusive, given)
