"""The log-likelihood of all the observations, and its gradient.

One circuit serves them all. Each observed name gets two switches, events that allow it to hold and to fail, and an
observation is a row of a batch that sets them. A circuit with a query for each observation grows with their number, and
was out of reach at a thousand where this one has 10,000 gates. But this one holds the joint distribution of all that is
ever observed, which may be far harder than any one observation. Then each gets a circuit to itself.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.errors import InputError, LimitExceeded
from ..._base.events import decoded
from ..._base.limits import Limits
from ..._base.native import kernel
from ..._circuit import Circuit, Floats, circuit_by_number
from ..._engine.task import GraphTask
from ..._graph import ProofGraph
from ..arguments import within
from ..model import part_of
from .observations import FAILS, HOLDS, UNSEEN, Cells, Observations
from .parameters import Parameters

Numbers = NDArray[np.intp]

# The shared circuit is used if it is no larger than this, measured by the circuit of the fullest observation.
_GATES_FOR_A_CALL = 100_000  # take as long in a batch as compiling and calling a small circuit does
_GATES_PER_OWN_GATE = 20  # a batch is vectorised, and compiled once
_BYTES_PER_GATE = 1000  # for the solvers that race to it

_ROWS_FOR_SHRINKING = 1000  # from here a fit repays the search for a smaller circuit
_STEEPEST = 1e140  # a slope that can still be squared; it takes a start next to 0 to pass it
_MOST_CROSSED = 1000  # parameters; of more, only each one's information by itself is kept


class Evaluation(NamedTuple):
    value: float  # -inf if an observation is impossible
    gradient: Floats  # by parameter
    information: Floats  # each observation's gradient, times the roots of the parameters, multiplied by itself


class _Batch:
    """A circuit for some rows of the observations. `events` are its columns in the graph, and -1 for the switches."""

    def __init__(self, circuit: Circuit, rows: slice, events: Numbers, switches: Cells, parameter_of: Numbers) -> None:
        self.circuit, self.rows, self._events, self._switches = circuit, rows, events, switches
        keys = np.where(events < 0, -1, parameter_of[events])
        self._learnt = np.argsort(keys, kind="stable")[np.count_nonzero(keys < 0) :]
        self.parameters, self._firsts = np.unique(keys[self._learnt], return_index=True)

    def run(self, p: Floats, limits: Limits, threads: int) -> Iterator[tuple[slice, Floats, Floats]]:
        """Some of its rows, their logarithms, and the gradients of those by its parameters."""
        for some in self.circuit._paced(len(self._switches), limits):
            batch = np.tile(p[self._events], (len(self._switches[some]), 1))
            batch[:, self._events < 0] = self._switches[some]
            logs, slopes = self.circuit.value_and_gradient(batch, log=True, threads=threads)
            yield some, logs, np.add.reduceat(slopes[:, self._learnt].clip(-_STEEPEST, _STEEPEST), self._firsts, axis=1)


class Likelihood:
    """Evidence is part of every observation, and one more by itself, which counts against all the others."""

    def __init__(
        self, graph: ProofGraph, seen: Observations, parameters: Parameters, limits: Limits, threads: int
    ) -> None:
        self._graph, self._limits, self._threads, self._places = graph, limits, threads, seen.places
        self._parameters = parameters
        self.count = int(seen.counts.sum())
        self._weights, self._cells = seen.counts.astype(float), seen.cells
        part = part_of(graph, seen.literals, limits)
        if part.given is not None:
            self._weights = np.append(self._weights, -self.count)
            self._cells = np.vstack([self._cells, np.full(len(seen.literals), UNSEEN, np.uint8)])
        self._part = part.settled(dict(zip(graph._events, parameters.first.tolist(), strict=True)))
        self._premises = [decoded([literal ^ 1, literal], graph._names) for literal in seen.literals]  # by cell
        self._numbers = {event: number for number, event in enumerate(graph._events)}
        self._batches = self._compiled()

    def __call__(self, p: Floats) -> Evaluation:
        roots = np.sqrt(self._parameters.values(p))
        logs, gradient, of_evidence = np.empty(len(self._weights)), np.zeros(len(roots)), np.zeros(len(roots))
        is_crossed = len(roots) <= _MOST_CROSSED
        information = np.zeros((len(roots), len(roots)) if is_crossed else len(roots))
        for batch in self._batches:
            keys = batch.parameters
            for some, its_logs, slopes in batch.run(p, self._limits, self._threads):
                logs[batch.rows][some] = its_logs
                weights, scores = self._weights[batch.rows][some], slopes * roots[keys]
                gradient[keys] += weights @ slopes
                if is_crossed:
                    information[np.ix_(keys, keys)] += scores.T @ (weights[:, None] * scores)
                else:
                    information[keys] += weights @ scores**2
                if weights[-1] < 0:
                    of_evidence[keys] = scores[-1]
        if of_evidence.any():  # which each observation's gradient is less
            shift = (np.outer if is_crossed else np.multiply)(gradient * roots, of_evidence)
            information -= shift + shift.T
        self._possible = np.isfinite(logs)
        value = math.fsum((logs * self._weights).tolist()) if self._possible.all() else -math.inf
        return Evaluation(value, gradient, information)

    def impossible(self) -> InputError:
        """For a start whose value was -inf."""
        rows = np.flatnonzero(~self._possible)
        if rows[-1] == len(self._places):
            return self._graph._impossible_evidence()
        others = int(self._weights[rows].sum()) - 1
        return InputError(
            f"observations, row {self._places[rows[0]]}: this is impossible, or has probability 0 under p"
            + (" and the evidence" if self._part.given is not None else "")
            + (f"; so {'is' if others == 1 else 'are'} {others:,} more" if others else "")
        )

    def _compiled(self) -> list[_Batch]:
        fullest = int((self._cells != UNSEEN).sum(axis=1).argmax())
        batches = list(self._one_by_one([fullest]))
        if len(self._cells) == 1:
            return batches
        most = _GATES_FOR_A_CALL + _GATES_PER_OWN_GATE * batches[0].circuit._evaluator.gate_count
        with suppress(LimitExceeded):
            shared = self._switched(within(self._limits, _BYTES_PER_GATE * (most + self._graph._native.proof_count)))
            if shared.circuit._evaluator.gate_count <= most:
                return [shared]
        self._limits.check()
        return [*batches, *self._one_by_one([row for row in range(len(self._cells)) if row != fullest])]

    def _one_by_one(self, rows: list[int]) -> Iterator[_Batch]:
        goals = {object(): [self._stated(self._cells[row])] for row in self._limits.paced(rows)}
        graph = self._with(goals, {})
        for row, goal in zip(rows, goals, strict=True):
            circuit, events = self._circuit(graph, goal, self._limits, 1)
            yield self._batch(circuit, slice(row, row + 1), events, np.empty((1, 0), np.uint8))

    def _switched(self, limits: Limits) -> _Batch:
        varies = (self._cells != self._cells[0]).any(axis=0)
        agreements: dict[object, Any] = {}
        settings: dict[object, NDArray[np.bool_]] = {}
        for column in np.flatnonzero(varies).tolist():
            fails, holds = self._premises[column]
            may_fail, may_hold, cells = object(), object(), self._cells[:, column]
            agreements[object()] = [[holds, may_hold], [fails, may_fail]]
            settings |= {may_fail: cells != HOLDS, may_hold: cells != FAILS}
        goal, always = object(), self._stated(np.where(varies, UNSEEN, self._cells[0]))
        circuit, events = self._circuit(
            self._with({goal: [[*always, *agreements]]}, agreements), goal, limits, len(self._cells)
        )
        switches = np.array([settings[event] for event in events if event in settings], np.uint8)
        return self._batch(circuit, slice(None), events, switches.reshape(-1, len(self._cells)).T.copy())

    def _stated(self, cells: Cells) -> list[Any]:
        return [self._premises[column][cells[column]] for column in np.flatnonzero(cells != UNSEEN).tolist()]

    def _with(self, goals: dict[object, Any], helpers: dict[object, Any]) -> ProofGraph:
        lemmas, exclusive, given, _ = self._part
        if given is not None:
            helpers = helpers | {(evidence := object()): given}
            goals = {goal: [[*proof, evidence]] for goal, (proof,) in goals.items()}
        return ProofGraph(lemmas | helpers | goals, exclusive)

    def _circuit(self, graph: ProofGraph, goal: object, limits: Limits, rows: int) -> tuple[Circuit, list[Any]]:
        """Over just the events that the goal depends on."""
        limits.check()
        part, nodes = kernel.subgraph(graph._native, literal := graph._literal(goal), False)
        events = [graph._events[node] for node in nodes[: kernel.event_count(part)]]
        task = GraphTask(part, part.unweighted, [2 * nodes.index(literal >> 1)])
        return circuit_by_number(task, len(events), limits, shrink=rows >= _ROWS_FOR_SHRINKING), events

    def _batch(self, circuit: Circuit, rows: slice, events: list[Any], switches: Cells) -> _Batch:
        numbers = np.array([self._numbers.get(event, -1) for event in events], np.intp)
        return _Batch(circuit, rows, numbers, switches, self._parameters.of_event)
