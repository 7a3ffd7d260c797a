"""Multiplies a ground formula out into proofs.

A literal is the key of an atom, or its negative; a proof is a sorted tuple of literals. Negation is pushed down to the
atoms first, so a negated compound goal costs no more than its own proofs.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Mapping
from typing import Any, TypeAlias

from ..._base.errors import LimitExceeded
from .cycles import Node, Unrolling

MAX_PROOFS = 100_000
_MOST_PAIRS = 5_000_000  # tried in one conjunction; most may contradict themselves or repeat
_SMALL_UNION = 100

Proof: TypeAlias = tuple[int, ...]


class Expansion:
    """The proofs of the nodes of a ProbLog formula. `p` and `group_of` are by atom."""

    def __init__(self, formula: Any, p: Mapping[int, float], group_of: Mapping[int, int]) -> None:
        self._unrolling, self._p, self._group_of = Unrolling(formula), p, group_of
        self._known: dict[Node, list[Proof]] = {Node(0): [()], Node(None): []}

    def proofs(self, key: int | None) -> list[Proof]:
        return self._proofs(self._unrolling.root(key))

    def _proofs(self, node: Node) -> list[Proof]:
        if node.key and node not in self._known:
            self._known[node] = self._expand(node.key, node.region)
        return self._known[node]

    def _expand(self, key: int, region: frozenset[int]) -> list[Proof]:
        if abs(key) in self._p:
            return [] if self._p[abs(key)] == (0 if key > 0 else 1) else [(key,)]
        needs_all, nodes = self._unrolling.parts(key, region)
        parts = [self._proofs(node) for node in nodes]
        return self.all_of(parts) if needs_all else _any_of(parts)

    def all_of(self, parts: list[list[Proof]]) -> list[Proof]:
        """The proofs of a conjunction, from those of its parts."""
        proofs: list[Proof] = [()]
        for part in sorted(parts, key=len):
            proofs = part if proofs == [()] else self._both(proofs, part)
        return proofs

    def _both(self, left: list[Proof], right: list[Proof]) -> list[Proof]:
        if self.variables(left).isdisjoint(self.variables(right)):  # nothing can clash, repeat or be subsumed
            _check(len(left) * len(right), MAX_PROOFS)
            return [tuple(sorted(a + b)) for a in left for b in right]
        _check(len(left) * len(right), _MOST_PAIRS)
        joined = (self._join(a, b) for a in left for b in right)
        return _minimal(proof for proof in joined if proof is not None)

    def variables(self, proofs: list[Proof]) -> set[int]:
        """The atoms in use, and the first of each group in use."""
        atoms = set(map(abs, set[int]().union(*proofs)))
        return atoms | {self._group_of[atom] for atom in atoms & self._group_of.keys()}

    def _join(self, a: Proof, b: Proof) -> Proof | None:
        """Both at once, unless they contradict each other."""
        literals = {*a, *b}
        if not literals.isdisjoint([-literal for literal in b]):
            return None
        if chosen := literals & self._group_of.keys():
            groups = {self._group_of[atom] for atom in chosen}
            if len(groups) < len(chosen):
                return None
            # Choosing one head of an annotated disjunction already rules out the others.
            literals = {literal for literal in literals if self._group_of.get(-literal) not in groups}
        return tuple(sorted(literals))


def _check(count: int, limit: int) -> None:
    if count > limit:
        raise LimitExceeded(f"takes more than {MAX_PROOFS:,} proofs to write out, which is the limit")


def _any_of(parts: list[list[Proof]]) -> list[Proof]:
    parts = [part for part in parts if part]
    if len(parts) == 1:
        return parts[0]
    proofs: dict[Proof, None] = {}
    for part in parts:
        proofs.update(dict.fromkeys(part))
        _check(len(proofs), MAX_PROOFS)
    # A large union seldom shrinks by much, and the solver drops subsumed proofs far faster than this could.
    return _minimal(proofs) if len(proofs) <= _SMALL_UNION or () in proofs else list(proofs)


def _minimal(proofs: Iterable[Proof]) -> list[Proof]:
    """Without repeats, and without those that contain another."""
    distinct = set()
    for proof in proofs:
        distinct.add(proof)
        _check(len(distinct), 2 * MAX_PROOFS)
    if () in distinct:
        return [()]
    kept: list[Proof] = []
    trie: dict[int, Any] = {}  # of the shorter proofs
    latest: list[Proof] = []
    for _, same_length in itertools.groupby(sorted(distinct, key=len), key=len):
        for proof in latest:
            node = trie
            for literal in proof:
                node = node.setdefault(literal, {})
        latest = [proof for proof in same_length if not (trie and _has_subset(trie, set(proof)))]
        kept += latest
        _check(len(kept), MAX_PROOFS)
    return kept


def _has_subset(trie: dict[int, Any], literals: set[int]) -> bool:
    nodes = [trie]
    while nodes:
        if not (node := nodes.pop()):
            return True
        for literal in node if len(node) <= len(literals) else literals:
            if literal in literals and literal in node:
                nodes.append(node[literal])
    return False
