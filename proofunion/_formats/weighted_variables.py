"""A problem over weighted Boolean variables, as both exports need it.

The events are the first variables. Each group adds one for "no member", so that exactly one of its variables is true
and carries the weight. The last variable is always true; its weight, 1 / P(evidence), turns the count of "a proof
and the evidence hold" into the conditional probability.
"""

from __future__ import annotations

import json
import math
import sys
from collections.abc import Iterator, Sequence

from .._base.errors import InputError
from .._base.events import Event, Not
from .._base.variables import chance_of_none, sorted_if_possible
from .._problem import Problem

_VERSION = 1


class Encoding:
    def __init__(self, problem: Problem) -> None:
        self.events = sorted_if_possible(problem.events)
        self._number = {event: number for number, event in enumerate(self.events, 1)}
        p = problem.probabilities
        self.weights = {number: (p[event], 1 - p[event]) for event, number in self._number.items()}
        self.groups: list[list[int]] = []
        for members in problem.exclusive:
            if len(members) > 1:
                chances = [p[member] for member in members]
                group = [*self._literals(members), len(self.weights) + 1]
                for variable, chance in zip(group, [*chances, chance_of_none(chances)], strict=True):
                    self.weights[variable] = (chance, 1.0)
                self.groups.append(group)
        self.true = len(self.weights) + 1
        self.weights[self.true] = (_reciprocal_of_evidence(problem), 1.0)
        self.unions = [
            [self._literals(proof) or [self.true] for proof in proofs]
            for proofs in (problem.proofs, problem.given)
            if proofs is not None
        ]

    def _literals(self, proof: Sequence[Event]) -> list[int]:
        return list(dict.fromkeys(-self._number[x.event] if isinstance(x, Not) else self._number[x] for x in proof))

    def legend(self) -> Iterator[str]:
        """Comment lines that say what the variables stand for. A name is a JSON string, so it stays on its line."""
        yield f"c written by proofunion, export format {_VERSION}"
        for variable, event in enumerate(self.events, 1):
            yield f"c event {variable} {json.dumps(str(event))}"
        for group in self.groups:
            yield f"c variable {group[-1]} is true if none of the exclusive events {' '.join(map(str, group[:-1]))} is"
        purpose = "; its weight divides by the probability of the evidence" if len(self.unions) > 1 else ""
        yield f"c variable {self.true} is always true{purpose}"

    def weight_lines(self) -> Iterator[str]:
        for variable, (if_true, if_false) in self.weights.items():
            yield f"c p weight {variable} {if_true!r} 0"
            yield f"c p weight {-variable} {if_false!r} 0"


def _reciprocal_of_evidence(problem: Problem) -> float:
    if (given := problem.given) is None:
        return 1.0
    evidence = Problem(given, problem.probabilities, exclusive=problem.exclusive).solve()
    if evidence.value < sys.float_info.min:
        raise InputError(
            f"the evidence has a probability of about 1e{evidence.log_value / math.log(10):.0f}, "
            "too small for the weights of an export"
        )
    return 1 / evidence.value
