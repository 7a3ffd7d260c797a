"""The class that ProbLog converts a ground program into."""

from __future__ import annotations

import copy
import difflib
from collections.abc import Iterable, Mapping
from typing import Any

from problog.core import transform
from problog.errors import InconsistentEvidenceError, InvalidValue
from problog.evaluator import EvaluatableDSP, SemiringLogProbability
from problog.formula import LogicFormula

from .._formats.problog.ground_program import Key
from ._evaluator import OPTIONS, BackendEvaluator, Estimate, Memory, truth
from ._loading import careful_grounding
from ._weights import fact_key

_KEYWORDS = (*OPTIONS, "index", "semiring", "evidence", "weights", "keep_evidence", "run_python")


class Backend(LogicFormula, EvaluatableDSP):  # type: ignore[misc]
    """A ProbLog `Evaluatable` that is solved as a proof graph. It keeps the ground program's cycles and its keys.

    `create_from`, `evaluate` and `get_evaluator` also take `time_limit`, `memory_limit`, `epsilon`, `delta` and `seed`,
    as `ProofGraph.solve` does. Without `time_limit` and `epsilon` a value is exact, or there is a `CompilationError`.

    Examples:
        >>> from problog.program import PrologString
        >>> from proofunion.problog import Backend
        >>> Backend.create_from(PrologString("0.5::a. 0.5::b. c :- a; b. query(c).")).evaluate()
        {c: 0.75}
    """

    transform_preference = 10_000  # the last resort, until `install`

    def __init__(self, **options: Any) -> None:
        _refuse_near_misses(options)
        LogicFormula.__init__(self, **options)
        self._memory = Memory(options)

    @classmethod
    def create_from(cls, obj: Any, *, run_python: bool = False, **options: Any) -> Any:
        """Grounds a program, or takes over a ground formula.

        Args:
            obj: A ProbLog program, database or formula.
            run_python: Whether the program may load Python modules from outside ProbLog's library.
            **options: ProbLog's own, and those of `solve`.

        Returns:
            A `Backend`.

        Raises:
            GroundingError: Also for a program that ProbLog would misread, such as one with a constraint.

        Examples:
            >>> from problog.program import PrologString
            >>> from proofunion.problog import Backend
            >>> formula = Backend.create_from(PrologString("0.5::a. query(a)."), time_limit=10)
        """
        with careful_grounding(run_python):
            return super().create_from(obj, **options)

    def evaluate(
        self, index: int | None = None, semiring: Any = None, evidence: Any = None, weights: Any = None, **options: Any
    ) -> Any:
        """Solve the queries. `get_evaluator` says more about the arguments, and raises the same errors.

        Args:
            index: The one node to solve, in place of the queries.
            semiring: A ProbLog semiring.
            evidence: True, False or None by term.
            weights: New probabilities of facts.
            **options: Those of `solve`.

        Returns:
            Each query's value by its name, or the value of `index`. One that is not exact is an `Estimate`.

        Examples:
            >>> from problog.logic import Term
            >>> from problog.program import PrologString
            >>> from proofunion.problog import Backend
            >>> model = PrologString("0.5::a. 0.5::b. c :- a; b. query(c).")
            >>> Backend.create_from(model).evaluate(weights={Term("a"): 0.0})
            {c: 0.5}
        """
        wanted = [key for _, key, _ in self.labeled()] if index is None else [index]
        return super().evaluate(index, semiring, evidence, weights, **options, wanted_nodes=wanted)

    def get_evaluator(
        self,
        semiring: Any = None,
        evidence: Mapping[Any, Any] | None = None,
        weights: Mapping[Any, Any] | None = None,
        keep_evidence: bool = False,
        **options: Any,
    ) -> BackendEvaluator:
        """A ProbLog `Evaluator`.

        Args:
            semiring: By default that of logarithms, whose results are plain probabilities.
            evidence: True, False or None by term. Each must be a query of the program, or in its evidence.
            weights: New probabilities of facts, by term or key.
            keep_evidence: Whether the program's own evidence stays beside `evidence`.
            **options: Those of `solve`.

        Raises:
            InconsistentEvidenceError: The evidence is impossible.
            InvalidValue: Evidence, a weight or an option is wrong, or would have no effect.
            CompilationError: A limit was reached.

        Returns:
            An evaluator, which also has `set_weight` and `set_evidence`.

        Examples:
            >>> from problog.program import PrologString
            >>> from proofunion.problog import Backend
            >>> formula = Backend.create_from(PrologString("0.5::a. query(a)."))
            >>> [formula.get_evaluator().evaluate(node) for _, node in formula.queries()]
            [0.5]
        """
        _refuse_near_misses(options)
        keyed = {fact_key(self, name): weight for name, weight in (weights or {}).items()}
        evaluator = BackendEvaluator(self, semiring or SemiringLogProbability(), keyed, self._memory, **options)
        for name, key in self._observed(evidence, keep_evidence):
            if key is None:
                raise InconsistentEvidenceError(source=f"the evidence on {name}")
            evaluator.add_evidence(key)
        evaluator.propagate()
        return evaluator

    def _observed(self, evidence: Mapping[Any, Any] | None, keeps_own: bool) -> list[tuple[Any, Key]]:
        own = [(name, key if sign > 0 else self.negate(key)) for name, key, sign in self.evidence_all() if sign]
        if evidence is None:
            return own
        keys = {name: key for name, key, _ in self.labeled() + self.evidence_all()}
        observed = [(name, key) for name, key in own if keeps_own and name not in evidence]
        for name, value in evidence.items():
            if (holds := truth(name, value)) is None:
                continue
            if name not in keys:
                raise InvalidValue(f"{name!r} is no Term that was grounded; add evidence({name}, none) to the program")
            observed.append((name, keys[name] if holds else self.negate(keys[name])))
        if getattr(self, "lookup_evidence", None) and not {key for _, key in own} <= {0, *(k for _, k in observed)}:
            raise InvalidValue(
                "The program's evidence is built into this formula; ground it without propagate_evidence"
            )
        return observed

    @staticmethod
    def _check_result(semiring: Any, name: Any, value: Any) -> None:
        if not isinstance(value, Estimate):  # which is NaN if only bounds are known
            EvaluatableDSP._check_result(semiring, name, value)


def _refuse_near_misses(keywords: Iterable[str]) -> None:
    """ProbLog's tasks pass all their options to everything, so other unknown keywords must pass."""
    for keyword in set(keywords).difference(_KEYWORDS):
        meant = [known for known in _KEYWORDS if len(keyword) > 2 and known.startswith(keyword)]
        if meant := meant or difflib.get_close_matches(keyword.lower(), _KEYWORDS, n=1, cutoff=0.78):
            raise InvalidValue(f"There is no keyword {keyword!r}; is it {meant[0]!r}?")


@transform(LogicFormula, Backend)  # type: ignore[untyped-decorator]
def _adopt(source: Any, target: Backend, **options: Any) -> Backend:
    """Takes the formula as it stands, where ProbLog's compilers first break its cycles, which can take longest."""
    for name in vars(source).keys() & {*vars(target), "lookup_evidence"} - {"_memory"}:
        value = getattr(source, name)
        setattr(target, name, copy.copy(value) if isinstance(value, list | dict) else value)
    for label, names in source._names.items():
        target._names[label] = dict(names)
    return target
