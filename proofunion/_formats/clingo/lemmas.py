"""From the proofs of ground atoms to a proof graph. What is certain or impossible goes, and so do mere synonyms."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from ..._base.events import Not
from .arithmetic import overflows
from .syntax import Refusal

# Plain tuples, since there may be millions.
Premise: TypeAlias = str | Not
Choice: TypeAlias = tuple[float, int | None, tuple[str, ...]]  # probability, annotated disjunction, variables' values
Proof: TypeAlias = tuple[tuple[Premise, ...], Choice | None, int]  # the last is its line

IMPOSSIBLE = "the evidence is impossible; it contradicts the program or itself"


class GroundGraph(NamedTuple):
    lemmas: dict[str, list[tuple[Premise, ...]]]
    probabilities: dict[str, float]
    groups: list[list[str]]
    evidence: list[Premise]
    queries: dict[str, Premise]
    negations: list[tuple[str, str, int]]  # a lemma, one that it negates, and the line where it does
    warnings: list[str]


def _atom_and_sign(premise: Premise) -> tuple[str, bool]:
    return (premise, True) if isinstance(premise, str) else (str(premise.event), False)


def opposite(premise: Premise) -> Premise:
    return Not(premise) if isinstance(premise, str) else str(premise.event)


class _Propagation:
    """Finds the atoms that hold in all worlds or in none: the well-founded model, with every choice left open."""

    def __init__(self, proofs: Mapping[str, list[Proof]], roots: Iterable[str]) -> None:
        self.truth: dict[str, bool] = {}
        self._proofs = proofs
        self._heads: list[str] = []  # by proof, as the next
        self._open: list[int] = []  # premises and choices that are not known to hold; negative once one fails
        self._alive: dict[str, int] = {}  # proofs, by atom
        self._readers: dict[str, list[int]] = defaultdict(list)  # proofs; ~proof if it negates the atom
        self._news: list[tuple[str, bool]] = []
        self._has_lost_proofs = False
        self._index(list(roots))
        while self._news:
            self._propagate()
            if self._has_lost_proofs:
                self._find_unfounded()

    def _index(self, pending: list[str]) -> None:
        heads, alive, readers = self._heads, self._alive, self._readers
        while pending:
            if (atom := pending.pop()) in alive:
                continue
            proofs = self._proofs.get(atom, ())
            alive[atom] = len(proofs)
            if not proofs:
                self._news.append((atom, False))
            for premises, choice, _ in proofs:
                for premise in premises:
                    other, sign = _atom_and_sign(premise)
                    readers[other].append(len(heads) if sign else ~len(heads))
                    pending.append(other)
                heads.append(atom)
                self._open.append(len(premises) + (choice is not None))
                if not self._open[-1]:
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
                head = self._heads[proof]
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


class Lemmas:
    """Names events and lemmas as the reader of ProbLog programs does."""

    def __init__(self, proofs: Mapping[str, list[Proof]], roots: Iterable[str]) -> None:
        self._proofs = proofs
        self._truth = _Propagation(proofs, roots).truth
        self._names: dict[str, str] = {}  # by atom
        self._pending: list[tuple[str, list[Proof], list[str]]] = []  # lemmas, with their proofs and events
        self._p: dict[str, float] = {}
        self._groups: dict[tuple[int, tuple[str, ...], int], list[str]] = defaultdict(list)

    def is_possible(self, premise: Premise) -> bool:
        return self._known(premise) is not False

    def graph(
        self, queries: Mapping[str, Premise], evidence: Iterable[tuple[Premise, int]], warnings: list[str]
    ) -> GroundGraph:
        """`evidence` comes with its lines."""
        lemmas: dict[str, list[tuple[Premise, ...]]] = {}
        asked = {query: self._query(query, premise, lemmas) for query, premise in queries.items()}
        observed: dict[Premise, None] = {}
        for premise, line in evidence:
            if (known := self._known(premise)) is None:
                observed[literal := self._literal(premise)] = None
                known = opposite(literal) not in observed
            if not known:
                raise Refusal(IMPOSSIBLE, line)
        negations = []
        while self._pending:
            lemma, proofs, events = self._pending.pop()
            rows, event = [], iter(events)
            for premises, choice, line in proofs:
                row = [*map(self._literal, premises), next(event)] if choice else list(map(self._literal, premises))
                negations += [(lemma, str(literal.event), line) for literal in row if isinstance(literal, Not)]
                rows.append(tuple(row))
            lemmas[lemma] = rows
        return GroundGraph(lemmas, self._p, self._checked_groups(), list(observed), asked, negations, warnings)

    def _query(self, query: str, premise: Premise, lemmas: dict[str, list[tuple[Premise, ...]]]) -> Premise:
        """A lemma even for a constant, or for an event that perhaps no proof mentions."""
        if (known := self._known(premise)) is not None:
            lemmas[query] = [()] if known else []
            return query
        name, sign = _atom_and_sign(literal := self._literal(premise))
        if name not in self._p:
            return literal
        lemmas[f"{name} holds"] = [(name,)]
        return f"{name} holds" if sign else Not(f"{name} holds")

    def _known(self, premise: Premise) -> bool | None:
        atom, sign = _atom_and_sign(premise)
        truth = self._truth.get(atom) if atom in self._proofs else False
        return None if truth is None else truth == sign

    def _literal(self, premise: Premise) -> Premise:
        if isinstance(premise, str):
            return self._names.get(premise) or self._name(premise)
        return Not(self._literal(str(premise.event)))

    def _name(self, atom: str) -> str:
        synonyms = [atom]
        while (name := self._names.get(atom)) is None:  # it ends, since no atom is unfounded
            match self._open_proofs(atom):
                case [((str(atom),), None, _)]:
                    synonyms.append(atom)
                case proofs:
                    self._names[atom] = self._define(atom, proofs)
        for synonym in synonyms:
            self._names[synonym] = name
        return name

    def _open_proofs(self, atom: str) -> list[Proof]:
        """Without the proofs that fail, the premises that hold, and repeats."""
        proofs, truth = self._proofs[atom], self._truth
        if len(proofs) == 1 and not proofs[0][0]:
            return proofs
        kept: dict[object, Proof] = {}
        for number, (premises, choice, line) in enumerate(proofs):
            if any(isinstance(premise, Not) or premise in truth for premise in premises):
                if not all(map(self.is_possible, premises)):
                    continue
                premises = tuple([premise for premise in premises if self._known(premise) is None])
            kept[number if choice else premises] = premises, choice, line
        return list(kept.values())

    def _define(self, atom: str, proofs: list[Proof]) -> str:
        choices = [(choice, line) for _, choice, line in proofs if choice]
        events: list[str] = []
        namesakes: dict[str, int] = {}
        for (probability, disjunction, values), line in choices:
            event = f"{atom} for {','.join(values)}" if values and len(choices) > 1 else atom
            namesakes[event] = number = namesakes.get(event, 0) + 1
            events.append(event if number == 1 else f"{event} #{number}")
            self._p[events[-1]] = probability
            if disjunction is not None:
                self._groups[disjunction, values, line].append(events[-1])
        if len(proofs) == 1 and not proofs[0][0]:
            return atom
        lemma = f"{atom} holds" if atom in namesakes else atom
        self._pending.append((lemma, proofs, events))
        return lemma

    def _checked_groups(self) -> list[list[str]]:
        for (_, _, line), group in self._groups.items():
            if overflows(total := math.fsum(map(self._p.__getitem__, group))):
                heads = "; ".join(group)
                raise Refusal(f"the annotated disjunction {heads} sums to {total:.10g}; it must be at most 1", line)
        return [group for group in self._groups.values() if len(group) > 1]
