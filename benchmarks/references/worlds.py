"""Checks the values of a proof graph against drawn worlds, one to a bit of a Python integer."""

import math
from functools import reduce
from operator import and_, or_
from typing import Any

import numpy as np

from ..inputs.workloads import Document

WORLDS = 2**14
_SURPRISE = 20  # a right value is refused with a probability of at most 2 exp(-this)


def frequencies(document: Document, seed: int) -> dict[str, float]:
    """Of each query. Empty for a graph with evidence, votes, negated lemmas or queries with options."""
    lemmas, p = document.get("lemmas", {}), document["events"]
    definitions = [*lemmas.values(), *document["queries"].values()]
    if document.get("given") or not all(isinstance(proofs, list) for proofs in definitions):
        return {}
    if any(isinstance(x, dict) and x["not"] in lemmas for proofs in lemmas.values() for row in proofs for x in row):
        return {}
    rng, everywhere, holds = np.random.default_rng(seed), 2**WORLDS - 1, dict.fromkeys(lemmas, 0)
    groups = document.get("exclusive", [])
    for group in [*groups, *([event] for event in sorted(set(p).difference(*groups)))]:
        drawn = np.searchsorted(np.cumsum([p[event] for event in group]), rng.random(WORLDS), side="right")
        holds |= {event: int.from_bytes(np.packbits(drawn == place).tobytes()) for place, event in enumerate(group)}

    def some(proofs: list[list[Any]]) -> int:
        rows = ([everywhere ^ holds[x["not"]] if isinstance(x, dict) else holds[x] for x in row] for row in proofs)
        return reduce(or_, (reduce(and_, row, everywhere) for row in rows), 0)

    before = None
    while before != holds:
        before = holds.copy()
        for lemma, proofs in lemmas.items():
            holds[lemma] = some(proofs)
    return {query: some(proofs).bit_count() / WORLDS for query, proofs in document["queries"].items()}


def is_plausible(value: float, frequency: float, worlds: int) -> bool:
    """By Bernstein's inequality."""
    share = _SURPRISE / worlds
    return abs(value - frequency) <= math.sqrt(2 * share * max(0, value * (1 - value))) + 2 * share / 3
