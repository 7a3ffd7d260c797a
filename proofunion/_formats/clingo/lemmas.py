"""From the proofs of ground atoms to a proof graph. What is certain or impossible goes, and so do mere synonyms."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from ..._base.events import Not
from .arithmetic import overflows
from .endings import share_endings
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
        self.touched: set[str] = set()  # the atoms that have a premise in `truth`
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
                    if isinstance(premise, str):
                        readers[premise].append(len(heads))
                        pending.append(premise)
                    else:
                        readers[negated := str(premise.event)].append(~len(heads))
                        pending.append(negated)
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


class Lemmas:
    """Names events and lemmas as the reader of ProbLog programs does."""

    def __init__(self, proofs: Mapping[str, list[Proof]], roots: Iterable[str]) -> None:
        self._proofs = proofs
        propagation = _Propagation(proofs, roots)
        self._truth, self._touched = propagation.truth, propagation.touched
        self._names: dict[str, str] = {}  # by atom
        self._pending: list[tuple[str, list[Proof], list[str]]] = []  # lemmas, their proofs, and any event of each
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
        row: list[Premise]
        while self._pending:
            lemma, proofs, events = self._pending.pop()
            lemmas[lemma] = rows = []
            for (premises, _, line), event in zip(proofs, events, strict=True):
                row = []
                for premise in premises:
                    if isinstance(premise, str):
                        row.append(self._names.get(premise) or self._name(premise))
                    else:
                        negations.append((lemma, negated := self._name(str(premise.event)), line))
                        row.append(Not(negated))
                rows.append((event, *row) if event else tuple(row))
        share_endings(lemmas)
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
        return self._name(premise) if isinstance(premise, str) else Not(self._name(str(premise.event)))

    def _name(self, atom: str) -> str:
        synonyms = []
        while (name := self._names.get(atom)) is None:  # it ends, since no atom is unfounded
            synonyms.append(atom)
            proofs = self._open_proofs(atom)
            premises, choice, line = proofs[0]
            if len(proofs) == 1 and choice and not premises:
                name = self._add_event(atom, choice, line)
                break
            if len(proofs) > 1 or choice or len(premises) > 1 or not isinstance(premises[0], str):
                name = self._add_lemma(atom, proofs)
                break
            atom = premises[0]
        for synonym in synonyms:
            self._names[synonym] = name
        return name

    def _open_proofs(self, atom: str) -> list[Proof]:
        """Without the proofs that fail and the premises that hold."""
        proofs = self._proofs[atom]
        if atom not in self._touched:
            return proofs
        return [
            (tuple([premise for premise in premises if self._known(premise) is None]), choice, line)
            for premises, choice, line in proofs
            if all(map(self.is_possible, premises))
        ]

    def _add_event(self, name: str, choice: Choice, line: int) -> str:
        self._p[name], disjunction, values = choice
        if disjunction is not None:
            self._groups[disjunction, values, line].append(name)
        return name

    def _add_lemma(self, atom: str, proofs: list[Proof]) -> str:
        events = [""] * len(proofs)
        choices = [(place, choice, line) for place, (_, choice, line) in enumerate(proofs) if choice]
        namesakes: dict[str, int] = {}
        for place, choice, line in choices:
            event = f"{atom} for {','.join(choice[2])}" if choice[2] and len(choices) > 1 else atom
            namesakes[event] = number = namesakes.get(event, 0) + 1
            events[place] = self._add_event(event if number == 1 else f"{event} #{number}", choice, line)
        lemma = f"{atom} holds" if atom in namesakes else atom
        self._pending.append((lemma, proofs, events))
        return lemma

    def _checked_groups(self) -> list[list[str]]:
        for (_, _, line), group in self._groups.items():
            if overflows(total := math.fsum(map(self._p.__getitem__, group))):
                heads = "; ".join(group)
                raise Refusal(f"the annotated disjunction {heads} sums to {total:.10g}; it must be at most 1", line)
        return [group for group in self._groups.values() if len(group) > 1]
