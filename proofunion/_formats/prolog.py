"""What a program means, wherever the two grounders must agree."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from .text import quote

K = TypeVar("K")

_ROUNDING = 1e-9  # what ProbLog allows outside [0, 1]
_DIGITS = 15
_SMALL = 1e-3  # from here on, 15 decimals are at least 13 digits

IMPOSSIBLE = "the evidence is impossible; it contradicts the program or itself"
CONSTRAINT = (
    "this is an integrity constraint, or a directive that sets nothing for certain; "
    "ProbLog's syntax has no constraints, so write `violated :- BODY.` and `evidence(violated, false).`"
)


class Source(NamedTuple):
    """One file of a program."""

    name: str
    text: str


def name_of(sources: Sequence[Source]) -> str:
    return " with ".join(source.name for source in sources)


def no_proof_warning(goal: str) -> str:
    """For a goal that the caller names, perhaps with a slip of the pen."""
    return f"the goal {quote(goal)} has no proof, so its probability is 0"


def cplint_fault(head: object) -> str:
    return f"the probability after '{head}:' is in cplint's syntax; write PROBABILITY::{head}, here and in like clauses"


def evidence_fault(goal: object, value: object) -> str:
    return f"the evidence on {goal} has the value {value}; it must be true or false"


def overfull_fault(heads: Iterable[object], probabilities: Iterable[float]) -> str | None:
    if (total := math.fsum(probabilities)) <= 1 + _ROUNDING:
        return None
    return f"the annotated disjunction {'; '.join(map(str, heads))} sums to {total:.10g}; it must be at most 1"


def as_probability(value: float) -> float | None:
    return min(max(float(value), 0.0), 1.0) if -_ROUNDING <= value <= 1 + _ROUNDING else None


def rounded(value: float, summand: float = 0) -> float:
    """A number as it is matched with others. In ProbLog 0.1 + 0.2 matches 0.3, since both are rounded to 15 decimals.

    That would turn 1e-18 into 0, so a small number keeps 15 digits. A sum keeps those of its largest `summand`, below
    which it has only noise.
    """
    size = max(abs(value), summand)
    return round(value, _DIGITS - 1 - math.floor(math.log10(size)) if 0 < size < _SMALL else _DIGITS)


def place_in_order(constant: str, number: float | None) -> tuple[int, float, str]:
    """For `@<`: numbers by size, a float before its integer; then strings; then atoms, whatever their quotes."""
    if number is not None:
        return 0, number, "float" if isinstance(number, float) else "integer"
    return 1 if constant.startswith('"') else 2, 0, constant.strip("'")


class Origin(NamedTuple):
    """Where an event comes from."""

    head: str
    values: tuple[str, ...]  # of the variables of its rule
    position: int  # grows from each head to the next in the program's text


def event_names(origins: Mapping[K, Origin]) -> dict[K, str]:
    """An event is named after its head. Where several share one, the rule's values follow, and then a number."""
    sharing = Counter(origin.head for origin in origins.values())
    names = {key: origin.head for key, origin in origins.items()}
    namesakes = Counter[str]()
    for key in sorted((key for key, head in names.items() if sharing[head] > 1), key=origins.__getitem__):
        head, values, _ = origins[key]
        name = f"{head} for {','.join(values)}" if values else head
        namesakes[name] += 1
        names[key] = name if namesakes[name] == 1 else f"{name} #{namesakes[name]}"
    return names
