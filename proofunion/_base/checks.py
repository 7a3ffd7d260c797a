"""What the native reader does not take as it comes: other containers, other numbers, and all that is wrong."""

from __future__ import annotations

import math
import reprlib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NoReturn

from .errors import InputError
from .events import AtLeast, Event, Not

__all__ = ["AtLeast", "Not"]  # the native reader finds them here

GROUP_TOLERANCE = 1e-9
"""How far above 1 rounding may take the sum of a group."""

_TEXT = (str, bytes, bytearray)

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 120
show = _brief.repr


def _row_noun(argument: str) -> str:
    return "group" if argument == "exclusive" else "proof"


def place_of(argument: str, key: object) -> str:
    return f"{argument}[{show(key)}]"


def _iterate(value: Any) -> Iterator[Any] | None:
    """None for what is not a collection, or is one whose items the caller cannot have meant."""
    if isinstance(value, (*_TEXT, Mapping)):
        return None
    try:
        return iter(value.tolist() if hasattr(value, "dtype") and hasattr(value, "tolist") else value)  # type: ignore[no-any-return]
    except TypeError:
        return None


def rows_of(argument: object, name: str) -> Iterator[Any]:
    if (rows := _iterate(argument)) is None:
        raise InputError(f"{name} must be a list of {_row_noun(name)}s, each a list of events, not {show(argument)}")
    return rows


def events_of(row: object, name: str, index: int) -> Iterator[Event]:
    if (events := _iterate(row)) is not None:
        return events
    place, noun = f"{name}[{index}]", _row_noun(name)
    if isinstance(row, Mapping):
        raise InputError(f"{place} is a mapping; a {noun} is a list of events, with Not(event) for one that must fail")
    kind = "the bare string " if isinstance(row, _TEXT) else ""
    raise InputError(f"{place} is {kind}{show(row)}; a {noun} is a list of events, such as [{show(row)}]")


def reject_unhashable(row: Iterable[object], name: str, index: int) -> None:
    for event in row:
        try:
            hash(event)
        except TypeError:
            raise InputError(
                f"{name}[{index}] has {show(event)}, which is not hashable, so cannot be an event"
            ) from None


def reject_negated_member(event: Event, group: int) -> NoReturn:
    raise InputError(f"exclusive[{group}] has Not({show(event)}); a group lists events, not their negations")


def reject_grouped_lemma(lemma: Event, group: int) -> NoReturn:
    reject_lemma_as_event(lemma, f"stands in exclusive[{group}]")


def reject_lemma_as_event(lemma: Event, clash: str) -> NoReturn:
    fact = show(f"{lemma} fact")
    raise InputError(
        f"{show(lemma)} is a lemma, so its proofs decide it, but it also {clash}; "
        f"give the fact an event of its own, such as {fact}, and add the proof [{fact}] to the lemma"
    )


def reject_second_group(event: Event, first: int, second: int) -> NoReturn:
    raise InputError(f"event {show(event)} is in two groups, exclusive[{first}] and exclusive[{second}]")


def reject_evidence(evidence: Sequence[object] | None, consequence: str) -> NoReturn:
    if not evidence:
        raise InputError(
            "the evidence is impossible: `given` is empty, and one of its proofs must hold; "
            "for no evidence, pass given=None"
        )
    raise InputError(f"the evidence is impossible: none of the proofs in `given` can hold, {consequence}")


def check_group_sums(groups: list[list[int]], events: Sequence[Event], probabilities: Sequence[float]) -> None:
    for index, group in enumerate(groups):
        if (total := math.fsum([probabilities[member] for member in group])) > 1 + GROUP_TOLERANCE:
            members = show([events[member] for member in group])
            raise InputError(f"exclusive[{index}], the group {members}, sums to {total:.12g}; it must be at most 1")


def plain_probabilities(p: Any, event_count: int) -> object:
    """`p` in a container that the native reader can index, where making one costs less than it saves."""
    if isinstance(p, (*_TEXT, type)) or not hasattr(p, "__getitem__") or getattr(p, "ndim", 1) != 1:
        found = f"an array of shape {p.shape}" if hasattr(p, "shape") else show(p)
        raise InputError(f"the probabilities must be a mapping, a sequence or a one-dimensional array, not {found}")
    is_array = hasattr(p, "tolist") and not hasattr(p, "keys")
    return p.tolist() if is_array and len(p) < 64 * event_count else p


def probability_of(p: Any, event: Any) -> float:
    by_position = not hasattr(p, "keys")
    try:
        if by_position and event.__index__() < 0:
            raise IndexError(event)
        value = p[event]
    except (LookupError, TypeError, AttributeError):
        hint = f": they were given as a sequence, so events must be indices below {len(p)}" if by_position else ""
        raise InputError(f"event {show(event)} has no probability{hint}") from None
    return checked_probability(value, event)


def checked_probability(value: Any, event: Event) -> float:
    try:
        if isinstance(value, (*_TEXT, complex)) or getattr(value, "ndim", 0) != 0:
            raise TypeError(value)
        number = float(value)
        in_range = number == number and 0 <= value <= 1
    except OverflowError:
        in_range = False
    except (TypeError, ValueError):
        raise InputError(f"event {show(event)} has probability {show(value)}, which is not a real number") from None
    if not in_range:
        raise InputError(f"event {show(event)} has probability {show(value)}; it must lie in [0, 1]")
    if number == 0 and value != 0:
        raise InputError(f"event {show(event)} has a probability too small for a float; the least is 5e-324")
    return number
