"""What the native reader does not take as it comes: other containers, other numbers, and all that is wrong.

The reader is handed this module, and calls its functions by name.
"""

from __future__ import annotations

import math
import reprlib
import struct
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from types import GeneratorType
from typing import Any, NoReturn

from .errors import InputError
from .events import AtLeast, Event, Not

__all__ = ["AtLeast", "Not"]  # the native reader finds them here

GROUP_TOLERANCE = 1e-9
"""How far above 1 rounding may take the sum of a group."""

SINGLE_TOLERANCE = 4 * 2.0**-23
"""The same, if its probabilities are floats of single precision."""

SINGLE_TOLERANCE_EACH = 2.0**-24
"""Or this for each member, if that is more: a softmax divides by a sum that was rounded once for each."""

_TEXT = (str, bytes, bytearray)
_PLAIN = {set, frozenset, range, map, zip, GeneratorType}
_NUMBERS = (bool, int, float)

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 120
show = _brief.repr


def _row_noun(argument: str) -> str:
    return "group" if argument == "exclusive" else "proof"


def place_of(argument: str, key: object) -> str:
    return f"{argument}[{show(key)}]"


def is_frame(value: Any) -> bool:
    """By the type: asking a lazy frame for its columns runs its plan."""
    return hasattr(type(value), "columns")


def is_unlabelled(columns: Iterable[object]) -> bool:
    """Whether these are the names that pandas and polars give to columns that have none."""
    return all(str(name) in (str(index), f"column_{index}") for index, name in enumerate(columns))


def _as_list(value: Any) -> Any:
    """An array's items as Python's own objects; anything else as it is."""
    if hasattr(value, "dtype"):
        return value.tolist() if hasattr(value, "tolist") else value.to_list() if hasattr(value, "to_list") else value
    return value.to_pylist() if hasattr(value, "to_pylist") else value


def _iterate(value: Any) -> Iterator[Any] | None:
    """None for what is not a collection, or is one whose items the caller cannot have meant."""
    if isinstance(value, (*_TEXT, Mapping)):
        return None
    try:
        return iter(value)  # type: ignore[no-any-return]
    except TypeError:
        return None


def rows_of(argument: Any, name: str) -> Iterable[Any]:
    if type(argument) in _PLAIN:
        return argument  # type: ignore[no-any-return]
    if _is_sparse(argument):
        reject_matrix(name)
    if not hasattr(argument, "dtype") and is_frame(argument):
        raise InputError(
            f"{name} is a data frame. If a row is one event of a proof, pass the frame to proofunion.read; "
            f"if a row is a {_row_noun(name)}, pass its rows, such as frame.rows() or frame.to_numpy()"
        )
    if type(listed := _as_list(argument)) is list:
        if getattr(argument, "ndim", 0) == 2 and _are_flags(listed):
            reject_matrix(name)
        return listed
    if (rows := _iterate(listed)) is None:
        hint = "; use its .problem(query, p) or .compile()" if hasattr(argument, "lemmas") else ""
        raise InputError(
            f"{name} must be a list of {_row_noun(name)}s, each a list of events, not {show(argument)}{hint}"
        )
    return rows


def events_of(row: Any, name: str, index: int) -> Iterator[Event]:
    if type(row) in _PLAIN:
        return iter(row)  # type: ignore[no-any-return]
    listed = _as_list(row)
    if type(listed) is list and (hasattr(row, "dtype") or not is_frame(row)):
        if listed and type(listed[-1]) in _NUMBERS and listed[-1] in (0, 1) and _are_flags([listed]):
            reject_matrix(name)
        return iter(listed)
    place, noun = f"{name}[{index}]", _row_noun(name)
    if is_frame(row):
        raise InputError(f"{place} is a data frame; a {noun} is a list of events, such as one of its columns")
    if _is_sparse(row):
        reject_matrix(name)
    if (events := _iterate(listed)) is not None:
        return events
    if isinstance(row, Mapping):
        raise InputError(f"{place} is a mapping; a {noun} is a list of events, with Not(event) for one that must fail")
    kind = "the bare string " if isinstance(row, _TEXT) else ""
    raise InputError(f"{place} is {kind}{show(row)}; a {noun} is a list of events, such as [{show(row)}]")


def _is_sparse(value: Any) -> bool:
    return hasattr(value, "nnz") or getattr(value, "is_sparse", False) is True


