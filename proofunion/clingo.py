"""The proof graph of whatever clingo grounds. It needs an extra: pip install 'proofunion[clingo]'."""

from __future__ import annotations

import copyreg
import warnings
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from itertools import count
from typing import Any, NamedTuple

try:
    import clingo
except ModuleNotFoundError as error:
    raise ModuleNotFoundError(
        "proofunion.clingo needs an extra: pip install 'proofunion[clingo]'", name=error.name
    ) from error

from ._base.checks import show
from ._base.errors import InputError, LimitExceeded
from ._base.events import AtLeast, Event, Not
from ._model.proof_graph import ProofGraph

__all__ = ["Recorder"]

_MOST_PARTIAL_SUMS = 1_000_000


class _Rule(NamedTuple):
    is_choice: bool
    head: Sequence[int]
    body: Sequence[int]
    bound: int = 0
    weights: Sequence[int] | None = None  # if given, those of the literals that hold must reach the bound


class Recorder:
    """Notes the ground program of `control`. Make it before `control.ground`, which may be called many times."""

    def __init__(self, control: clingo.Control) -> None:
        if len(control.symbolic_atoms):
            raise InputError("this Control has grounded already; make the Recorder before control.ground(...)")
        self._control, self._program = control, _GroundProgram()
        control.register_observer(self._program)
        control.enable_cleanup = False  # it would forget the names of atoms that solving finds false

    def graph(self, chances: Mapping[Any, float]) -> tuple[ProofGraph, dict[clingo.Symbol, float]]:
        """The graph of what has been grounded so far, and the probabilities of its events.

        `chances` has the probability of each choice atom, by its `clingo.Symbol` or its text; the choices are
        independent. An external atom with a chance is a choice too. Integrity constraints are evidence.

        Atoms are named by their symbols. One that is nothing but a choice is an event, and the others are lemmas. If a
        choice has a body, or its atom has other rules, its event is `#chosen(atom)`. Helper atoms are `#aux(number)`.
        """
        if not isinstance(chances, Mapping):
            raise InputError(f"chances must be a mapping from choice atoms to probabilities, not {show(chances)}")
        atoms = [(atom.literal, atom.symbol) for atom in self._control.symbolic_atoms]
        # An atom that turned out to have no rule may have the literal 0. It gets a number that no other has.
        symbols = {literal or -number: symbol for number, (literal, symbol) in enumerate(atoms, 1)}
        return _Translation(self._program, symbols, {_symbol(key): p for key, p in chances.items()}).graph()


def _symbol(key: object) -> clingo.Symbol:
    if isinstance(key, clingo.Symbol):
        return key
    try:
        if isinstance(key, str):
            return clingo.parse_term(key, logger=lambda code, message: None)
    except (RuntimeError, ValueError):
        pass
    raise InputError(f"chances has the key {show(key)}; it must be a clingo.Symbol, or the text of a ground atom")


def _reduce(symbol: clingo.Symbol) -> tuple[Any, ...]:
    """By default a symbol is pickled as its address, which crashes any other process that opens the graph."""
    if symbol.type == clingo.SymbolType.Function:
        return clingo.Function, (symbol.name, symbol.arguments, symbol.positive)
    return clingo.parse_term, (str(symbol),)


copyreg.pickle(clingo.Symbol, _reduce)


