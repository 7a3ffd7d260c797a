"""The oracle, which shares no code with the library. A set of worlds is an integer with a bit for each."""

import itertools
import math
from fractions import Fraction

import numpy as np

from .cases import bare, is_negated


def bits(flags):
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


class Worlds:
    """The least fixpoint, stratum by stratum, in each of `size` worlds. `events` has the worlds of each event."""

    def __init__(self, case, events, size):
        self.size, self.all = size, (1 << size) - 1
        self._holds = holds = events | dict.fromkeys(case.lemmas, 0)
        for stratum in case.strata():
            changed = True
            while changed:
                changed = False
                for x in stratum:
                    now = self.at_least(case.votes.get(x, 1), case.lemmas[x])
                    changed |= now != holds[x]
                    holds[x] = now
        self.evidence = self.all if case.given is None else self.at_least(1, case.given)

    def of(self, *proof):
        worlds = self.all
        for x in proof:
            worlds &= self.all ^ self._holds[bare(x)] if is_negated(x) else self._holds[x]
        return worlds

    def at_least(self, k, proofs):
        counts = [self.all] + [0] * k
        for proof in proofs:
            worlds = self.of(*proof)
            for n in range(k, 0, -1):
                counts[n] |= counts[n - 1] & worlds
        return counts[k]

    def flags(self, worlds):
        data = np.frombuffer(worlds.to_bytes((self.size + 7) // 8, "little"), np.uint8)
        return np.unpackbits(data, count=self.size, bitorder="little").view(bool)


def chances(members, p, number=np.longdouble):
    """Of each member, and last of none. Members that sum to 1 but for their own rounding leave nothing."""
    own = [p[e] for e in members]
    rest = math.fsum([1, *(-x for x in own)])
    if sum(x > 0 for x in own) > 1 and rest <= 2**-53:
        return [*map(number, own), number(0)]
    return [*map(number, own), number(rest) + number(math.fsum([1, -rest, *(-x for x in own)]))]


class Oracle(Worlds):
    """All worlds in which the case's pins hold, weighed in long doubles.

    `neglected` is at least the chance of the other worlds, and `slack` what that can do to a value.
    """

    def __init__(self, case):
        self.free = [members for members in case.variables() if members[0] not in case.pins]
        size = stride = math.prod(len(members) + 1 for members in self.free)
        events = dict.fromkeys(case.p, 0) | {member: (1 << size) - 1 for member in case.pins.values() if member}
        for members in self.free:
            period, stride = stride, stride // (len(members) + 1)
            values = np.repeat(np.arange(len(members) + 1, dtype=np.uint8), stride)
            events |= {e: bits(np.tile(values == i, size // period)) for i, e in enumerate(members)}
        super().__init__(case, events, size)
        self._p, self.weights = case.p, self._weigh(case.p)
        self.evidence_mass = self.mass(self.evidence)
        pinned = [members for members in case.variables() if members[0] in case.pins]
        self.neglected = float(sum(c for members in pinned for c in chances(members, case.p) if c < 0.5))

    @property
    def slack(self):
        return float(3 * self.neglected / self.evidence_mass)

    def _weigh(self, p):
        weights = np.ones(1, np.longdouble)
        for members in reversed(self.free):
            weights = np.multiply.outer(chances(members, p), weights).ravel()
        return weights

    def mass(self, worlds, weights=None):
        return (self.weights if weights is None else weights)[self.flags(worlds)].sum()

    def value(self, *proof):
        """Given the evidence."""
        return self.mass(self.of(*proof) & self.evidence) / self.evidence_mass

    def in_fractions(self, query):
        rows = itertools.product(*(chances(members, self._p, Fraction) for members in self.free))
        weights = list(map(math.prod, rows))
        both, evidence = (self.flags(worlds) for worlds in (self.of(query) & self.evidence, self.evidence))
        return sum(itertools.compress(weights, both)) / sum(itertools.compress(weights, evidence))

    def derivative(self, query, event):
        """And the size of the terms that it is the difference of."""
        members = next(members for members in self.free if event in members)
        none = self._p | dict.fromkeys(members, 0.0)
        high, low, both = self._weigh(none | {event: 1.0}), self._weigh(none), self.of(query) & self.evidence
        value = self.value(query)
        terms = [self.mass(both, high), -self.mass(both, low)]
        terms += [-value * self.mass(self.evidence, high), value * self.mass(self.evidence, low)]
        return sum(terms) / self.evidence_mass, sum(map(abs, terms)) / self.evidence_mass


def random_worlds(case, size, seed):
    rng, events = np.random.default_rng(seed), {}
    for members in case.variables():
        values = np.searchsorted(np.cumsum([case.p[e] for e in members]), rng.random(size), side="right")
        events |= {e: bits(values == i) for i, e in enumerate(members)}
    return Worlds(case, events, size)


def close(value, truth, slack=0.0, relative=1e-12):
    return abs(value - truth) <= relative * abs(truth) + slack + 1e-320


def is_plausible(count, size, chance):
    """By Bernstein's inequality, a right count of draws fails this less than once in 10^10."""
    return abs(count - size * chance) <= 7 * math.sqrt(max(0, size * chance * (1 - chance))) + 16