def _are_flags(rows: list[Any]) -> bool:
    """Whether an array's rows mark events by position. As events, its 0s and 1s would have to repeat themselves."""
    if not (rows and rows[0]):
        return False
    for cell in chain.from_iterable(rows):
        if type(cell) not in _NUMBERS or cell not in (0, 1):
            return False
    width, distinct = len(rows[0]), set(map(frozenset, rows))
    return type(rows[0][0]) is bool or (width > 1 and (len(rows) > 1 or len(distinct.pop()) < width))


def reject_matrix(name: str) -> NoReturn:
    raise InputError(
        f"{name} is a matrix of flags, but a {_row_noun(name)} lists its events; if each row marks the events of one, "
        "pass [row.nonzero()[-1].tolist() for row in matrix], with matrix a NumPy or SciPy array"
    )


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
    raise impossible_evidence(consequence)


def impossible_evidence(consequence: str = "so it has probability 0") -> InputError:
    return InputError(f"the evidence is impossible: none of the proofs in `given` can hold, {consequence}")


def overflows(group: Sequence[float]) -> bool:
    """Whether these exceed 1 by more than rounding. The values tell their precision, whatever their type."""
    total = math.fsum(group)
    if total <= 1 + GROUP_TOLERANCE:
        return False
    layout, tolerance = f"{len(group)}f", max(SINGLE_TOLERANCE, SINGLE_TOLERANCE_EACH * len(group))
    return total > 1 + tolerance or struct.unpack(layout, struct.pack(layout, *group)) != tuple(group)


def group_divisor(group: list[float]) -> float:
    """What brings a group of single precision down to 1, so that all methods solve the same problem."""
    total = math.fsum(group)
    return total if total > 1 + GROUP_TOLERANCE and not overflows(group) else 1.0


def check_group_sums(groups: list[list[int]], events: Sequence[Event], probabilities: Sequence[float]) -> None:
    for index, group in enumerate(groups):
        values = [probabilities[member] for member in group]
        if (total := math.fsum(values)) > 1 + GROUP_TOLERANCE and overflows(values):
            members = show([events[member] for member in group])
            raise InputError(f"exclusive[{index}], the group {members}, sums to {total:.12g}; it must be at most 1")


def plain_probabilities(p: Any, event_count: int) -> object:
    """`p` in a container that the native reader can index, where making one costs less than it saves."""
    if type(p) in (list, tuple):
        return p
    if not hasattr(p, "dtype") and is_frame(p):
        raise InputError("the probabilities are a data frame; pass a mapping, such as dict(zip(events, column))")
    if isinstance(p, (*_TEXT, type)) or not hasattr(p, "__getitem__") or getattr(p, "ndim", 1) != 1:
        found = f"an array of shape {p.shape}" if hasattr(p, "shape") else show(p)
        raise InputError(f"the probabilities must be a mapping, a sequence or a one-dimensional array, not {found}")
    if hasattr(p, "to_pylist"):
        return p.to_pylist()
    is_array = hasattr(p, "tolist") and not hasattr(p, "keys")
    return p.tolist() if is_array and len(p) < 64 * event_count else p


def probability_of(p: Any, event: Any) -> float:
    by_position = not hasattr(p, "keys")
    try:
        if by_position and event.__index__() < 0:
            raise IndexError(event)
        if not by_position and hasattr(p, "iloc") and event not in p:  # pandas 2 would fall back on positions
            raise KeyError(event)
        value = p[event]
    except (LookupError, TypeError, AttributeError):
        hint = (
            f": they were given as a sequence, so events must be indices below {len(p)}"
            if by_position
            else _hint(p, event)
        )
        raise InputError(f"event {show(event)} has no probability{hint}") from None
    return checked_probability(value, event)


def _hint(p: Any, event: Event) -> str:
    """What the caller may have meant by an event that the mapping lacks."""
    keys = set(p.keys())
    if isinstance(event, str):
        for sign in ("~", "\\+", "¬", "!", "-", "/", "not "):
            if event.startswith(sign) and (rest := event.removeprefix(sign).strip()) in keys:
                return f"; to negate {show(rest)} in Python, write Not({show(rest)})"
    if type(event) is int and event < 0 and -event in keys:
        return f"; to negate {-event} in Python, write Not({-event})"
    for key in p.keys():  # noqa: SIM118 (a Series iterates over its values)
        if isinstance(key, tuple | frozenset) and event in key:
            return f"; if {show(key)} is one event, it needs brackets of its own, as in [[{show(key)}]]"
    return ""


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
