"""A program with probabilities to learn, and its examples, as plain data that can leave the child process."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple, TypeAlias

from ..ground_program import Goal, Key

Instance: TypeAlias = tuple[int, tuple[str, ...]]  # a clause's number, and the values of the variables in its t(...)


class Head(NamedTuple):
    template: str  # the atom; it has {X} for each variable of the clause's t(...)
    value: float | None  # where learning starts, or None for t(_)
    fixed: str | None  # the probability as it is written, unless it is to be learnt


class Clause(NamedTuple):
    """A statement in which some probability is t(...)."""

    line: int
    span: slice  # in the program's text
    template: str  # its text, with {0} for the probability of the first head, and {X} as in a head
    heads: list[Head]
    variables: tuple[str, ...]  # each of whose values has parameters of its own

    def written(self, probabilities: Iterable[str], values: Sequence[str]) -> str:
        return self.template.format(*probabilities, **dict(zip(self.variables, values, strict=True)))


class Choice(NamedTuple):
    """One ground instance of such a clause."""

    instance: Instance
    events: list[int]  # by head, also for those that no example depends on


class Example(NamedTuple):
    place: str
    observed: dict[str, bool]


class GroundModel(NamedTuple):
    clauses: list[Clause]
    choices: list[Choice]
    fixed: dict[int, float]  # the other events
    groups: list[list[int]]  # among those
    goals: dict[int, Goal]
    atoms: dict[str, Key]  # that are observed
    examples: list[Example]


def replaced(text: str, edits: Iterable[tuple[slice, str]]) -> str:
    """The spans are in order, and do not overlap."""
    pieces: list[str] = []
    end = 0
    for span, new in edits:
        pieces += text[end : span.start], new
        end = span.stop
    return "".join([*pieces, text[end:]])
