"""The minimal cut sets of random fault trees: and, or and k-of-n gates over shared basic events and shared subtrees.

Gates are combined as zero-suppressed diagrams of their minimal cut sets (Rauzy, 1993), so a tree of the wrong size is
rejected without listing them.
"""

import math
import random
from functools import cache, reduce

NEVER, ALWAYS = 0, 1
_MOST_STEPS = 150_000  # for one tree
_EVENT_SHARING, _GATE_SHARING, _VOTING = 0.3, 0.25, 0.25


class _TooLarge(Exception):
    pass


class _Diagram:
    """A node is (event, the cut sets without it, the rest of those with it)."""

    def __init__(self) -> None:
        self.nodes = [(2**31, NEVER, NEVER), (2**31, ALWAYS, NEVER)]
        self.counts = [0, 1]
        self.node, self.gate, self.without = cache(self._node), cache(self._gate), cache(self._without)
        self._steps = 0

    def _node(self, event: int, low: int, high: int) -> int:
        if high == NEVER:
            return low
        self.nodes.append((event, low, high))
        self.counts.append(self.counts[low] + self.counts[high])
        return len(self.nodes) - 1

    def _split(self, a: int, b: int) -> tuple[int, int, int, int, int]:
        self._steps += 1
        if self._steps > _MOST_STEPS:
            raise _TooLarge
        (x, a0, a1), (y, b0, b1) = self.nodes[a], self.nodes[b]
        return (x, a0, a1, b0, b1) if x == y else (x, a0, a1, b, NEVER) if x < y else (y, a, NEVER, b0, b1)

    def _without(self, a: int, b: int) -> int:
        """The sets of a that contain no set of b."""
        if a in (NEVER, b) or b == ALWAYS:
            return NEVER
        if a == ALWAYS or b == NEVER:
            return a
        event, a0, a1, b0, b1 = self._split(a, b)
        return self.node(event, self.without(a0, b0), self.without(self.without(a1, b0), b1))

    def _gate(self, is_and: bool, a: int, b: int) -> int:
        a, b = sorted((a, b))
        if a in (NEVER, ALWAYS, b):
            return b if is_and == (a == ALWAYS) else a
        event, a0, a1, b0, b1 = self._split(a, b)
        if is_and:
            a1, b1 = self.either(a0, a1), self.either(b0, b1)
        low = self.gate(is_and, a0, b0)
        return self.node(event, low, self.without(self.gate(is_and, a1, b1), low))

    def either(self, a: int, b: int) -> int:
        return self.gate(False, a, b)

    def at_least(self, k: int, inputs: list[int]) -> int:
        reached = [ALWAYS] + [NEVER] * k
        for node in reversed(inputs):
            reached[1:] = [self.either(reached[i + 1], self.gate(True, reached[i], node)) for i in range(k)]
        return reached[k]

    def sets(self, root: int) -> list[list[int]]:
        found: list[list[int]] = []
        stack: list[tuple[int, list[int]]] = [(root, [])]
        while stack:
            node, chosen = stack.pop()
            if node == ALWAYS:
                found.append(chosen)
            elif node != NEVER:
                event, low, high = self.nodes[node]
                stack += [(low, chosen), (high, [*chosen, event])]
        return found


class _Tree:
    """Grows a tree from the top. Each gate hands the number of cut sets that it aims at down to its inputs."""

    def __init__(self, rng: random.Random) -> None:
        self.diagram, self._rng = _Diagram(), rng
        self._events = 0
        self._gates: list[tuple[float, int]] = []

    def grow(self, aim: float, is_or: bool) -> int:
        rng = self._rng
        if aim < 1.5:
            return self._basic_event()
        alike = [node for size, node in self._gates if aim / 2 < size < 2 * aim]
        if alike and rng.random() < _GATE_SHARING:
            return rng.choice(alike)
        if aim < 5:
            node = reduce(self.diagram.either, [self._basic_event() for _ in range(round(aim))])
        elif is_or:
            node = reduce(self.diagram.either, [self.grow(aim * share, False) for share in self._shares(2, 4)])
        elif rng.random() < _VOTING:
            k, n = rng.choice([(2, 3), (2, 4), (3, 4)])
            node = self.diagram.at_least(k, [self.grow((aim / math.comb(n, k)) ** (1 / k), True) for _ in range(n)])
        else:
            inputs = [self.grow(aim**share, True) for share in self._shares(2, 3)]
            node = self.diagram.at_least(len(inputs), inputs)
        self._gates.append((aim, node))
        return node

    def _shares(self, fewest: int, most: int) -> list[float]:
        weights = [self._rng.uniform(1, 3) for _ in range(self._rng.randint(fewest, most))]
        return [weight / sum(weights) for weight in weights]

    def _basic_event(self) -> int:
        if self._events > 4 and self._rng.random() < _EVENT_SHARING:
            # Mostly a neighbour, as within one subsystem, and now and then a common cause from afar.
            reach = self._events if self._rng.random() < 0.2 else min(self._events, 20)
            return self.diagram.node(self._events - self._rng.randrange(reach), NEVER, ALWAYS)
        self._events += 1
        return self.diagram.node(self._events, NEVER, ALWAYS)


def minimal_cut_sets(about: int, seed: int) -> list[list[int]]:
    """Those of a random tree that has `about` so many, to within a factor of 1.3."""
    rng, aim = random.Random(f"{about} {seed}"), float(about)
    while True:
        tree = _Tree(rng)
        try:
            top = tree.grow(aim, is_or=rng.random() < 0.7)
        except _TooLarge:
            continue
        shortfall = about / tree.diagram.counts[top]
        if 1 / 1.3 <= shortfall <= 1.3:
            return tree.diagram.sets(top)
        aim *= min(shortfall, 10) ** 0.25  # sharing absorbs some cut sets
