"""A problem compiled for questions of the form "what if these literals were known?"."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property, reduce
from itertools import chain

import numpy as np

from ..._base.events import Event, decoded
from ..._base.limits import Limits
from ..._base.native import kernel
from ..._base.variables import Variables
from ..._engine.task import GraphTask
from ..._model.problem import Problem
from ..rows import Rows
from .evaluation import ByCircuit, Evaluation, evaluation_of


class Query:
    """P(conclusion | evidence), over the events of a whole problem. `rows` gives the events' part of each proof."""

    def __init__(
        self, evaluation: Evaluation, rows: Callable[[], Iterable[list[int]]], variables: Variables, limits: Limits
    ) -> None:
        self.evaluation, self._rows, self._variables, self._limits = evaluation, rows, variables, limits
        self._p = np.array(variables.p)

    def log_value_with(self, changes: dict[int, float]) -> float:
        """With some probabilities changed. Each call is a pass over the circuit, so it watches the time."""
        self._limits.check()
        p = self._p.copy()
        p[list(changes)] = list(changes.values())
        return self.evaluation.log_value(p)

    @cached_property
    def uses(self) -> dict[int, tuple[set[int], list[int]]]:
        """By variable: its literals that occur, and the proofs that have them."""
        uses: dict[int, tuple[set[int], list[int]]] = {}
        for index, proof in enumerate(self._rows()):
            for literal in proof:
                literals, proofs = uses.setdefault(self._variables.variable_of(literal >> 1), (set(), []))
                literals.add(literal)
                proofs.append(index)
        return uses


class Model:
    """What a list and a graph have in common."""

    def __init__(
        self, events: list[Event], variables: Variables, conclusion: Query, evidence: Query | None, limits: Limits
    ) -> None:
        self.events, self.variables, self.limits = events, variables, limits
        self.conclusion, self.evidence = conclusion, evidence
        self.value = conclusion.evaluation.value()
        self.log_value, self.gradient = conclusion.evaluation.value_and_gradient(log=True)
        self.log_evidence, self.evidence_gradient = 0.0, np.zeros_like(self.gradient)
        if evidence:
            self.log_evidence, self.evidence_gradient = evidence.evaluation.value_and_gradient(log=True)
        self._given_evidence: dict[frozenset[int], float] = {frozenset(): 0.0}

    def plainly_needed(self) -> Collection[int]:
        """Literals that every proof is known to have."""
        return ()

    def named(self, literals: Iterable[int]) -> tuple[Event, ...]:
        return decoded(literals, self.events)

    def touching_evidence(self, literals: Iterable[int]) -> frozenset[int]:
        uses = self.evidence.uses if self.evidence else {}
        return frozenset(x for x in literals if self.variables.variable_of(x >> 1) in uses)

    def log_probability(self, literals: Collection[int]) -> float:
        """Of distinct literals holding together, given the evidence."""
        part = self.touching_evidence(literals)
        if part not in self._given_evidence:
            possible = self.variables.log_probability(part) > -math.inf
            self._given_evidence[part] = self._conditional(part) if possible else -math.inf
        return self._given_evidence[part] + self.variables.log_probability(set(literals) - part)

    def _conditional(self, literals: frozenset[int]) -> float:
        assert self.evidence
        fit = self.evidence.log_value_with(self.variables.conditioned(literals))
        return min(0.0, self.variables.log_probability(literals) + fit - self.log_evidence)


class ListModel(Model):
    def __init__(self, problem: Problem, limits: Limits) -> None:
        formula = problem._formula
        proofs = self.proofs = Rows(*formula.packed(False), limits)
        given = self.given = Rows(*formula.packed(True), limits) if formula.has_evidence else None
        variables = Variables(formula.probabilities(), formula.groups())
        conclusion = Query(evaluation_of(formula, limits), lambda: chain(proofs, given or ()), variables, limits)
        evidence = None
        if given is not None:
            evidence = Query(evaluation_of(kernel.evidence_alone(formula), limits), lambda: given, variables, limits)
        super().__init__(problem._events, variables, conclusion, evidence, limits)

    def plainly_needed(self) -> Collection[int]:
        return reduce(set.intersection, self.proofs, set(self.proofs[0])) if self.proofs else ()

    def _conditional(self, literals: frozenset[int]) -> float:
        assert self.evidence
        assert self.given is not None
        if len(self.given) > 1:
            return super()._conditional(literals)
        variables = self.variables  # only what the one proof says of the same variables counts
        known = {x for literal in literals for x in self.evidence.uses[variables.variable_of(literal >> 1)][0]}
        return variables.log_probability(known | literals) - variables.log_probability(known)


class GraphModel(Model):
    """Its `graph` is the query's share of the whole, in which the evidence is a plain lemma."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        task, events = problem._part()
        self.graph, self.query = task.graph, task.queries[0]
        variables = Variables(task.formula.probabilities(), task.formula.groups())
        task = task._replace(formula=task.graph.unweighted)

        def query(task: GraphTask, literals: list[int]) -> Query:
            evaluation = ByCircuit(task, np.array(variables.p), limits)
            return Query(evaluation, lambda: self.rows(literals), variables, limits)

        self.given = kernel.evidence_of(task.graph)
        evidence = None
        if self.given is not None:
            self.graph = problem._part(as_evidence=False)[0].graph
            evidence = query(GraphTask(self.graph, self.graph.unweighted, [self.given]), [self.given])
            if evidence.log_value_with({}) == -math.inf:
                raise problem._impossible_evidence()
        conclusion = query(task, [self.query] if self.given is None else [self.query, self.given])
        super().__init__(events, variables, conclusion, evidence, limits)

    def rows(self, literals: list[int]) -> Iterator[list[int]]:
        """The events of each proof that these literals depend on.

        A lemma with one proof and one use is part of the proof that uses it, so that a long series is one row.
        """
        events, paced = kernel.event_count(self.graph), self.limits.paced
        lemmas = {node: self.graph.definition(node) for node in paced(self.graph.cone(literals)) if node >= events}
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
                    self.limits.check()
            yield [literal for literal in proof if literal >> 1 < events]
