"""A problem over weighted Boolean variables, as both exports need it.

The events are the first variables. Each group adds one for "no member", so that exactly one of its variables is true
and carries the weight. The last variable is always true; its weight, 1 / P(evidence), turns the count of "a proof
and the evidence hold" into the conditional probability.
"""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterator
from typing import NamedTuple

from .._base.errors import InputError, LimitExceeded
from .._base.events import Event, Not
from .._base.limits import Limits
from .._base.native import kernel
from .._base.variables import chance_of_none, sorted_if_possible
from .._engine.planner import solve_queries
from .._model.problem import Problem

_VERSION = 1


class Netlist(NamedTuple):
    """The query and any evidence are the outputs of these gates."""

    gates: tuple[bytes, ...]
    variables: list[int]  # by event


class Encoding:
    def __init__(self, problem: Problem, limits: Limits) -> None:
        self._problem = problem
        self.events = sorted_if_possible(problem.events)
        self._number = {event: number for number, event in enumerate(self.events, 1)}
        p = problem.probabilities
        self.weights = {number: (p[event], 1 - p[event]) for event, number in self._number.items()}
        self.groups: list[list[int]] = []
        for members in problem.exclusive:
            if len(members) > 1:
                chances = [p[member] for member in members]
                group = [*map(self._number.__getitem__, members), len(self.weights) + 1]
                for variable, chance in zip(group, [*chances, chance_of_none(chances)], strict=True):
                    self.weights[variable] = (chance, 1.0)
                self.groups.append(group)
        self.true = len(self.weights) + 1
        task, events = problem._part()
        given = kernel.evidence_of(task.graph)
        self._has_evidence = given is not None
        self.weights[self.true] = (1.0 if given is None else 1 / _chance_of_evidence(problem, given, limits), 1.0)

        outputs = task.queries if given is None else [*task.queries, given]
        gates = kernel.graph_gates(task.graph, outputs, kernel.Budget(math.inf, 1 << 60, None))
        self.netlist = Netlist(gates, [self._number[event] for event in events])

    def unions(self) -> list[list[list[int]]]:
        """The proofs of a list, and those of any evidence, over the variables."""
        problem = self._problem
        lists = [proofs for proofs in (problem.proofs, problem.given) if proofs is not None]
        return [[list(map(self._literal, dict.fromkeys(proof))) or [self.true] for proof in proofs] for proofs in lists]

    def _literal(self, premise: Event) -> int:
        return -self._number[premise.event] if isinstance(premise, Not) else self._number[premise]

    def legend(self) -> Iterator[str]:
        """Comment lines that say what the variables stand for. A name is a JSON string, so it stays on its line."""
        yield f"c written by proofunion, export format {_VERSION}"
        for variable, event in enumerate(self.events, 1):
            yield f"c event {variable} {json.dumps(str(event))}"
        for group in self.groups:
            yield f"c variable {group[-1]} is true if none of the exclusive events {' '.join(map(str, group[:-1]))} is"
        purpose = "; its weight divides by the probability of the evidence" if self._has_evidence else ""
        yield f"c variable {self.true} is always true{purpose}"

    def weight_lines(self) -> Iterator[str]:
        for variable, (if_true, if_false) in self.weights.items():
            yield f"c p weight {variable} {if_true!r} 0"
            yield f"c p weight {-variable} {if_false!r} 0"


def _chance_of_evidence(problem: Problem, given: int, limits: Limits) -> float:
    task, _ = problem._part(as_evidence=False)
    (outcome,) = solve_queries(task._replace(queries=[given]), limits.options._replace(timed=False))
    if isinstance(outcome, LimitExceeded):
        raise LimitExceeded(f"the weights need the probability of the evidence, and there is {outcome}")
    if outcome.log_value == -math.inf:
        raise problem._impossible_evidence()
    if outcome.value < sys.float_info.min:
        raise InputError(
            f"the evidence has a probability of about 1e{outcome.log_value / math.log(10):.0f}, "
            "too small for the weights of an export"
        )
    return outcome.value
