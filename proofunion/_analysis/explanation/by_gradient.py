"""The effects of all outcomes from two gradients.

P(C and E) and P(E) are linear in the weights of one variable's outcomes. With w for the weights, and g for the gradient
of a logarithm (0 for the outcome "no member"), outcome o has

    P(E | o) / P(E) = 1 + g_E[o] − Σ w g_E        P(C | o, E) / P(C | E) = 1 + (g_C[o] − Σ w g_C) · P(E) / P(E | o)

Where an outcome all but rules C or E out, that sum cancels, and the circuit is evaluated for the outcome instead.
Few outcomes can do so, or they do it alike and share an evaluation.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator
from functools import cached_property
from itertools import chain

import numpy as np

from ..._base.limits import Limits
from ..._base.native import kernel
from ..._base.variables import Variables
from ..._circuit import Floats
from ..._engine.task import GraphTask
from .evaluation import Evaluation
from .importance import Effects, Members, of_others

_CANCELLED = 1e-3  # a sum this much smaller than its terms has 13 digits left


class Target:
    """The conclusion or the evidence, whose proofs are those below the task's queries."""

    def __init__(self, evaluation: Evaluation, task: GraphTask, variables: Variables, limits: Limits) -> None:
        self.evaluation, self._task, self._variables, self._limits = evaluation, task, variables, limits
        self.log_value, self.gradient = evaluation.log_value, evaluation.gradient
        self._p = np.array(variables.p)
        self._by_broken: dict[frozenset[int], float] = {}

    def log_value_given(self, members: Members, outcome: int) -> float:
        """Outcomes that do no more than break the same proofs share an evaluation."""
        if not (uses := self._uses.get(int(members[0]))):
            return self.log_value
        occurs, fails, proofs = uses
        occurring = int(members[outcome]) if outcome < len(members) else -1
        breaks_all = occurring not in occurs and fails <= {occurring}
        if breaks_all and proofs in self._by_broken:
            return self._by_broken[proofs]
        self._limits.check()
        p = self._p.copy()
        p[members] = members == occurring
        value = self.evaluation.log_value_at(p)
        if breaks_all:
            self._by_broken[proofs] = value
        return value

    @cached_property
    def _uses(self) -> dict[int, tuple[set[int], set[int], frozenset[int]]]:
        """By variable: its events that are to occur, those that are to fail, and the proofs that have any."""
        uses: dict[int, tuple[set[int], set[int], list[int]]] = {}
        for index, proof in enumerate(self._rows()):
            for literal in proof:
                occurs, fails, proofs = uses.setdefault(self._variables.variable_of(literal >> 1), (set(), set(), []))
                (fails if literal & 1 else occurs).add(literal >> 1)
                proofs.append(index)
        return {variable: (occurs, fails, frozenset(proofs)) for variable, (occurs, fails, proofs) in uses.items()}

    def _rows(self) -> Iterator[list[int]]:
        """The events of each proof.

        A lemma with one proof and one use is part of the proof that uses it, so that a long series is one row.
        """
        graph, _, literals = self._task
        literals = literals + ([] if (given := kernel.evidence_of(graph)) is None else [given])
        events, paced = kernel.event_count(graph), self._limits.paced
        lemmas = {node: graph.definition(node) for node in paced(graph.cone(literals)) if node >= events}
        proofs = [[literal] for literal in literals]
        uses = Counter(paced(chain(literals, (x for _, rows in lemmas.values() for row in rows for x in row))))
        inner = {}
        for node, (needed, rows) in paced(lemmas.items()):
            if (needed, len(rows), uses[2 * node], uses[2 * node + 1]) == (1, 1, 1, 0):
                inner[2 * node] = rows[0]
            else:
                proofs += rows
        for proof in paced(proofs):
            for position, literal in enumerate(proof):  # it grows
                proof += inner.get(literal, ())
                if position % 1000 == 999:
                    self._limits.check()
            yield [literal for literal in proof if literal >> 1 < events]


class ByGradient:
    def __init__(self, conclusion: Target, evidence: Target | None) -> None:
        self._conclusion, self._evidence, self.has_evidence = conclusion, evidence, evidence is not None
        self.value, self.log_value = conclusion.evaluation.value, conclusion.log_value
        self._possible = self.log_value > -math.inf
        self._log_unit = self.log_value if self._possible else 0.0

    def effects(self, members: Members, weights: Floats) -> Effects:
        log_fit = self._fit(members, weights)
        change, size = (part / np.exp(log_fit) for part in _centred(self._conclusion.gradient, members, weights))
        if self._evidence:  # the kernel subtracts the evidence's gradient, and keeps 15 more digits of that
            size += 1e-15 * _centred(self._evidence.gradient, members, weights)[1] / np.exp(log_fit)
        ratio = self._possible + change
        log_ratio = np.log1p(change) if self._possible else np.log(change)
        excluded = log_fit == -math.inf
        settled = excluded | ((weights > 0) & (not self._possible))
        log_ratio[settled] = -math.inf
        for row, outcome in _doubtful(np.where(settled, 1, ratio), np.where(settled, 0, size)):
            log_ratio[row, outcome] = self._conclusion.log_value_given(members[row], outcome) - self._log_unit
            change[row, outcome] = np.expm1(log_ratio[row, outcome])
        change[excluded] = log_ratio[excluded] = math.nan
        return Effects(log_fit, log_ratio, change)

    def _fit(self, members: Members, weights: Floats) -> Floats:
        if not self._evidence:
            return np.zeros_like(weights)
        change, size = _centred(self._evidence.gradient, members, weights)
        log_fit = np.log1p(change)
        for row, outcome in _doubtful(1 + change, size):
            log_fit[row, outcome] = self._evidence.log_value_given(members[row], outcome) - self._evidence.log_value
        return log_fit


def _centred(gradient: Floats, members: Members, weights: Floats) -> tuple[Floats, Floats]:
    """g[o] − Σ w g, and the size of its terms."""
    slopes = np.column_stack([gradient[members], np.zeros(len(members))])
    own, terms = slopes * of_others(weights), weights * slopes
    return own - of_others(terms), abs(own) + of_others(abs(terms))


def _doubtful(sums: Floats, sizes: Floats) -> list[list[int]]:
    places: list[list[int]] = np.argwhere(~(np.isfinite(sums) & (sums >= _CANCELLED * sizes))).tolist()
    return places
