"""The ground program, as clingo tells it to an observer. Atoms are numbers, and a negative one is a negation."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import clingo


class Rule(NamedTuple):
    is_choice: bool
    head: Sequence[int]
    body: Sequence[int]
    bound: int = 0
    weights: Sequence[int] | None = None  # if given, those of the literals that hold must reach the bound


class GroundProgram(clingo.Observer):
    """It raises nothing, so that grounding and solving go on as they would without it."""

    def __init__(self) -> None:
        self.rules: list[Rule] = []
        self.externals: dict[int, clingo.TruthValue] = {}
        self.refused: str | None = None

    def rule(self, choice: bool, head: Sequence[int], body: Sequence[int]) -> None:
        self.rules.append(Rule(choice, head, body))

    def weight_rule(self, choice: bool, head: Sequence[int], lower_bound: int, body: Sequence[tuple[int, int]]) -> None:
        self.rules.append(Rule(choice, head, [pair[0] for pair in body], lower_bound, [pair[1] for pair in body]))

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
