"""From the proofs of ground atoms to a proof graph. What is certain or impossible goes, and so do mere synonyms."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple, TypeAlias

from ..._base.errors import InputError
from ..._base.events import Not
from ..._model.proof_graph import ProofGraph
from ..certainty import Certainty
from ..prolog import IMPOSSIBLE, Origin, event_names
from .endings import share_endings
from .syntax import Impossible, Refusal

# Plain tuples, since there may be millions.
Premise: TypeAlias = str | Not
Choice: TypeAlias = tuple[float, int | None, tuple[str, ...], int]  # probability, disjunction, values, position
Proof: TypeAlias = tuple[tuple[Premise, ...], Choice | None, int]  # the last is its line


class GroundGraph(NamedTuple):
    lemmas: dict[str, list[tuple[Premise, ...]]]
    probabilities: dict[str, float]
    groups: list[list[str]]
    evidence: list[Premise]
    queries: dict[str, Premise]
    negations: list[tuple[str, str, int]]  # a lemma, one that it negates, and the line where it does
    warnings: list[str]

    def graph(self) -> ProofGraph:
        try:
            return ProofGraph(self.lemmas, self.groups, [self.evidence] if self.evidence else None)
        except InputError as error:
            raise Refusal(str(error), self._line_of_negative_cycle()) from None

    def _line_of_negative_cycle(self) -> int:
        import networkx as nx

        needs = nx.DiGraph(
            (lemma, _atom_and_sign(premise)[0])
            for lemma, proofs in self.lemmas.items()
            for proof in proofs
            for premise in proof
        )
        part = {
            lemma: number for number, cycle in enumerate(nx.strongly_connected_components(needs)) for lemma in cycle
        }
        return min((line for lemma, negated, line in self.negations if part[lemma] == part[negated]), default=0)


def _atom_and_sign(premise: Premise) -> tuple[str, bool]:
    return (premise, True) if isinstance(premise, str) else (str(premise.event), False)


def opposite(premise: Premise) -> Premise:
    return Not(premise) if isinstance(premise, str) else str(premise.event)


class LemmaWriter:
    def __init__(self, proofs: Mapping[str, list[Proof]], roots: Iterable[str]) -> None:
        self._proofs = proofs
        certainty = Certainty(proofs, roots)
        self._truth, self._touched = certainty.truth, certainty.touched
        self._names: dict[str, str] = {}  # by atom
        self._pending: list[tuple[str, list[Proof], list[str]]] = []  # lemmas, their proofs, and any event of each
        self._p: dict[str, float] = {}
        self._groups: dict[tuple[int, tuple[str, ...]], list[str]] = defaultdict(list)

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
                raise Impossible(IMPOSSIBLE, line)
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
        groups = [group for group in self._groups.values() if len(group) > 1]
        return GroundGraph(lemmas, self._p, groups, list(observed), asked, negations, warnings)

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
            premises, choice, _ = proofs[0]
            if len(proofs) == 1 and choice and not premises:
                name = self._add_event(atom, choice)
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

    def _add_event(self, name: str, choice: Choice) -> str:
        self._p[name], disjunction, values, _ = choice
        if disjunction is not None:
            self._groups[disjunction, values].append(name)
        return name

    def _add_lemma(self, atom: str, proofs: list[Proof]) -> str:
        events = [""] * len(proofs)
        if choices := {place: choice for place, (_, choice, _) in enumerate(proofs) if choice}:
            names = event_names({place: Origin(atom, *choice[2:]) for place, choice in choices.items()})
            for place, choice in choices.items():
                events[place] = self._add_event(names[place], choice)
        lemma = f"{atom} holds" if atom in events else atom
        self._pending.append((lemma, proofs, events))
        return lemma
