"""Events, their negation, and the shapes in which callers hand them over."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

from .errors import InputError

if TYPE_CHECKING:
    from numpy.typing import NDArray

Event: TypeAlias = Hashable
Proofs: TypeAlias = Iterable[Iterable[Event]]
Groups: TypeAlias = Iterable[Iterable[Event]]
Probabilities: TypeAlias = "Mapping[Any, Any] | Sequence[Any] | NDArray[Any]"


@dataclass(frozen=True, slots=True)
class Not:
    """Inside a proof: an event does not occur, or a lemma does not hold.

    Attributes:
        event: The event or lemma.

    Examples:
        >>> pu.union_probability([["rain", pu.Not("roof")]], {"rain": 0.5, "roof": 0.75}).value
        0.125
    """

    event: Event

    def __repr__(self) -> str:
        return f"Not({self.event!r})"


@dataclass(frozen=True, slots=True)
class AtLeast:
    """A vote. It stands in place of a lemma's proofs, and holds when enough of its own do.

    Attributes:
        count: How many must hold.
        proofs: The voters. One that is listed twice counts twice.

    Raises:
        InputError: `count` is not a whole number, 0 or more.

    Examples:
        >>> graph = pu.ProofGraph({"trip": pu.AtLeast(2, [["a"], ["b"], ["c"]])})
        >>> graph.solve({"a": 0.5, "b": 0.5, "c": 0.5})["trip"].value
        0.5
    """

    count: int
    proofs: Proofs

    def __post_init__(self) -> None:
        if isinstance(self.count, bool) or not hasattr(self.count, "__index__") or self.count < 0:
            raise InputError(f"the count of AtLeast is {self.count!r}; it must be a whole number, 0 or more")
        object.__setattr__(self, "count", self.count.__index__())


def event_and_sign(literal: Event) -> tuple[Event, bool]:
    """The event under any number of `Not`s, and whether the literal says that it occurs."""
    occurs = True
    while isinstance(literal, Not):
        literal, occurs = literal.event, not occurs
    return literal, occurs


def decoded(literals: Iterable[int], events: Sequence[Event]) -> tuple[Event, ...]:
    """The kernel's literals, 2 * event plus 1 if negated, as callers write them."""
    return tuple([Not(events[x >> 1]) if x & 1 else events[x >> 1] for x in literals])
