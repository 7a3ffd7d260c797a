"""ProbLog's ground formula, made to give the answers and events that clingo's grounding gives."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

from problog.formula import LogicFormula
from problog.logic import is_variable

from ..._base.events import Not
from ..certainty import Certainty, Proof
from ..prolog import Origin
from .ground_program import Key, nodes_below

_UNIFORM = "_uniform_"  # starts the identifiers of the atoms that sample_uniform1 makes


class Formula(LogicFormula):  # type: ignore[misc]
    _origins: ClassVar[dict[object, Any]]
    _keeps_contradictions: ClassVar[bool]

    @classmethod
    def new(cls, *, keeps_contradictions: bool) -> Formula:
        """It has a class of its own, since `findall` makes its atoms in another formula of the same class."""
        formula: Formula = type(cls.__name__, (cls,), {"_origins": {}, "_keeps_contradictions": keeps_contradictions})()
        return formula

    def add_atom(self, identifier: object, probability: Any, *args: Any, **options: Any) -> Any:
        """Remembers what the atom was first called. ProbLog renames it after any goal that proves to be equivalent."""
        self._origins.setdefault(identifier, (options.get("name"), options.get("group")))
        return super().add_atom(identifier, probability, *args, **options)

    def origin_of(self, atom: Any) -> Origin:
        term, group = self._origins[atom.identifier]
        if term is None:
            draw, position = atom.identifier
            return Origin(f"sample_uniform1({draw.removeprefix(_UNIFORM)})[{position}]", (), 0)
        if group is None:  # a fact, whose identifier is its place in the database
            return Origin(str(term), (), atom.identifier)
        clause, values, head = atom.identifier
        return Origin(str(term.args[2]), tuple(str(value) for value in values if not is_variable(value)), clause + head)

    def fold_certainties(self) -> Callable[[Key], Key]:
        """ProbLog misses what is certain within a cycle. The function turns a known key into 0 or None."""
        roots = [abs(key) for _, key, label in self.get_names_with_label() if key and label != self.LABEL_NAMED]
        atoms, goals = nodes_below(self, roots)
        if all(all(goal.parts) for goal in goals.values()):
            return lambda key: key
        proofs: dict[int, list[Proof]] = {key: [((), atom, 0)] for key, atom in atoms.items()}
        for key, goal in goals.items():
            conjunctions = (
                parts for parts in ([goal.parts] if goal.needs_all else zip(goal.parts)) if None not in parts
            )
            proofs[key] = [([k if k > 0 else Not(-k) for k in parts if k], None, 0) for parts in conjunctions]
        certainty = Certainty(proofs, roots)

        def folded(key: Key) -> Key:
            if not key or abs(key) not in certainty.truth:
                return key
            return 0 if certainty.truth[abs(key)] == (key > 0) else None

        for key in goals.keys() & certainty.touched:
            self._update(key, self.get_node(key)._replace(children=tuple(map(folded, goals[key].parts))))
        return folded

    def _add_compound(self, kind: str, parts: Any, decisive: Any, neutral: Any, **options: Any) -> Any:
        """ProbLog folds `a, \\+ a` only where it happens to meet it, which no other grounder could repeat."""
        if self._keeps_contradictions and decisive not in parts:
            parts = [part for part in parts if part != neutral] or parts
            if len(set(parts)) > len({abs(part or 0) for part in parts}):
                options["compact"] = False
        return super()._add_compound(kind, parts, decisive, neutral, **options)
