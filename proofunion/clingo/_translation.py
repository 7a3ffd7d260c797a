"""From clingo's ground rules to a proof graph."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count

import clingo

from .._base.errors import InputError, LimitExceeded
from .._base.events import AtLeast, Event, Not
from .._model.proof_graph import ProofGraph
from ._choices import groups_and_rules
from ._observer import GroundProgram, Rule

_MOST_PARTIAL_SUMS = 1_000_000


def _without_facts(rules: list[Rule]) -> list[Rule]:
    """clingo leaves some in bodies, such as the helper that it puts under a choice with bounds."""
    facts = {
        head[0] for is_choice, head, body, bound, _ in rules if len(head) == 1 and not (is_choice or body or bound)
    }
    return [
        rule
        if rule.weights is not None or facts.isdisjoint(rule.body)
        else rule._replace(body=[literal for literal in rule.body if literal not in facts])
        for rule in rules
    ]


class Translation:
    """Atoms keep clingo's numbers until the end."""

    def __init__(
        self,
        program: GroundProgram,
        symbols: dict[int, clingo.Symbol],
        chances: Mapping[clingo.Symbol, float],
        exclusive: list[list[int]],
    ) -> None:
        if program.refused:
            raise InputError(f"the program has {program.refused}, which has no meaning in a proof graph")
        self._symbols, self._chances = symbols, chances
        self._proofs: dict[int, list[Sequence[int]]] = defaultdict(list)  # by atom, as the next two
        self._choices: dict[int, list[Sequence[int]]] = defaultdict(list)
        self._votes: dict[int, tuple[int, list[int]]] = {}
        self._denials: list[int] = []
        self._groups, rules = groups_and_rules(program.rules, symbols, chances, exclusive)
        rules = _without_facts(rules)
        self._mentioned: set[int] = set()
        read = {abs(literal) for rule in rules for literal in rule.body}
        heads = {atom for rule in rules for atom in rule.head}
        self._atoms = sorted({*read, *symbols})  # a helper that nothing reads needs no lemma
        self._spare = count(max([0, *self._atoms, *heads, *program.externals]) + 1)
        for rule in rules:
            self._add_rule(rule)
        for atom, value in program.externals.items():
            if value != clingo.TruthValue.Release:
                self._add_external(atom, value, has_rules=atom in heads)

    def choices(self) -> set[clingo.Symbol]:
        return set(map(self._name, self._choices))

    def graph(self) -> tuple[ProofGraph, dict[clingo.Symbol, float]]:
        lemmas: dict[clingo.Symbol, list[list[Event]] | AtLeast] = {}
        p, events = {}, {}
        evidence = self._premises(self._denials)
        for atom in self._atoms:
            name, proofs = self._name(atom), [self._premises(body) for body in self._proofs.get(atom, ())]
            if atom in self._votes:
                needed, voters = self._votes[atom]
                lemmas[name] = AtLeast(needed, [self._premises([voter]) for voter in voters])
            elif atom not in self._choices:
                lemmas[name] = proofs
            elif name not in self._chances:
                raise InputError(f"the choice atom {name} has no probability in chances")
            elif proofs or all(self._choices[atom]):
                events[atom] = event = clingo.Function("#chosen", [name])
                p[event] = self._chances[name]
                lemmas[name] = proofs + [[*self._premises(body), event] for body in self._choices[atom]]
            else:
                events[atom], p[name] = name, self._chances[name]
        for atom in events:  # a graph has only the events that it mentions
            if atom not in self._mentioned and self._name(atom) not in lemmas:
                lemmas[self._name(next(self._spare))] = [[self._name(atom)]]
        if stray := next((atom for group in self._groups for atom in group if atom not in events), None):
            raise InputError(f"exclusive has {self._name(stray)}, which is no choice in the ground program")
        groups = [[events[atom] for atom in group] for group in self._groups if len(group) > 1]
        try:
            graph = ProofGraph(lemmas, groups, given=[evidence] if evidence else None)
        except InputError as error:
            cause = "has unstratified negation" if "own negation" in str(error) else "makes no proof graph"
            raise InputError(f"the program {cause}: {error}") from None
        graph._if_impossible = "the integrity constraints are never all met"
        graph._weighted(p)  # checks them
        return graph, p

    def _add_external(self, atom: int, value: clingo.TruthValue, *, has_rules: bool) -> None:
        if has_rules:
            if value != clingo.TruthValue.False_:
                raise InputError(
                    f"{self._name(atom)} is an external that is not false, and also has rules; clingo heeds either, "
                    "depending on what it can simplify, so give the external a name of its own"
                )
        elif value == clingo.TruthValue.Free or self._name(atom) in self._chances:
            self._choices[atom].append([])
        elif value == clingo.TruthValue.True_:
            self._proofs[atom].append([])

    def _name(self, atom: int) -> clingo.Symbol:
        if atom not in self._symbols:
            self._symbols[atom] = clingo.Function("#aux", [clingo.Number(atom)])
        return self._symbols[atom]

    def _premises(self, literals: Sequence[int]) -> list[Event]:
        self._mentioned.update(map(abs, literals))
        return [self._name(literal) if literal > 0 else Not(self._name(-literal)) for literal in literals]

    def _new_atom(self, proofs: list[Sequence[int]]) -> int:
        self._atoms.append(atom := next(self._spare))
        self._proofs[atom] = proofs
        return atom

    def _add_rule(self, rule: Rule) -> None:
        if not rule.is_choice and len(set(rule.head)) > 1:
            head = "; ".join(str(self._name(atom)) for atom in rule.head)
            raise InputError(
                f"the program has the disjunctive head {head}, which has no meaning in a proof graph; "
                "clingo also makes one of a recursion through a condition, or an aggregate that is not monotone"
            )
        body = rule.body if rule.weights is None else self._sum(rule.bound, zip(rule.body, rule.weights, strict=True))
        for atom in rule.head:
            (self._choices if rule.is_choice else self._proofs)[atom].append(body)
        if not rule.head and not rule.is_choice:
            self._denials.append(-body[0] if len(body) == 1 else -self._new_atom([body]))

    def _sum(self, bound: int, terms: Iterable[tuple[int, int]]) -> list[int]:
        """A body that holds when the weights of the literals that hold reach the bound. No weight is negative."""
        if bound <= 0:
            return []
        terms = sorted(((min(weight, bound), literal) for literal, weight in terms if weight), reverse=True)
        if len({weight for weight, _ in terms}) == 1:
            self._votes[atom := self._new_atom([])] = -(-bound // terms[0][0]), [literal for _, literal in terms]
            return [atom]
        # An atom for each amount that the terms from some point on may still have to bring.
        whole, rest = self._new_atom([]), sum(weight for weight, _ in terms)
        wanted = {bound: whole}
        for weight, literal in terms:
            rest -= weight
            later: dict[int, int] = defaultdict(lambda: self._new_atom([]))
            for amount, atom in wanted.items():
                if amount <= weight + rest:
                    self._proofs[atom].append([literal] if amount <= weight else [literal, later[amount - weight]])
                if amount <= rest:
                    self._proofs[atom].append([later[amount]])
            if self._atoms[-1] - whole > _MOST_PARTIAL_SUMS:
                raise LimitExceeded(f"a #sum has over {_MOST_PARTIAL_SUMS:,} partial sums; use smaller weights")
            wanted = later
        return [whole]
