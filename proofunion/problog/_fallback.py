"""ProbLog's own compiler, for what a proof graph cannot answer. It numbers the nodes anew."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from problog.errors import InconsistentEvidenceError, ProbLogError
from problog.sdd_formula import SDD

from .._formats.problog.ground_program import Key


class Compiled:
    def __init__(self, source: Any, options: Mapping[str, Any]) -> None:
        self._formula = formula = SDD.create_from(source, **options)
        atoms = {node.identifier: key for key, node, kind in formula if kind == "atom"}
        self._atoms: dict[Key, Key] = {
            key: atoms[node.identifier] for key, node, kind in source if kind == "atom" and node.identifier in atoms
        }
        labelled = {(name, label): key for name, key, label in formula.labeled()}
        self._queries = self._atoms | {key: labelled[name, label] for name, key, label in source.labeled()}
        observed = {name: key for name, key, _ in formula.evidence_all()}
        self._evidence = self._atoms | {key: observed[name] for name, key, _ in source.evidence_all()}

    def evaluator(
        self, semiring: Any, weights: Mapping[Key, Any], pairs: Mapping[int, tuple[Any, Any]], evidence: Iterable[Key]
    ) -> Any:
        """The weights are as for `Weights`."""
        renumbered = {self.node(key): weight for key, weight in weights.items() if not key or abs(key) in self._atoms}
        evaluator = self._formula._create_evaluator(semiring, renumbered)
        for key in evidence:
            if (node := self._translated(key, self._evidence)) is None:
                raise InconsistentEvidenceError(context=" during compilation")
            if node:
                evaluator.add_evidence(node)
        evaluator.propagate()
        if variables := {self._formula.atom2var.get(self._atoms.get(key)): pair for key, pair in pairs.items()}:
            for variable in variables.keys() - {None}:
                evaluator.set_weight(variable, *variables[variable])
            evaluator.evaluate_evidence(recompute=True)
        return evaluator

    def node(self, key: Key) -> Key:
        return self._translated(key, self._queries)

    def _translated(self, key: Key, keys: Mapping[Key, Key]) -> Key:
        if not key or key in keys:
            return key and keys[key]
        if -key not in keys:
            raise ProbLogError(f"Node {key} is no query or evidence, so ProbLog's compiler has not kept it")
        negation: Key = self._formula.negate(keys[-key])
        return negation
