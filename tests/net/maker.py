"""The parts that the families make their cases of."""

import itertools
import math

from .cases import Case, opposite


class Maker:
    """Fills one case, in a style of its own. At a `scale` of 1, most cases can be enumerated."""

    def __init__(self, rng, scale):
        self.rng, self.scale, self.case = rng, scale, Case()
        self.style = rng.choice(["plain"] * 4 + ["equal", "few", "extreme", "extreme", "rare", "likely"])
        self.style = "plain" if scale > 1 and self.style == "extreme" else self.style
        self.is_plain = False  # it gets no groups, evidence or further lemmas
        self.sharing, self.negating = rng.choice([0, 0, 0, 0.1, 0.4]), rng.choice([0, 0, 0.1, 0.3])
        self.saturating = rng.choice([0, 0, 0, 0.5])

    def chance(self):
        rng = self.rng
        if self.style == "extreme" and rng.random() < 0.4:
            return rng.choice([0.0, 1.0, 1e-300, 1 - 1e-16, 1e-9, 1 - 1e-9, 1e-160])
        special = {"equal": 0.3, "few": rng.choice([0.25, 0.5, 0.75]), "rare": 10 ** -rng.uniform(1, 7)}
        return (special | {"likely": 1 - special["rare"]}).get(self.style, round(rng.uniform(0.05, 0.95), 3))

    def flip(self, chance):
        return self.rng.random() < chance

    def size(self, low, high):
        return self.rng.randint(low + (high - low) * (self.scale > 1), round(high * self.scale))

    def event(self, p=None):
        self.case.p[name := f"e{len(self.case.p)}"] = self.chance() if p is None else p
        return name

    def signed(self, name):
        return opposite(name) if self.flip(self.negating) else name

    def literal(self, p=None):
        shared = self.case.p and self.flip(self.sharing)
        return self.signed(self.rng.choice(list(self.case.p)) if shared else self.event(p))

    def some(self, names, low, high):
        return self.rng.sample(list(names), min(len(names), self.rng.randint(low, high)))

    def group(self, members, full):
        shares = self._saturated(len(members)) if self.flip(self.saturating) else self._in_64ths(len(members), full)
        self.case.p |= zip(members, shares, strict=True)
        self.case.groups.append(members)

    def _saturated(self, count):
        """A softmax, one member of which is so likely that 1 minus its chance has few right digits, or none."""
        gap = self.rng.choice([15, 30, 40, 70, 300])
        weights = [1, *(math.exp(-gap * self.rng.uniform(1, 2)) for _ in range(count - 1))]
        return [weight / math.fsum(weights) for weight in self.rng.sample(weights, count)]

    def _in_64ths(self, count, full):
        """So that the sum is exact."""
        rng = self.rng
        cuts = sorted(rng.randint(0, 64) if self.flip(0.85) else rng.choice([0, 64]) for _ in range(count))
        cuts[-1] = 64 if full else cuts[-1]
        shares = [(b - a) / 64 for a, b in itertools.pairwise([0, *cuts])]
        if self.style in ("extreme", "rare") and cuts[-1] < 64:
            shares[rng.randrange(count)] *= rng.choice([1e-9, 1e-290])
        return shares

    def add(self, lemma, *proof):
        self.case.lemmas.setdefault(lemma, []).append(list(proof))

    def names(self, prefix, count):
        names = [f"{prefix}{i}" for i in range(count)]
        self.case.lemmas |= {x: [] for x in names}
        return names

    def pairs(self, n):
        """The edges of a dense graph, a grid or a band."""
        rng, width = self.rng, self.rng.randint(2, 3 + (self.scale > 1) * 2)
        if self.flip(0.5 if self.scale == 1 else 0.2):
            return [rng.sample(range(n), 2) for _ in range(rng.randint(n, 2 * n))]
        if self.flip(0.5):
            return [(i, j) for i in range(n) for j in (i + 1, i + width) if j < n and (j > i + 1 or j % width)]
        return [
            (i, j % n) for i in range(n) for j in range(i + 1, i + width + 1) if j % n != i and self.flip(1.8 / width)
        ]
