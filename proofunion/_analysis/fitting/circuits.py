"""Circuits for the probability of each observation.

One circuit can serve them all. Each observed name gets two switches, events that allow it to hold and to fail, and an
observation is a row of a batch that sets them. (A circuit with a query for each observation grows with their number: on
twelve smokers it was out of reach at a thousand, where this one has 10,000 gates.) But it holds the joint distribution
of all that is ever observed, which may be far harder than any one observation. Then each gets a circuit to itself.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import LimitExceeded
from ..._base.events import decoded
from ..._base.limits import Limits, reached
from ..._base.native import kernel
from ..._circuit import Floats, paced_rows
from ..._model.graph import NamedGraph
from ..._model.proof_graph import ProofGraph
from ..goals import CompiledGoal, compiled_goal, settled_part
from .observations import FAILS, HOLDS, UNSEEN, Cells
from .parameters import Parameters

# The shared circuit is used if it costs less than those of a few observations would.
_ROWS_TRIED = 3
_GATES_FOR_A_CALL = 50_000  # take as long in a batch as compiling and calling a small circuit does
_GATES_PER_OWN_GATE = 20  # a batch is vectorised, and compiled once
_GATES_PER_NAME = 40  # each row pays for the switches of all names, also of those that only other rows observe
_BYTES_PER_GATE = 2000  # for the solvers that race to it
_ROWS_FOR_SHRINKING = 1000  # from here a fit repays the search for a smaller circuit

_KEPT_BYTES = 80  # for each gate, with its layout for evaluation
_STEEPEST = 1e140  # a slope that can still be squared; it takes a start next to 0 to pass it


class Columns:
    """Those of a circuit, as events of the graph, or -1 for a switch."""

    def __init__(self, events: NDArray[np.intp], parameter_of: NDArray[np.intp]) -> None:
        self.events, keys = events, np.where(events < 0, -1, parameter_of[events])
        self._learnt = np.argsort(keys, kind="stable")[np.count_nonzero(keys < 0) :]
        self.parameters, self._starts = np.unique(keys[self._learnt], return_index=True)

    def by_parameter(self, slopes: Floats) -> Floats:
        slopes = slopes.take(self._learnt, axis=1).clip(-_STEEPEST, _STEEPEST)
        return np.add.reduceat(slopes, self._starts, axis=1) if len(self._starts) < len(self._learnt) else slopes


class Batch(NamedTuple):
    evaluator: kernel.Evaluator
    columns: Columns
    first: int  # the row of the observations at which it starts
    switches: Cells  # by row

    def run(self, p: Floats, limits: Limits, threads: int) -> Iterator[tuple[slice, Floats, Floats]]:
        """Some rows, the logarithms of their probabilities, and the gradients of those by the columns' parameters."""
        events = self.columns.events
        for rows in paced_rows(len(self.switches), self.evaluator, len(events), limits):
            batch = p[events][None].repeat(rows.stop - rows.start, axis=0)
            if self.switches.size:
                batch[:, events < 0] = self.switches[rows]
            logs, slopes = np.empty((len(batch), 1)), np.empty(batch.shape)
            self.evaluator.run(batch, logs, slopes, True, False, None, threads)
            yield slice(self.first + rows.start, self.first + rows.stop), logs[:, 0], self.columns.by_parameter(slopes)


class Circuits:
    """Each row of `cells` says what holds of the literals, together with the graph's evidence."""

    def __init__(self, graph: NamedGraph, literals: list[int], cells: Cells, parameters: Parameters, limits: Limits):
        self._graph, self._cells, self._parameters, self._limits = graph, cells, parameters, limits
        start = dict(zip(graph._events, parameters.first.tolist(), strict=True))
        self._lemmas, self._groups, self._evidence = settled_part(graph, literals, start, limits)
        self._premises = [decoded([literal ^ 1, literal], graph._names) for literal in literals]  # by column and cell
        self._numbers = {event: number for number, event in enumerate(graph._events)}
        self._columns: dict[tuple[Any, ...], Columns] = {}  # observations often have the same

    def batches(self) -> list[Batch]:
        """The first starts at the first row."""
        rows = range(len(self._cells))
        tried = rows[:: -(-len(rows) // _ROWS_TRIED)]
        batches = self._one_by_one(tried)
        if len(tried) == len(rows):
            return batches
        own_gates = sum(batch.evaluator.gate_count for batch in batches) // len(batches)
        most = _GATES_FOR_A_CALL + _GATES_PER_OWN_GATE * own_gates
        if (most := most - _GATES_PER_NAME * len(self._premises)) > 0:
            with suppress(LimitExceeded):
                room = _BYTES_PER_GATE * (most + self._graph._native.proof_count)
                if (shared := self._switched(_with_less_memory(self._limits, room))).evaluator.gate_count <= most:
                    return [shared]
        return batches + self._one_by_one(row for row in rows if row not in tried)

    def _one_by_one(self, rows: Iterable[int]) -> list[Batch]:
        goals = {object(): row for row in rows}
        graph = self._with(
            {goal: self._stated(self._cells[row]) for goal, row in self._limits.paced(goals.items())}, {}
        )
        batches, held = [], 0
        for goal, row in goals.items():
            alone = compiled_goal(graph, goal, self._limits)
            batches.append(self._batch(alone, row, np.empty((1, 0), np.uint8)))
            held += _KEPT_BYTES * alone.evaluator.gate_count + 4 * len(alone.events)
            if held > self._limits.options.bytes:
                raise reached(kernel.OutOfMemory(), self._limits.options)
        return batches

    def _switched(self, limits: Limits) -> Batch:
        varies = (self._cells != self._cells[0]).any(axis=0)
        agreements: dict[object, Any] = {}
        settings: dict[object, NDArray[np.bool_]] = {}
        for column in np.flatnonzero(varies).tolist():
            fails, holds = self._premises[column]
            may_fail, may_hold, cells = object(), object(), self._cells[:, column]
            agreements[object()] = [[holds, may_hold], [fails, may_fail]]
            settings |= {may_fail: cells != HOLDS, may_hold: cells != FAILS}
        goal, always = object(), self._stated(np.where(varies, UNSEEN, self._cells[0]))
        graph = self._with({goal: [*always, *agreements]}, agreements)
        shared = compiled_goal(graph, goal, limits, shrink=len(self._cells) >= _ROWS_FOR_SHRINKING)
        switches = np.array([settings[event] for event in shared.events if event in settings], np.uint8)
        return self._batch(shared, 0, switches.T.copy())

    def _stated(self, cells: Cells) -> list[Any]:
        return [self._premises[column][cells[column]] for column in np.flatnonzero(cells != UNSEEN).tolist()]

    def _with(self, goals: dict[object, list[Any]], helpers: dict[object, Any]) -> ProofGraph:
        """Each goal needs its premises and the evidence."""
        wanted = {goal: [[*premises, *self._evidence]] for goal, premises in goals.items()}
        return ProofGraph(self._lemmas | helpers | wanted, self._groups)

    def _batch(self, goal: CompiledGoal, first: int, switches: Cells) -> Batch:
        if (key := tuple(goal.events)) not in self._columns:
            events = np.array([self._numbers.get(event, -1) for event in key], np.intp)
            self._columns[key] = Columns(events, self._parameters.of_event)
        return Batch(goal.evaluator, self._columns[key], first, switches)


def _with_less_memory(limits: Limits, most_bytes: int) -> Limits:
    """For an attempt that has an alternative. A limit on its time would not take the same path twice."""
    return Limits(limits.options._replace(seconds=limits.seconds_left, bytes=min(limits.options.bytes, most_bytes)))
