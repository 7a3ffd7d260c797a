"""Events, their negation, and the shapes in which callers hand them over."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    from numpy.typing import NDArray

Event: TypeAlias = Hashable
Proofs: TypeAlias = Iterable[Iterable[Event]]
Groups: TypeAlias = Iterable[Iterable[Event]]
Probabilities: TypeAlias = "Mapping[Any, Any] | Sequence[Any] | NDArray[Any]"


@dataclass(frozen=True, slots=True)
class Not:
    """Inside a proof: `event` does not occur."""

    event: Event

    def __repr__(self) -> str:
        return f"Not({self.event!r})"


def event_and_sign(literal: Event) -> tuple[Event, bool]:
    """The event under any number of `Not`s, and whether the literal says that it occurs."""
    occurs = True
    while isinstance(literal, Not):
        literal, occurs = literal.event, not occurs
    return literal, occurs


def decoded(literals: Iterable[int], events: Sequence[Event]) -> tuple[Event, ...]:
    """The kernel's literals, 2 * event plus 1 if negated, as callers write them."""
    return tuple([Not(events[x >> 1]) if x & 1 else events[x >> 1] for x in literals])
