"""Finds the atoms of a ground program that hold in all worlds or in none, whichever grounder made it."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeAlias

from .._base.events import Event, Not

Proof: TypeAlias = tuple[Sequence[Event], object, Any]  # its premises, the choice that it needs or None, and a remark


class Certainty:
    """The well-founded model of what lies below the roots, with every choice left open."""

    def __init__(self, proofs: Mapping[Any, Sequence[Proof]], roots: Iterable[Event]) -> None:
        self.truth: dict[Event, bool] = {}
        self.touched: set[Event] = set()  # the atoms that have a premise in `truth`
        self._proofs = proofs
        self._heads: list[Event] = []  # by proof, as the next
        self._open: list[int] = []  # premises and choices that are not known to hold; negative once one fails
        self._alive: dict[Event, int] = {}  # proofs, by atom
        self._readers: dict[Event, list[int]] = defaultdict(list)  # proofs; ~proof if it negates the atom
        self._news: list[tuple[Event, bool]] = []
        self._has_lost_proofs = False
        self._index(list(roots))
        while self._news:
            self._propagate()
            if self._has_lost_proofs:
                self._find_unfounded()

    def _index(self, pending: list[Event]) -> None:
        heads, unknown, alive, readers = self._heads, self._open, self._alive, self._readers
        while pending:
            if (atom := pending.pop()) in alive:
                continue
            proofs = self._proofs.get(atom, ())
            alive[atom] = len(proofs)
            if not proofs:
                self._news.append((atom, False))
            for premises, choice, _ in proofs:
                for premise in premises:
                    if isinstance(premise, Not):
                        readers[premise.event].append(~len(heads))
                        pending.append(premise.event)
                    else:
                        readers[premise].append(len(heads))
                        pending.append(premise)
                heads.append(atom)
                unknown.append(len(premises) + (choice is not None))
                if not premises and choice is None:
                    self._news.append((atom, True))

    def _propagate(self) -> None:
        while self._news:
            atom, holds = self._news.pop()
            if atom in self.truth:
                continue
            self.truth[atom] = holds
            for reader in self._readers.get(atom, ()):
                if self._open[proof := max(reader, ~reader)] < 0:
                    continue
                self.touched.add(head := self._heads[proof])
                if (reader >= 0) == holds:
                    self._open[proof] -= 1
                    if not self._open[proof]:
                        self._news.append((head, True))
                else:
                    self._open[proof], self._has_lost_proofs = -1, True
                    self._alive[head] -= 1
                    if not self._alive[head]:
                        self._news.append((head, False))

    def _find_unfounded(self) -> None:
        """Atoms whose remaining proofs only lean on each other."""
        self._has_lost_proofs = False
        missing = Counter(reader for readers in self._readers.values() for reader in readers if reader >= 0)
        ready = [proof for proof in range(len(self._heads)) if proof not in missing]
        founded = set()
        while ready:
            if self._open[proof := ready.pop()] >= 0 and (atom := self._heads[proof]) not in founded:
                founded.add(atom)
                for reader in self._readers.get(atom, ()):
                    missing[reader] -= 1
                    if not missing[reader]:
                        ready.append(reader)
        self._news += [(atom, False) for atom in self._alive if atom not in founded and atom not in self.truth]
