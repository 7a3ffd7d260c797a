"""Compile once, then ask for values and gradients under any probabilities."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._base import batches, checks, cores, labels
from ._base.errors import InputError
from ._base.events import Event, Groups, Proofs
from ._base.limits import Limits
from ._base.native import kernel
from ._base.options import Options
from ._base.variables import sorted_if_possible
from ._engine.compiling import compiled
from ._engine.task import GraphTask

Floats = NDArray[np.float64]

_PICKLE_VERSION = 2  # 1 has no queries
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
    with limits.stage("the proofs could not be compiled"):
        columns = tuple(sorted_if_possible(limits.paced(events)))
        column = {event: index for index, event in enumerate(limits.paced(columns))}
        places = [column[event] for event in limits.paced(events)]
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


def _groups(task: kernel.Formula | GraphTask) -> list[list[int]]:
    return (task.formula if isinstance(task, GraphTask) else task).groups()


class Circuit:
    """Compiled proofs, made by `compile`. It is immutable, picklable, and safe to share between threads.

    Examples:
        >>> circuit = pu.compile([{"a", "b"}, {"b", "c"}])
        >>> circuit.events
        ('a', 'b', 'c')
    """

    __slots__ = ("_checker", "_evaluator", "_events", "_groups", "_queries")

    def __init__(
        self,
        evaluator: kernel.Evaluator,
        events: tuple[Event, ...],
        groups: list[list[int]],
        queries: tuple[Event, ...] | None = None,
    ) -> None:
        self._evaluator, self._events, self._queries = evaluator, events, queries
        self._groups = [group for group in groups if group]
        self._checker = batches.Checker(events, self._groups)

    @property
    def events(self) -> tuple[Event, ...]:
        """The order of an array's columns: sorted if the events can be, otherwise in order of appearance."""
        return self._events

    @property
    def queries(self) -> tuple[Event, ...] | None:
        """The order of the last axis of the values; None for a circuit of one union."""
        return self._queries

    def probability(self, p: Any, *, log: bool = False, threads: int | None = None) -> Any:
        """The value under these probabilities.

        Args:
            p: A mapping by event, or a vector in the order of `events`. A batch is a (rows, events) array, or a data
                frame with a column for each event.
            log: Work on the natural logarithm of the value, which stays right where the value underflows.
            threads: The most that share a batch; by default one for each core. Their number changes no result.

        Returns:
            A float, or an array with one for each row. A circuit with `queries` gives a dict by query for a mapping,
            and otherwise one more axis.

        Raises:
            InputError: A probability is missing or out of range, a group passes 1, or the evidence is impossible.

        Examples:
            >>> pu.compile([{"a", "b"}, {"b", "c"}]).probability([[0.5, 0.5, 0.5], [1, 1, 0]])
            array([0.375, 1.   ])
        """
        return self._evaluate(p, log=log, with_gradient=False, threads=threads)[0]

    def gradient(self, p: Any, *, log: bool = False, cotangent: Any = None, threads: int | None = None) -> Any:
        """The derivative by each event's probability. A member of a group takes what it gains from "no member".

        Args:
            p: As for `probability`.
            log: Differentiate the logarithm. That gives NaN where the value is 0.
            cotangent: Weights in the shape of the values, whose weighted sum is then differentiated. A circuit with
                several queries needs them.
            threads: As for `probability`.

        Returns:
            A dict for a mapping, a frame with the same labels for a data frame, and otherwise an array.

        Raises:
            InputError: As for `probability`, or `cotangent` is missing or does not fit.

        Examples:
            >>> pu.compile([{"a", "b"}, {"b", "c"}]).gradient({"a": 0.5, "b": 0.5, "c": 0.5})
            {'a': 0.25, 'b': 0.75, 'c': 0.25}
        """
        return self._evaluate(p, log=log, with_value=False, cotangent=cotangent, threads=threads)[1]

    def value_and_gradient(
        self, p: Any, *, log: bool = False, cotangent: Any = None, threads: int | None = None
    ) -> tuple[Any, Any]:
        """The results of `probability` and `gradient`, for the price of the latter.

        Args:
            p: As for `probability`.
            log: Give the logarithm, and its gradient.
            cotangent: As for `gradient`.
            threads: As for `probability`.

        Returns:
            The values and the gradient.

        Raises:
            InputError: As for `gradient`.

        Examples:
            >>> pu.compile([{"a", "b"}]).value_and_gradient([0.5, 0.25])
            (0.125, array([0.25, 0.5 ]))
        """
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
        softmax_rounding: float = 0,
    ) -> tuple[Any, Any]:
        """`precise` carries 31 digits, for tiny derivatives. `softmax_rounding` is as for `Evaluator.run`."""
        array = batches.as_array(p, self._events)
        rows, is_batch = self._checker.rows(array), array.ndim == 2
        shape = len(rows), len(self._queries or (None,))
        values = np.empty(shape, dtype) if with_value else None
        gradients = np.empty(rows.shape, dtype) if with_gradient else None
        weights = self._weights(cotangent, p, array.shape[:-1]) if with_gradient else None
        weights = None if weights is None else weights.reshape(shape)
        threads = cores.checked_threads(threads) if threads is not None else cores.default_threads() if is_batch else 1
        row = self._evaluator.run(rows, values, gradients, bool(log), precise, weights, threads, softmax_rounding)
        if row is not None:
            raise InputError(f"{batches.place(array, row)}the evidence is impossible: it has probability 0")
        if not is_batch:
            by_name = labels.is_mapping(p)
            return _only_row(values, self._queries, by_name), _only_row(gradients, self._events, by_name)
        if gradients is not None and checks.is_frame(p):
            gradients = labels.like_frame(gradients, p, self._events)
        return values[:, 0] if values is not None and self._queries is None else values, gradients

    def _weights(self, cotangent: Any, p: Any, leading: tuple[int, ...]) -> NDArray[Any] | None:
        if cotangent is not None:
            shape = leading if self._queries is None else (*leading, len(self._queries))
            return batches.as_weights(labels.by_query(cotangent, self._queries, p), shape)
        if (count := len(self._queries or ())) > 1:
            raise InputError(f"the circuit has {count:,} queries, so a gradient needs `cotangent`: a weight for each")
        return None

    def __repr__(self) -> str:
        count = len(self._queries or ())
        queries = "" if self._queries is None else f", {count:,} {'query' if count == 1 else 'queries'}"
        return f"<Circuit: {self._evaluator.gate_count:,} gates over {len(self._events):,} events{queries}>"

    def __getstate__(self) -> tuple[Any, ...]:
        return _PICKLE_VERSION, self._evaluator.store(), self._events, self._groups, self._queries

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if (state[0], len(state)) not in ((1, 4), (_PICKLE_VERSION, 5)):
            raise InputError(f"this Circuit was pickled in format {state[0]}, by a later proofunion")
        _, gates, events, groups, *queries = state
        try:
            evaluator = kernel.Evaluator.load(gates, groups)
        except ValueError as error:
            raise InputError(str(error)) from None
        Circuit.__init__(self, evaluator, events, groups, *queries)


def _only_row(rows: Floats | None, names: tuple[Event, ...] | None, by_name: bool) -> Any:
    """In the form that its probabilities had."""
    if rows is None:
        return None
    if names is None:
        return rows.item()
    return dict(zip(names, rows[0].tolist(), strict=True)) if by_name else rows[0]
