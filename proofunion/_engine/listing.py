"""Writes out the minimal proofs of a graph's query, for those who need a list."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise

from .._base.native import kernel
from . import tuning

MOST_PROOFS = 100_000
MOST_PREMISES = 20_000_000  # in all proofs together, unless more proofs are asked for


class TooMany(Exception):
    """The message completes "it takes"."""


def unpacked(literals: bytes, starts: bytes) -> Iterator[list[int]]:
    numbers = memoryview(literals).cast("I")
    return (numbers[begin:end].tolist() for begin, end in pairwise(memoryview(starts).cast("I")))


def listed(
    graph: kernel.Graph,
    formula: kernel.Formula,
    literals: list[int],
    most: int,
    budget: kernel.Budget,
    *,
    impossible: Sequence[int] = (),
    brisk: bool = False,
) -> list[list[int]]:
    """Of all the literals together, the shortest first.

    A formula with probabilities settles the events of 0 and 1, and `impossible` literals fail.
    A query may have fewer proofs than a lemma on the way to it, so a crowded lemma only starts a countdown.
    """
    costs = [0.0] * (2 * kernel.event_count(graph)) if impossible else []
    for never in impossible:
        costs[never] = math.inf
    crowd, patience = (most, tuning.BRISK_PATIENCE) if brisk else (max(most, MOST_PROOFS), tuning.LISTING_PATIENCE)
    try:
        proofs = kernel.MinimalProofs(
            graph, formula, literals, budget, costs, math.inf, crowd, patience, tuning.FIXPOINT_TRIAL
        )
    except kernel.TooManyProofs:
        raise TooMany(f"more than {most:,} proofs to write out, its own or those of a lemma on the way") from None
    if proofs.count > most:
        raise TooMany(f"more than {most:,} proofs to write out")
    if proofs.literal_count() > (premises := MOST_PREMISES * max(1, most // MOST_PROOFS)):
        raise TooMany(f"more than {premises:,} premises to write out")
    return list(unpacked(*proofs.all()))