class _GroundProgram(clingo.Observer):
    """It raises nothing, so that grounding and solving go on as they would without it."""

    def __init__(self) -> None:
        self.rules: list[_Rule] = []
        self.externals: dict[int, clingo.TruthValue] = {}
        self.refused: str | None = None

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self.rules.append(_Rule(choice, head, body))

    def weight_rule(self, choice: bool, head: Sequence[int], lower_bound: int, body: Sequence[tuple[int, int]]) -> None:
        self.rules.append(_Rule(choice, head, [pair[0] for pair in body], lower_bound, [pair[1] for pair in body]))

    def external(self, atom: int, value: clingo.TruthValue) -> None:
        if self.externals.get(atom) != clingo.TruthValue.Release:
            self.externals[atom] = value

    def minimize(self, priority: int, literals: Sequence[tuple[int, int]]) -> None:
        self.refused = "optimisation (#minimize, #maximize or a weak constraint)"

    def project(self, atoms: Sequence[int]) -> None:
        self.refused = "projection (#project)"

    def assume(self, literals: Sequence[int]) -> None:
        if literals:
            self.refused = "an assumption"

    def acyc_edge(self, node_u: int, node_v: int, condition: Sequence[int]) -> None:
        self.refused = "an acyclicity constraint (#edge)"

    def theory_atom(self, atom_id_or_zero: int, term_id: int, elements: Sequence[int]) -> None:
        self.refused = "a theory atom"

    def theory_atom_with_guard(
        self, atom_id_or_zero: int, term_id: int, elements: Sequence[int], operator_id: int, right_hand_side_id: int
    ) -> None:
        self.refused = "a theory atom"


def _without_facts(rules: list[_Rule]) -> list[_Rule]:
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


class _Translation:
    """Atoms keep clingo's numbers until the end."""

    def __init__(
        self, program: _GroundProgram, symbols: dict[int, clingo.Symbol], chances: Mapping[clingo.Symbol, float]
    ) -> None:
        if program.refused:
            raise InputError(f"the program has {program.refused}, which has no meaning in a proof graph")
        self._symbols, self._chances = symbols, chances
        self._proofs: dict[int, list[Sequence[int]]] = defaultdict(list)  # by atom, as the next two
        self._choices: dict[int, list[Sequence[int]]] = defaultdict(list)
        self._votes: dict[int, tuple[int, list[int]]] = {}
        self._denials: list[int] = []
        rules = _without_facts(program.rules)
        self._mentioned: set[int] = set()
        read = {abs(literal) for rule in rules for literal in rule.body}
        heads = {atom for rule in rules for atom in rule.head}
        self._atoms = sorted({*read, *symbols})  # a helper that nothing reads needs no lemma
        self._spare = count(max([0, *self._atoms, *heads, *program.externals]) + 1)
        for rule in rules:
            self._add_rule(rule)
        for atom in program.externals.keys() - heads:  # a rule ends an atom's life as an external
            value = program.externals[atom]
            if value == clingo.TruthValue.Free or (value != clingo.TruthValue.Release and self._name(atom) in chances):
                self._choices[atom].append([])
            elif value == clingo.TruthValue.True_:
                self._proofs[atom].append([])

    def graph(self) -> tuple[ProofGraph, dict[clingo.Symbol, float]]:
        lemmas: dict[clingo.Symbol, list[list[Event]] | AtLeast] = {}
        p, events = {}, []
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
                p[event := clingo.Function("#chosen", [name])] = self._chances[name]
                lemmas[name] = proofs + [[*self._premises(body), event] for body in self._choices[atom]]
            else:
                p[name] = self._chances[name]
                events.append(atom)
        for atom in events:
            if atom not in self._mentioned:  # a graph has only the events that it mentions
                lemmas[self._name(next(self._spare))] = [[self._name(atom)]]
        self._warn_of_idle_chances()
        try:
            graph = ProofGraph(lemmas, given=[evidence] if evidence else None)
        except InputError as error:
            cause = "has unstratified negation" if "own negation" in str(error) else "makes no proof graph"
            raise InputError(f"the program {cause}: {error}") from None
        graph._if_impossible = "the integrity constraints are never all met"
        graph._weighted(p)  # checks them
        return graph, p

    def _warn_of_idle_chances(self) -> None:
        idle = (name for atom, name in self._symbols.items() if atom in self._proofs and atom not in self._choices)
        if name := next((str(name) for name in idle if name in self._chances), None):
            warnings.warn(f"{name} is no choice in the ground program, so its chance changes nothing", stacklevel=4)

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

    def _add_rule(self, rule: _Rule) -> None:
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
