"""Weighted MaxSAT as a shortest path through the distinct cofactors of the clauses.

The variables are set in a fixed order, and what is left of the clauses is held as a zero-suppressed decision diagram
(Minato, 1993), so that settings which leave the same clauses meet in one node. A k-out-of-n vote has about k times n
such nodes, whatever its costs. A core-guided solver splits its costs ever finer there, and takes minutes on 35 clauses.
Every step is counted, so this search may run where nothing could interrupt it.
"""

from __future__ import annotations

import heapq
from collections.abc import Mapping
from itertools import groupby
from operator import itemgetter

# A literal is 2 * the variable's place in the order, plus 1 if it asks for the variable's cheaper value.
_Row = tuple[int, ...]
_SATISFIED, _BROKEN = 0, 1  # the nodes of no clauses, and of any with an empty clause among them


class OutOfSteps(Exception):
    """The clauses have too many cofactors."""


class _Families:
    """Sets of clauses. A node has its first literal, the clauses without it, and the rest of those with it."""

    def __init__(self, steps: int) -> None:
        self.steps = steps
        self.nodes = [(-1, _SATISFIED, _SATISFIED)] * 2
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._unions: dict[tuple[int, int], int] = {}

    def step(self) -> None:
        self.steps -= 1
        if self.steps < 0:
            raise OutOfSteps

    def _node(self, literal: int, without: int, rest: int) -> int:
        self.step()
        key = literal, without, rest
        if key not in self._numbers:
            self._numbers[key] = len(self.nodes)
            self.nodes.append(key)
        return self._numbers[key]

    def of(self, rows: list[_Row], depth: int = 0) -> int:
        """Of what follows the first `depth` literals, which the rows share. They come in falling order."""
        if rows and len(rows[-1]) == depth:
            return _BROKEN
        node = _SATISFIED
        for literal, alike in groupby(rows, itemgetter(depth)):
            node = self._node(literal, node, self.of(list(alike), depth + 1))
        return node

    def union(self, a: int, b: int) -> int:
        a, b = (a, b) if a < b else (b, a)
        if a in (_SATISFIED, b):
            return b
        if a == _BROKEN:
            return a
        if (a, b) not in self._unions:
            first, second = (a, b) if self.nodes[a][0] <= self.nodes[b][0] else (b, a)
            literal, without, rest = self.nodes[first]
            if self.nodes[second][0] == literal:
                _, second, other_rest = self.nodes[second]
                rest = self.union(rest, other_rest)
            self._unions[a, b] = self._node(literal, self.union(without, second), rest)
        return self._unions[a, b]

    def cofactors(self, node: int) -> tuple[int, int, int]:
        """The first variable, and what is left if it takes its cheaper value and its dearer one."""
        place = self.nodes[node][0] >> 1
        rests = [_SATISFIED, _SATISFIED]
        while self.nodes[node][0] >> 1 == place:
            literal, node, rest = self.nodes[node]
            rests[literal & 1] = rest
        return place, self.union(node, rests[0]), self.union(node, rests[1])


def cheapest_by_cofactors(clauses: list[list[int]], prices: Mapping[int, int], steps: int) -> set[int] | None:
    """The true variables of the cheapest model, if there is one. A price is for being true, and may be negative."""
    order = list(dict.fromkeys([*(abs(x) for clause in clauses for x in clause), *prices]))
    dearer = [-x if prices.get(x, 0) < 0 else x for x in order]
    code = {sign * x: 2 * place + (sign < 0) for place, x in enumerate(dearer) for sign in (1, -1)}
    coded = ({code[x] for x in clause} for clause in clauses)
    rows = sorted((tuple(sorted(row)) for row in coded if not any(x ^ 1 in row for x in row)), reverse=True)
    try:
        families = _Families(steps)
        paid = _shortest_path(families, families.of(rows), [abs(prices.get(x, 0)) for x in order])
    except RecursionError:
        raise OutOfSteps from None
    return None if paid is None else {abs(x) for place, x in enumerate(dearer) if (x > 0) == (place in paid)}


def _shortest_path(families: _Families, root: int, costs: list[int]) -> set[int] | None:
    """Dijkstra's search. Returns the places of the variables that take their dearer value."""
    came_by: dict[int, tuple[int, int]] = {}  # the node before, and the place paid for or -1
    queue: list[tuple[int, int, int, int]] = [(0, root, root, -1)]
    while queue and _SATISFIED not in came_by:
        families.step()
        cost, node, before, paid_for = heapq.heappop(queue)
        if node == _BROKEN or node in came_by:
            continue
        came_by[node] = before, paid_for
        if node != _SATISFIED:
            place, free, dear = families.cofactors(node)
            heapq.heappush(queue, (cost, free, node, -1))
            heapq.heappush(queue, (cost + costs[place], dear, node, place))
    if _SATISFIED not in came_by:
        return None
    paid, node = set(), _SATISFIED
    while node != root:
        node, paid_for = came_by[node]
        paid.add(paid_for)
    return paid - {-1}
