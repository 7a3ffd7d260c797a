"""Compile once, then ask for values and gradients under any probabilities."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from ._base import batches, checks, cores
from ._base.errors import InputError, LimitExceeded
from ._base.events import Event, Groups, Proofs
from ._base.limits import Limits
from ._base.native import kernel
from ._base.options import Options
from ._base.variables import sorted_if_possible
from ._engine.compiling import compiled
from ._engine.task import GraphTask

Floats = NDArray[np.float64]

_PICKLE_VERSION = 2  # adds the queries; a circuit of one union is still written as 1
_SORTED_AT_ONCE = 50_000
_GATES_AT_ONCE = 30_000_000  # times rows
_CELLS_AT_ONCE = 500_000
_LEAST_ROWS = 32  # two blocks of the evaluator


def build_circuit(
    proofs: Proofs, exclusive: Groups, given: Proofs | None, options: Options, *, shrink: bool
) -> Circuit:
    """`shrink` spends a little more on a smaller circuit, which pays if it is evaluated often."""
    limits = Limits(options)
    events: list[Any] = []
    formula = kernel.Formula(proofs, exclusive, given, events, checks)
    if given is not None and not formula.evidence_is_possible():
        checks.reject_evidence(formula.evidence(), "whatever the probabilities")
    return circuit_of(formula, events, limits, shrink=shrink)


def circuit_of(
    task: kernel.Formula | GraphTask,
    events: Sequence[Event],
    limits: Limits,
    queries: tuple[Event, ...] | None = None,
    *,
    shrink: bool = True,
) -> Circuit:
    """The columns are settled first, so that compiling gets just the time that is left."""
    try:
        columns = tuple(_sorted_in_time(events, limits))
        column = {event: index for index, event in enumerate(limits.paced(columns))}
        places = [column[event] for event in limits.paced(events)]
    except LimitExceeded as limit:
        raise LimitExceeded(f"the proofs could not be compiled: {limit}") from None
    evaluator = compiled(task, len(events), limits, shrink=shrink)
    evaluator.move_events(places)
    return Circuit(evaluator, columns, [[places[member] for member in group] for group in _groups(task)], queries)


def circuit_by_number(task: kernel.Formula | GraphTask, events: int, limits: Limits) -> Circuit:
    """For a few passes, over events that need no names."""
    return Circuit(compiled(task, events, limits, shrink=False), tuple(range(events)), _groups(task))


def paced_rows(rows: int, evaluator: kernel.Evaluator, events: int, limits: Limits) -> Iterator[slice]:
    """A long batch in parts, each small enough to build at once and to end soon after the time limit."""
    most = min(_GATES_AT_ONCE // (evaluator.gate_count + 1), _CELLS_AT_ONCE // (events + 1))
    step = max(1, most // _LEAST_ROWS) * _LEAST_ROWS
    for start in range(0, rows, step):
        limits.check()
        yield slice(start, min(rows, start + step))


def _sorted_in_time(events: Sequence[Any], limits: Limits) -> list[Any]:
    """A sort cannot be interrupted, so a long one goes in runs. That needs a total order, which names have."""
    if len(events) <= _SORTED_AT_ONCE or set(map(type, events)) not in ({str}, {int}):
        return sorted_if_possible(limits.paced(events))
    runs = deque[list[Any]]()
    for start in range(0, len(events), _SORTED_AT_ONCE):
        limits.check()
        runs.append(sorted(events[start : start + _SORTED_AT_ONCE]))
    while len(runs) > 1:
        limits.check()
        runs.append(sorted(runs.popleft() + runs.popleft()))
    return runs[0]


def _groups(task: kernel.Formula | GraphTask) -> list[list[int]]:
    return (task.formula if isinstance(task, GraphTask) else task).groups()


class Circuit:
    """Compiled proofs, made by `compile`. Immutable, picklable, and safe to share between threads.

    Probabilities come as a mapping, as a vector in the order of `events`, or as a (batch, events) array. With `log`,
    a method works on the natural logarithm of the value, which stays right where the value underflows. A large batch
    is shared among `threads`, by default one for each core; their number never changes a result.
    """

    __slots__ = ("_checker", "_evaluator", "_events", "_groups", "_queries")

    def __init__(
        self,
        evaluator: kernel.Evaluator,
        events: tuple[Event, ...],
        groups: list[list[int]],
        queries: tuple[Event, ...] | None = None,
    ) -> None:
        self._queries = queries
        self._evaluator, self._events, self._groups = evaluator, events, [group for group in groups if group]
        self._checker = batches.Checker(events, self._groups)

    @property
    def events(self) -> tuple[Event, ...]:
        """The column order for arrays: sorted if the events can be, otherwise in order of appearance."""
        return self._events

    @property
    def queries(self) -> tuple[Event, ...] | None:
        """The order of the last axis of the values; None for a circuit of one union."""
        return self._queries

    @overload
    def probability(self, p: Mapping[Any, Any], *, log: bool = False, threads: int | None = None) -> Any: ...
    @overload
    def probability(self, p: Sequence[Any] | NDArray[Any], *, log: bool = False, threads: int | None = None) -> Any: ...
    def probability(self, p: Any, *, log: bool = False, threads: int | None = None) -> Any:
        """A float, or one for each row of a batch. With `queries`: a dict by query for a mapping, else a last axis."""
        return self._evaluate(p, log=log, with_gradient=False, threads=threads)[0]

    @overload
    def gradient(
        self, p: Mapping[Any, Any], *, log: bool = False, cotangent: Any = None, threads: int | None = None
    ) -> dict[Event, float]: ...
    @overload
    def gradient(
        self, p: Sequence[Any] | NDArray[Any], *, log: bool = False, cotangent: Any = None, threads: int | None = None
    ) -> Floats: ...
    def gradient(self, p: Any, *, log: bool = False, cotangent: Any = None, threads: int | None = None) -> Any:
        """The derivative by each event's probability: a dict for a mapping, otherwise an array of the same shape.

        The array's columns are in the order of `events`, also for a data frame whose own are in another.
        For a member of a group, it is the chance of "no member" that makes room. With `log` the derivatives are NaN
        where the value is 0. `cotangent` has the shape of the values: the derivative is that of the sum of
        `cotangent * probability`, in one backward pass. A circuit with several queries needs it.
        """
        return self._evaluate(p, log=log, with_value=False, cotangent=cotangent, threads=threads)[1]

    @overload
    def value_and_gradient(
        self, p: Mapping[Any, Any], *, log: bool = False, cotangent: Any = None, threads: int | None = None
    ) -> tuple[Any, dict[Event, float]]: ...
    @overload
    def value_and_gradient(
        self, p: Sequence[Any] | NDArray[Any], *, log: bool = False, cotangent: Any = None, threads: int | None = None
    ) -> tuple[Any, Floats]: ...
    def value_and_gradient(
        self, p: Any, *, log: bool = False, cotangent: Any = None, threads: int | None = None
    ) -> tuple[Any, Any]:
        """`probability` and `gradient`, from one forward and one backward pass."""
        return self._evaluate(p, log=log, cotangent=cotangent, threads=threads)

    def _evaluate(
        self,
        p: Any,
        *,
        log: bool,
        with_value: bool = True,
        with_gradient: bool = True,
        precise: bool = False,
        cotangent: Any = None,
        threads: int | None = None,
        dtype: Any = np.float64,
    ) -> tuple[Any, Any]:
        """With `precise`, 31 digits are carried, for derivatives that are far smaller than the value."""
        by_name = batches.is_by_name(p)
        array = batches.as_array(p, self._events)
        rows, is_batch = self._checker.rows(array), array.ndim == 2
        shape = len(rows), len(self._queries or (None,))
        values = np.empty(shape, dtype) if with_value else None
        gradients = np.empty(rows.shape, dtype) if with_gradient else None
        weights = self._weights(cotangent, p, shape, is_batch) if with_gradient else None
        threads = cores.checked_threads(threads) if threads is not None else cores.default_threads() if is_batch else 1
        if (row := self._evaluator.run(rows, values, gradients, bool(log), precise, weights, threads)) is not None:
            raise InputError(f"{batches.place(array, row)}the evidence is impossible: it has probability 0")
        if is_batch:
            return values[:, 0] if values is not None and self._queries is None else values, gradients
        return _labelled(values, self._queries, by_name), _labelled(gradients, self._events, by_name)

    def _weights(self, cotangent: Any, p: Any, shape: tuple[int, ...], is_batch: bool) -> NDArray[Any] | None:
        if cotangent is None:
            if shape[1] > 1:
                raise InputError(
                    f"the circuit has {shape[1]:,} queries, so a gradient needs `cotangent`: a weight for each query"
                )
            return None
        cotangent = batches.cotangent_by_position(cotangent, self._queries, p)
        wanted = shape[not is_batch : 1 if self._queries is None else 2]
        try:
            weights = np.asarray(cotangent)
            if weights.dtype.kind not in "fiub":  # NumPy itself would take None, text and complex numbers
                weights = np.array([math.fsum([x]) for x in weights.ravel().tolist()]).reshape(weights.shape)
            weights = weights if weights.shape == wanted else np.broadcast_to(weights, wanted)
        except (TypeError, ValueError):
            raise InputError(f"cotangent must be numbers in the shape of the values, {wanted}") from None
        return batches.for_kernel(weights.reshape(shape))

    def __repr__(self) -> str:
        count = len(self._queries or ())
        queries = "" if self._queries is None else f", {count:,} {'query' if count == 1 else 'queries'}"
        return f"<Circuit: {self._evaluator.gate_count:,} gates over {len(self._events):,} events{queries}>"

    def __getstate__(self) -> tuple[Any, ...]:
        state = self._evaluator.store(), self._events, self._groups
        return (1, *state) if self._queries is None else (_PICKLE_VERSION, *state, self._queries)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if (state[0], len(state)) not in ((1, 4), (_PICKLE_VERSION, 5)):
            raise InputError(f"this Circuit was pickled in format {state[0]}, by a later proofunion")
        try:
            evaluator = kernel.Evaluator.load(state[1], state[3])
        except ValueError as error:
            raise InputError(str(error)) from None
        Circuit.__init__(self, evaluator, *state[2:])


def _labelled(rows: Floats | None, labels: tuple[Event, ...] | None, by_name: bool) -> Any:
    """The only row, in the form that its probabilities had."""
    if rows is None:
        return None
    if labels is None:
        return rows.item()
    return dict(zip(labels, rows[0].tolist(), strict=True)) if by_name else rows[0]
