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
        self._lost: list[int] = []  # proofs that have failed since the last look for unfounded atoms
        self._numbers: dict[Event, range] = {}  # of its proofs
        self._support: dict[Event, int] = {}  # a proof that does not lean on its own atom
        self._unsupported = Counter[int]()  # premises, by proof
        self._index(list(roots))
        while self._news:
            self._propagate()
            if self._lost:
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
                    self._open[proof] = -1
                    self._lost.append(proof)
                    self._alive[head] -= 1
                    if not self._alive[head]:
                        self._news.append((head, False))

    def _find_unfounded(self) -> None:
        """Atoms whose proofs only lean on each other. It looks again just at those that have lost their support."""
        doubted = self._withdraw_support() if self._numbers else self._doubt_all()
        self._lost.clear()
        ready = [proof for atom in doubted for proof in self._numbers[atom] if not self._unsupported[proof]]
        while ready:
            if self._open[proof := ready.pop()] >= 0 and (atom := self._heads[proof]) not in self._support:
                self._support[atom] = proof
                for reader in self._leaning_on(atom):
                    self._unsupported[reader] -= 1
                    if not self._unsupported[reader]:
                        ready.append(reader)
        self._news += [(atom, False) for atom in doubted if atom not in self._support]

    def _doubt_all(self) -> list[Event]:
        first = 0
        for atom in self._alive:  # in the order of their proofs
            self._numbers[atom] = range(first, first := first + len(self._proofs.get(atom, ())))
        self._unsupported.update(reader for readers in self._readers.values() for reader in readers if reader >= 0)
        return list(self._alive)

    def _withdraw_support(self) -> list[Event]:
        doubted = []
        while self._lost:
            atom = self._heads[proof := self._lost.pop()]
            if self._support.get(atom) == proof and not self.truth.get(atom):
                del self._support[atom]
                doubted.append(atom)
                self._unsupported.update(readers := self._leaning_on(atom))
                self._lost += readers
        return doubted

    def _leaning_on(self, atom: Event) -> list[int]:
        return [reader for reader in self._readers.get(atom, ()) if reader >= 0]
