"""The class that ProbLog converts a ground program into."""

from __future__ import annotations

import copy
from typing import Any

from problog.core import transform
from problog.evaluator import EvaluatableDSP
from problog.formula import LogicFormula

from ._evaluator import BackendEvaluator, Memory


class Backend(LogicFormula, EvaluatableDSP):  # type: ignore[misc]
    """A ProbLog `Evaluatable` that is solved as a proof graph. It keeps the ground program's cycles and its keys.

    `create_from`, `evaluate` and `get_evaluator` also take `time_limit`, `memory_limit`, `epsilon`, `delta` and `seed`,
    as `ProofGraph.solve` does. Without `time_limit` and `epsilon` a value is exact, or there is a `CompilationError`.
    """

    transform_preference = 10_000  # the last resort, until `install`

    def __init__(self, **options: Any) -> None:
        LogicFormula.__init__(self, **options)
        self._memory = Memory(options)

    def evaluate(
        self, index: int | None = None, semiring: Any = None, evidence: Any = None, weights: Any = None, **options: Any
    ) -> Any:
        wanted = [key for _, key, _ in self.labeled()] if index is None else [index]
        return super().evaluate(index, semiring, evidence, weights, **options, wanted_nodes=wanted)

    def _create_evaluator(self, semiring: Any, weights: Any, **options: Any) -> BackendEvaluator:
        return BackendEvaluator(self, semiring, weights, self._memory, **options)


@transform(LogicFormula, Backend)  # type: ignore[untyped-decorator]
def _adopt(source: Any, target: Backend, **options: Any) -> Backend:
    """Takes the formula as it stands, where ProbLog's compilers first break its cycles, which can take longest."""
    for name in vars(source).keys() & {*vars(target), "lookup_evidence"} - {"_memory"}:
        value = getattr(source, name)
        setattr(target, name, copy.copy(value) if isinstance(value, list | dict) else value)
    for label, names in source._names.items():
        target._names[label] = dict(names)
    return target
