"""The ground goals that a query or an evidence statement stands for."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

from ..._base.events import Not
from .demand import Demand
from .lemmas import LemmaWriter, Premise
from .program import Atom, Program, Rule, Statement, atom_text
from .syntax import Variable, variables_of

Instances: TypeAlias = Mapping[Rule, list[tuple[str, ...]]]


class GroundGoal(NamedTuple):
    name: str
    premise: Premise
    value: str | None  # that was observed
    is_answer: bool  # if not, it is ground as written, or stands for an open goal that has no answers


class _Case(NamedTuple):
    """An instance of the statement's condition."""

    condition: str | None
    values: dict[Variable, str]
    atoms: list[str]


class Goals:
    def __init__(self, statement: Statement, program: Program, demand: Demand) -> None:
        self._statement = statement
        goal, condition = statement.goal, statement.condition
        self._shared = list(variables_of(*condition.head.arguments)) if condition else []
        self._free = [name for name in dict.fromkeys(variables_of(*goal.arguments)) if name not in self._shared]
        self._answers: Rule | None = None
        if condition or self._free:
            body = [condition.head] if condition else []
            variables = [*self._shared, *self._free]
            self._answers = program.new_rule(variables, [*body, goal._replace(negated=False)], statement.line)
        demand.ask(self._answers.head if self._answers else goal, statement.line)

    def atoms(self, instances: Instances) -> Iterator[str]:
        """All that `found` asks about."""
        for case in self._cases(instances):
            yield from [case.condition, *case.atoms] if case.condition else case.atoms

    def found(self, instances: Instances, lemmas: LemmaWriter) -> Iterator[GroundGoal]:
        goal, spelling, value, _, _, variable_count = self._statement
        # ProbLog's names for the variables
        names = {variable: f"X{number}" for number, variable in enumerate(self._free, variable_count + 1)}
        for condition, values, atoms in self._cases(instances):
            if condition and not lemmas.is_possible(condition):
                continue
            answers = list(filter(lemmas.is_possible, atoms)) if self._free else []
            observed = values[value] if isinstance(value, Variable) else value
            for atom in answers or [ground_atom(goal, values | names)]:
                name = "\\+" * goal.negated + spelling + atom.removeprefix(goal.predicate.name)
                yield GroundGoal(name, Not(atom) if goal.negated else atom, observed, bool(answers))

    def _cases(self, instances: Instances) -> Iterator[_Case]:
        goal, condition, width = self._statement.goal, self._statement.condition, len(self._shared)
        answers, variables = defaultdict(list), [*self._shared, *self._free]
        for row in instances.get(self._answers, ()) if self._answers and self._free else ():
            answers[row[:width]].append(ground_atom(goal, dict(zip(variables, row, strict=True))))
        for row in dict.fromkeys(row[:width] for row in instances.get(condition, ())) if condition else [()]:
            values = dict(zip(self._shared, row, strict=True))
            atoms = answers[row] if self._free else [ground_atom(goal, values)]
            yield _Case(ground_atom(condition.head, values) if condition else None, values, atoms)


def ground_atom(atom: Atom, values: Mapping[Variable, str]) -> str:
    arguments = (values[term] if isinstance(term, Variable) else term for term in atom.arguments)
    return atom_text(atom.predicate.name, arguments)
