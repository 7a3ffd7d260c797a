"""ProbLog's own compilers, for what a proof graph cannot answer. They number the nodes anew."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from problog.ddnnf_formula import DDNNF
from problog.errors import InconsistentEvidenceError, ProbLogError
from problog.sdd_formula import SDD

from .._formats.problog.ground_program import Key


class Compiled:
    def __init__(self, source: Any, options: Mapping[str, Any]) -> None:
        self._formula = formula = (SDD if SDD.is_available() else DDNNF).create_from(source, **options)
        atoms = {node.identifier: key for key, node, kind in formula if kind == "atom"}
        self._atoms: dict[Key, Key] = {
            key: atoms[node.identifier] for key, node, kind in source if kind == "atom" and node.identifier in atoms
        }
        labelled = {(name, label): key for name, key, label in formula.labeled()}
        self._queries = self._atoms | {key: labelled[name, label] for name, key, label in source.labeled()}
        observed = {name: key for name, key, _ in formula.evidence_all()}
        self._evidence = self._atoms | {key: observed[name] for name, key, _ in source.evidence_all()}

    def evaluator(self, semiring: Any, weights: Mapping[Any, Any], evidence: Iterable[Key]) -> Any:
        renumbered = {
            self.node(name) if isinstance(name, int) else name: weight
            for name, weight in weights.items()
            if not isinstance(name, int) or name == 0 or name in self._queries or -name in self._queries
        }
        evaluator = self._formula._create_evaluator(semiring, renumbered)
        for key in evidence:
            if (node := self._translated(key, self._evidence)) is None:
                raise InconsistentEvidenceError(context=" during compilation")
            if node:
                evaluator.add_evidence(node)
        evaluator.propagate()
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
