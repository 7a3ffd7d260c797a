"""Unrolls the cycles that recursion leaves in a ground formula, as far as the caller walks it.

No goal helps to prove itself, so inside its own proof it counts as false. What is left of a cycle then depends only on
its region: the goals that can still be proved and reached. Nodes with equal regions are one node. ProbLog's own
`LogicDAG` shares far less and must finish before a proof can be counted: it does not unroll a 5 x 5 grid in 30 s.
"""

from __future__ import annotations

from collections import defaultdict
from typing import Any, NamedTuple

import networkx as nx

from ..._base.errors import InputError


class Node(NamedTuple):
    key: int | None  # ProbLog's: 0 is true, None is false, and a negative key is a negation
    region: frozenset[int] = frozenset()


class Unrolling:
    def __init__(self, formula: Any) -> None:
        self._negate = formula.negate
        self._children = {key: node.children for key, node, kind in formula if kind != "atom"}
        self._conjunctions = {key for key, _, kind in formula if kind == "conj"}
        graph = nx.DiGraph((key, abs(child)) for key, children in self._children.items() for child in children if child)
        self._cycle_of: dict[int, frozenset[int]] = {}
        self._inner: dict[int, set[int]] = {}  # the children on the same cycle
        self._users: dict[int, list[int]] = defaultdict(list)
        for cycle in map(frozenset, nx.strongly_connected_components(graph)):
            for key in cycle:
                children = self._children.get(key, ())
                if any(child and -child in cycle for child in children):
                    raise InputError("a goal depends on its own negation")
                if inner := set(children) & cycle:
                    self._cycle_of[key], self._inner[key] = cycle, inner
                    for child in inner:
                        self._users[child].append(key)
        self._exits = {k for k, inner in self._inner.items() if set(self._children[k]) - inner} - self._conjunctions

    def root(self, key: int | None) -> Node:
        if not key or abs(key) not in self._cycle_of:
            return Node(key)
        return self._within(key, self._provable(self._cycle_of[abs(key)]))

    def parts(self, key: int, region: frozenset[int]) -> tuple[bool, list[Node]]:
        """Whether a compound node needs all of its parts, not just one, and those parts."""
        goal = abs(key)
        if region and goal not in self._conjunctions:  # every cycle passes through a disjunction
            region = self._provable(region - {goal})
        parts = []
        for child in self._children[goal]:
            signed = child if key > 0 else self._negate(child)
            parts.append(self._within(signed, region) if child in self._inner.get(goal, ()) else self.root(signed))
        return (goal in self._conjunctions) == (key > 0), parts

    def _provable(self, goals: frozenset[int]) -> frozenset[int]:
        """Those that can be proved without the rest of their cycle."""
        found = list(goals & self._exits)
        provable = set(found)
        for goal in found:  # grows on the way
            for user in self._users[goal]:
                waits = user in self._conjunctions and not self._inner[user] <= provable
                if user in goals and user not in provable and not waits:
                    provable.add(user)
                    found.append(user)
        return frozenset(provable)

    def _within(self, key: int, provable: frozenset[int]) -> Node:
        if abs(key) not in provable:
            return Node(None if key > 0 else 0)
        region, frontier = set[int](), {abs(key)}
        while frontier:
            region |= frontier
            frontier = {child for goal in frontier for child in self._inner[goal] if child in provable} - region
        return Node(key, frozenset(region))
