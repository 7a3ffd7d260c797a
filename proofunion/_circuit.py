"""Compile once, then ask for values and gradients under any probabilities."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ._base import batches, checks
from ._base.errors import InputError, LimitExceeded
from ._base.events import Event, Groups, Proofs
from ._base.limits import cause_of
from ._base.native import kernel
from ._base.options import Options, checked_options
from ._base.variables import sorted_if_possible
from ._engine import tuning
from ._engine.race import Races

Floats = NDArray[np.float64]

_PICKLE_VERSION = 1


def compile(
    proofs: Proofs,
    exclusive: Groups = (),
    given: Proofs | None = None,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Circuit:
    """A circuit for P(proofs | given) that is valid for every probability vector, 0 and 1 included.

    The arguments are those of `union_probability`. A circuit is always exact, so past a limit, 60 s and 4 GiB by
    default, this raises `LimitExceeded`, whose `result` is None.
    """
    options = checked_options(time_limit=time_limit, memory_limit=memory_limit)
    return build_circuit(proofs, exclusive, given, options, shrink=True)


def build_circuit(
    proofs: Proofs, exclusive: Groups, given: Proofs | None, options: Options, *, shrink: bool
) -> Circuit:
    """`shrink` spends a little more on a smaller circuit, which pays if it is evaluated often."""
    events: list[Any] = []
    formula = kernel.Formula(proofs, exclusive, given, events, checks)
    if given is not None and not formula.evidence_is_possible():
        checks.reject_evidence(formula.evidence(), "whatever the probabilities")
    budget = kernel.Budget(options.seconds, options.bytes, None)
    try:
        evaluator = _by_race(formula, budget, options)
    except (kernel.OutOfTime, kernel.OutOfMemory) as limit:
        raise LimitExceeded(f"the proofs could not be compiled: {cause_of(limit, options)}") from None
    if shrink:
        evaluator = _smallest(evaluator, formula, len(events), budget)

    columns = tuple(sorted_if_possible(events))
    column = {event: index for index, event in enumerate(columns)}
    evaluator.move_events([column[event] for event in events])
    return Circuit(evaluator, columns, [[column[events[member]] for member in group] for group in formula.groups()])


def _by_race(formula: kernel.Formula, budget: kernel.Budget, options: Options) -> kernel.Evaluator:
    reduction = kernel.Reduction(formula, True, budget)
    with closing(Races("ddnnf", reduction, budget, options)) as races:
        while races.running:
            races.step()
    if not races.won:
        raise kernel.OutOfMemory
    return kernel.Evaluator(reduction, budget)


def _smallest(best: kernel.Evaluator, formula: kernel.Formula, events: int, budget: kernel.Budget) -> kernel.Evaluator:
    """The race is won by the first circuit, not the smallest; a diagram's is often a tenth of elimination's."""
    for solver in "diagram", "walk-diagram":
        work = min(tuning.MOST_SHRINKING, tuning.LEAST_SHRINKING + tuning.SHRINKING_PER_GATE * best.gate_count)
        if best.gate_count <= 2 * events or tuning.SHRINKING_PER_PROOF * formula.proof_count > work:
            break
        with suppress(kernel.OutOfTime, kernel.OutOfMemory, kernel.Declined):
            end = budget.work + work
            reduction = kernel.Reduction(formula, True, budget)
            attempts = (kernel.Attempt(solver, reduction, core, budget) for core in reduction.open_cores())
            if all(attempt.advance(max(1, end - budget.work)) and budget.work < end for attempt in attempts):
                best = min(best, kernel.Evaluator(reduction, budget), key=lambda evaluator: evaluator.gate_count)
    return best


class Circuit:
    """Compiled proofs, made by `compile`. Immutable, picklable, and safe to share between threads.

    Probabilities come as a mapping, as a vector in the order of `events`, or as a (batch, events) array. With `log`,
    a method works on the natural logarithm of the value, which stays right where the value underflows.
    """

    __slots__ = ("_evaluator", "_events", "_groups")

    def __init__(self, evaluator: kernel.Evaluator, events: tuple[Event, ...], groups: list[list[int]]) -> None:
        self._evaluator, self._events, self._groups = evaluator, events, [group for group in groups if group]

    @property
    def events(self) -> tuple[Event, ...]:
        """The column order for arrays: sorted if the events can be, otherwise in order of appearance."""
        return self._events

    @overload
    def probability(self, p: Mapping[Any, Any], *, log: bool = False) -> float: ...
    @overload
    def probability(self, p: Sequence[Any] | NDArray[Any], *, log: bool = False) -> Any: ...
    def probability(self, p: Any, *, log: bool = False) -> Any:
        """A float, or for a batch an array with one value for each row."""
        return self._evaluate(p, log=log, with_gradient=False)[0]

    @overload
    def gradient(self, p: Mapping[Any, Any], *, log: bool = False) -> dict[Event, float]: ...
    @overload
    def gradient(self, p: Sequence[Any] | NDArray[Any], *, log: bool = False) -> Floats: ...
    def gradient(self, p: Any, *, log: bool = False) -> Any:
        """The derivative by each event's probability: a dict for a mapping, otherwise an array of the same shape.

        The array's columns are in the order of `events`, also for a data frame whose own are in another.
        For a member of a group, it is the chance of "no member" that makes room. With `log` the derivatives are NaN
        where the value is 0.
        """
        return self._evaluate(p, log=log)[1]

    @overload
    def value_and_gradient(self, p: Mapping[Any, Any], *, log: bool = False) -> tuple[float, dict[Event, float]]: ...
    @overload
    def value_and_gradient(self, p: Sequence[Any] | NDArray[Any], *, log: bool = False) -> tuple[Any, Floats]: ...
    def value_and_gradient(self, p: Any, *, log: bool = False) -> tuple[Any, Any]:
        """`probability` and `gradient`, from one forward and one backward pass."""
        return self._evaluate(p, log=log)

    def _evaluate(self, p: Any, *, log: bool, with_gradient: bool = True, precise: bool = False) -> tuple[Any, Any]:
        """With `precise`, 31 digits are carried, for derivatives that are far smaller than the value."""
        by_name = batches.is_by_name(p)
        array = batches.as_array(p, self._events)
        rows = batches.checked_rows(array, self._events, self._groups)
        values = np.empty(len(rows))
        gradients = np.empty(rows.shape) if with_gradient else None
        if (row := self._evaluator.run(rows, values, gradients, bool(log), precise)) is not None:
            raise InputError(f"{batches.place(array, row)}the evidence is impossible: it has probability 0")
        if array.ndim == 2:
            return values, gradients
        if gradients is None:
            return float(values[0]), None
        gradient = dict(zip(self._events, gradients[0].tolist(), strict=True)) if by_name else gradients[0]
        return float(values[0]), gradient

    def __repr__(self) -> str:
        return f"<Circuit: {self._evaluator.gate_count:,} gates over {len(self._events):,} events>"

    def __getstate__(self) -> tuple[Any, ...]:
        return _PICKLE_VERSION, self._evaluator.store(), self._events, self._groups

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] != _PICKLE_VERSION:
            raise InputError(f"this Circuit was pickled in format {state[0]}, by a later proofunion")
        try:
            self._evaluator = kernel.Evaluator.load(state[1])
        except ValueError as error:
            raise InputError(str(error)) from None
        self._events, self._groups = state[2:]
