"""One evaluation: a semiring, weights and evidence, on a formula that remembers what it has built."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from problog.errors import CompilationError, InconsistentEvidenceError, InvalidValue
from problog.evaluator import Evaluator

from .._base.errors import InputError, ProofUnionError
from .._base.options import checked_options
from .._base.result import Result
from .._formats.problog.ground_program import Key
from ._fallback import Compiled
from ._structure import Answer, Conjunction, Structure, Unserved
from ._weights import Weights, fact_key

OPTIONS = ("time_limit", "memory_limit", "epsilon", "delta", "seed")
_TRUTHS = {"true": True, "1": True, "false": False, "0": False, "none": None}


class Estimate(float):
    """A value that is not exact, which takes `time_limit` or `epsilon`. It is NaN if only bounds are known."""

    result: Result
    """It has the bounds."""

    def __repr__(self) -> str:
        return f"Estimate({float(self)!r}, lower={self.result.lower!r}, upper={self.result.upper!r})"

    def __format__(self, spec: str) -> str:
        return format(self.result, spec) if math.isnan(self) else super().__format__(spec)


def truth(name: Any, value: Any) -> bool | None:
    """The value of evidence, in Python's words or ProbLog's. ProbLog itself would take the term `false` for true."""
    try:
        return _TRUTHS[str(value).lower()]
    except KeyError:
        raise InvalidValue(f"The evidence on {name} has the value {value}; it must be true, false or none") from None


class Memory:
    """What evaluations of one formula share, for as long as that stays the same."""

    def __init__(self, options: Mapping[str, Any]) -> None:
        self.options = options
        self._state: object = None
        self._structure: Structure | None = None
        self._compiled: Compiled | None = None

    def structure(self, formula: Any) -> Structure:
        names = formula.labeled() + formula.evidence_all()
        if self._structure is None or self._state != (formula._nodes, names, formula.constraints()):
            self._state = list(formula._nodes), names, list(formula.constraints())
            self._structure, self._compiled = Structure(formula, [key for _, key, _ in names]), None
        return self._structure

    def compiled(self, formula: Any) -> Compiled:
        if self._compiled is None:
            self._compiled = Compiled(formula, self.options)
        return self._compiled

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_state": None, "_structure": None, "_compiled": None}


class BackendEvaluator(Evaluator):  # type: ignore[misc]
    def __init__(
        self,
        formula: Any,
        semiring: Any,
        weights: Mapping[Key, Any],
        memory: Memory,
        wanted_nodes: list[Key] | None = None,
        **options: Any,
    ) -> None:
        """`wanted_nodes`, if known, are all that will be asked for."""
        super().__init__(formula, semiring, weights)
        self._memory, self._wanted = memory, wanted_nodes
        self._set_weights: dict[int, tuple[Any, Any]] = {}
        self._is_stale = True
        options = {**memory.options, **options}
        self._options = {name: options[name] for name in OPTIONS if options.get(name) is not None}
        self._needs_exact = not {"time_limit", "epsilon"} & self._options.keys()
        if self._needs_exact and options.get("timeout"):  # the command's
            self._options["time_limit"] = options["timeout"]
        try:
            checked_options(**self._options)
        except InputError as error:
            raise InvalidValue(str(error)) from None

    def add_evidence(self, node: int) -> None:
        super().add_evidence(node)
        self._is_stale = True

    def clear_evidence(self) -> None:
        super().clear_evidence()
        self._is_stale = True

    def set_evidence(self, index: int, value: bool | None) -> None:
        """Replaces what was known of the node."""
        kept, holds = [key for key in self.evidence() if abs(key) != abs(index)], truth(index, value)
        self.clear_evidence()
        for key in kept if holds is None else [*kept, index if holds else self.formula.negate(index)]:
            self.add_evidence(key)

    def set_weight(self, index: int, pos: Any, neg: Any) -> None:
        """The weights of a fact holding and failing, in the semiring's own form. They stay until they are set again."""
        if not fact_key(self.formula, index):
            raise InvalidValue("What is certain cannot have a weight")
        self._set_weights[abs(index)] = (pos, neg) if index > 0 else (neg, pos)
        self._is_stale = True

    def propagate(self) -> None:
        """Callers expect impossible evidence to be refused here."""
        self._structure = self._memory.structure(self.formula)
        self._evidence = tuple(
            dict.fromkeys(key for key in [*self.evidence(), *self._structure.constraints] if key != 0)
        )
        self._answers: dict[Key, Answer] = {}
        self._delegate: Any = None
        if None in self._evidence:
            raise InconsistentEvidenceError(context=" during evaluation")
        try:
            self._weigh()
            self._include([*self._evidence, *(self._wanted or ())])
            if self._wanted is None:
                self._likelihood = self._solve_evidence()
            else:
                self._solve_nodes(self._wanted)
        except Unserved:
            self._hand_over()
        self._is_stale = False

    def evaluate(self, index: Key) -> Any:
        if self._is_stale:
            self.propagate()
        if self._delegate is None and index not in self._answers:
            try:
                self._include([index])
                labelled = [key for _, key, _ in self.formula.labeled()]
                self._solve_nodes(labelled if index in labelled else [index])
            except Unserved:
                self._hand_over()
        if self._delegate is not None:
            return self._delegate.evaluate(self._memory.compiled(self.formula).node(index))
        return self._shown(self._answers[index])

    def evaluate_fact(self, node: Key) -> Any:
        return self.evaluate(node)

    def evaluate_evidence(self, recompute: bool = False) -> Any:
        """The probability of all the evidence, as from `ddnnf`. That of `sdd` leaves out the facts observed."""
        if self._is_stale:
            self.propagate()
        return self._shown(self._likelihood) if self._delegate is None else self._delegate.evaluate_evidence()

    def _include(self, keys: Iterable[Key]) -> None:
        """Any node may be asked for or observed, also one that no query depends on."""
        if others := [key for key in keys if key not in self._structure]:
            self._structure = Structure(self.formula, [*others, *self._structure.atoms, *self._structure.goals])
            self._weigh()

    def _weigh(self) -> None:
        self._weights = Weights(self.formula, self._structure, self.semiring, self.given_weights, self._set_weights)

    def _hand_over(self) -> None:
        if self._structure.constraints:
            raise CompilationError("This takes ProbLog's own compiler, which would drop the formula's constraints")
        stated = self.formula.get_weights()
        weights = {
            key: stated[key]
            for key, atom in self._structure.atoms.items()
            if stated.get(key, atom.probability) is not atom.probability
        }
        compiled = self._memory.compiled(self.formula)
        self._delegate = compiled.evaluator(
            self.semiring, weights | self.given_weights, self._set_weights, self._evidence
        )

    def _solve_evidence(self) -> Answer:
        if not self._evidence:
            return Answer(self.semiring.one())
        (answer,) = self._solve((self._evidence,), (), log=True)
        if answer.value == -math.inf and answer.inexact is None:
            raise InconsistentEvidenceError(context=" during evaluation")
        return answer if self._weights.is_log else answer._replace(value=math.exp(answer.value))

    def _solve_nodes(self, keys: list[Key]) -> None:
        keys = list(dict.fromkeys(keys)) or [0]  # even without a query, the evidence may be impossible
        answers = self._solve(tuple(zip(keys)), self._evidence, log=self._weights.is_log)
        self._answers.update(zip(keys, answers, strict=True))

    def _solve(self, goals: tuple[Conjunction, ...], evidence: Conjunction, *, log: bool) -> list[Answer]:
        question, weights = self._structure.question(goals, evidence), self._weights
        try:
            answers = question.answers(weights.p, self._options, log=log, recurs=weights.may_change)
        except InputError as error:  # the weights and the options have been checked
            raise InconsistentEvidenceError(context=" during evaluation") from error
        except ProofUnionError as error:
            raise CompilationError(f"No answer from proofunion: {_named(error, self.formula)}") from error
        if self._needs_exact and any(answer.inexact is not None for answer in answers):
            raise CompilationError("No exact answer from proofunion within the timeout")
        return answers

    def _shown(self, answer: Answer) -> Any:
        value = self.semiring.result(answer.value, self.formula)
        if answer.inexact is not None and isinstance(value, float):
            value = Estimate(value)
            value.result = answer.inexact
        return value


def _named(error: ProofUnionError, formula: Any) -> str:
    """The first failure, under ProbLog's name for its query."""
    for goal, failure in getattr(error, "errors", {}).items():
        name = next((name for name, key, _ in formula.labeled() if (key,) == goal), "the evidence")
        return f"{name}: {failure}"
    return str(error)
