"""The log-likelihood of all the observations, its gradient, and how much they say about the parameters."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..._base.errors import InputError
from ..._base.limits import Limits
from ..._circuit import Floats
from ..._model.graph import NamedGraph
from .circuits import Circuits
from .observations import UNSEEN, Observations
from .parameters import Parameters

_MOST_CROSSED = 300  # parameters; of more only the diagonal is kept, as inverting the matrix would cost too much
_NOISE = 1e-12  # of the evidence's slope; a rare event that cancels from the ratio leaves less


class Evaluation(NamedTuple):
    value: float  # -inf if an observation is impossible
    gradient: Floats  # by parameter
    information: Floats  # each observation's gradient, times the roots of the parameters, multiplied by itself


class ImpossibleObservations(InputError):
    row: int  # the first
    more: str  # the end of the message, which counts the others


class Likelihood:
    """Evidence is part of every observation, and by itself a first row, by which the others are divided."""

    def __init__(
        self, graph: NamedGraph, seen: Observations, parameters: Parameters, limits: Limits, threads: int
    ) -> None:
        self._graph, self._parameters, self._limits, self._threads = graph, parameters, limits, threads
        self.count, self._places = int(seen.counts.sum()), seen.places
        self._weights, cells = seen.counts.astype(float), seen.cells
        if graph._native.has_evidence:
            self._weights, self._places = np.append(0, self._weights), np.append(-1, self._places)
            cells = np.vstack([np.full(len(seen.literals), UNSEEN, np.uint8), cells])
        self._batches = Circuits(graph, seen.literals, cells, parameters, limits).batches()
        self._logs = np.empty(len(cells))  # of the last call

    def __call__(self, p: Floats) -> Evaluation:
        roots = np.sqrt(self._parameters.values(p))
        gradient, of_evidence, is_crossed = np.zeros(len(roots)), np.zeros(len(roots)), len(roots) <= _MOST_CROSSED
        information = np.zeros((len(roots), len(roots)) if is_crossed else len(roots))
        for batch in self._batches:
            for rows, logs, slopes in batch.run(p, self._limits, self._threads):
                self._logs[rows], keys = logs, batch.columns.parameters
                if self._graph._native.has_evidence:
                    if rows.start == 0:
                        of_evidence[keys] = slopes[0]
                    slopes = slopes - of_evidence[keys]
                    slopes[abs(slopes) < _NOISE * abs(of_evidence[keys])] = 0
                if len(logs) == 1:  # one observation bears on few parameters
                    keys, slopes = keys[bears := slopes[0] != 0], slopes[:, bears]
                weights, scores = self._weights[rows], slopes * roots[keys]
                gradient[keys] += weights @ slopes
                if is_crossed:
                    information[keys[:, None], keys] += scores.T @ (weights[:, None] * scores)
                else:
                    information[keys] += weights @ scores**2
        if not np.isfinite(self._logs).all():
            return Evaluation(-math.inf, gradient, information)
        conditional = np.minimum(self._logs - self._logs[0] * self._graph._native.has_evidence, 0)
        return Evaluation(math.fsum((conditional * self._weights).tolist()), gradient, information)

    def impossible(self) -> InputError:
        """After a value of -inf."""
        rows = np.flatnonzero(~np.isfinite(self._logs))
        if self._places[rows[0]] < 0:
            return self._graph._impossible_evidence()
        others = int(self._weights[rows].sum()) - 1
        row, given = int(self._places[rows[0]]), " and the evidence" if self._graph._native.has_evidence else ""
        more = f"; so {'is' if others == 1 else 'are'} {others:,} more" if others else ""
        error = ImpossibleObservations(
            f"observations, row {row}: this is impossible, or has probability 0 under p{given}{more}"
        )
        error.row, error.more = row, more
        return error
