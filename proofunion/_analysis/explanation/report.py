"""What `explain` returns."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, TypeAlias

from ..._base.events import Event
from ..likeliest.proofs import LikelyProof

RefutationStatus: TypeAlias = Literal["found", "impossible", "unfinished"]


@dataclass(frozen=True, slots=True)
class Importance:
    """How much an event e matters to the conclusion C, given the evidence. What is undefined is NaN."""

    probability: float
    """P(e)."""
    birnbaum: float
    """P(C | e) − P(C | not e)."""
    criticality: float
    """1 − P(C | not e) / P(C): the share of the value that goes if the event fails."""
    posterior: float
    """P(e | C)."""
    raw: float
    """Risk achievement worth, P(C | e) / P(C)."""
    rrw: float
    """Risk reduction worth, P(C) / P(C | not e); infinite where every proof needs the event."""


@dataclass(frozen=True, slots=True, repr=False)
class Findings:
    """The content of an `Explanation`, apart from how it is shown."""

    value: float
    """The exact probability of the union."""
    log_value: float
    """Its natural logarithm, which stays right where `value` underflows."""
    events: dict[Event, Importance]
    """Every event, by falling size of its Birnbaum importance."""
    proofs: tuple[LikelyProof, ...]
    """The ten likeliest proofs, the likeliest first; none that cannot hold or that contains another."""
    refutation: frozenset[Event] | None
    """The premises, at least one from each proof and none to spare, that are likeliest to fail together.

    The premise `Not(e)` fails when e occurs.
    """
    refutation_log_probability: float | None
    """The natural logarithm of `refutation_probability`."""
    refutation_status: RefutationStatus
    """Why `refutation` may be None: "impossible" if the conclusion is certain, "unfinished" if the search stopped."""
    notes: tuple[str, ...]
    """What is missing, and other caveats."""

    @property
    def refutation_probability(self) -> float | None:
        """The probability, given the evidence, that all premises in `refutation` fail."""
        return None if self.refutation_log_probability is None else math.exp(self.refutation_log_probability)
