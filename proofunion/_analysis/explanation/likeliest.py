"""The proofs with the highest availability given the evidence."""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from .model import ListModel
from .report import LikelyProof

_ROUNDING = 1e-12


def likeliest_proofs(model: ListModel, count: int) -> Iterator[LikelyProof]:
    """Best first. An availability given evidence may cost a pass over a circuit, so a proof waits under a bound."""
    bounds = np.fromiter((-_log_bound(model, set(proof)) for proof in model.proofs), float, len(model.proofs))
    waiting = ((float(bounds[index]), False, int(index)) for index in model.limits.paced(bounds.argsort(kind="stable")))
    queue = list(islice(waiting, 1))  # the first proof that waits, and those whose availability is known
    listed: list[set[int]] = []
    while queue and len(listed) < count and queue[0][0] < math.inf:
        cost, is_exact, index = heapq.heappop(queue)
        if not is_exact and (following := next(waiting, None)):
            heapq.heappush(queue, following)
        literals = set(model.proofs[index])
        if any(other <= literals for other in listed):
            continue
        if not is_exact:
            exact = -model.log_probability(literals)
            if exact > cost + _ROUNDING:
                heapq.heappush(queue, (exact, True, index))
                continue
            cost = exact
        # What a proof contains is at least as likely. So it has been listed, or ties with it and takes its place.
        index = _smallest_within(model, index) if queue and queue[0][0] <= cost + _ROUNDING else index
        listed.append(set(model.proofs[index]))
        yield LikelyProof(model.named(dict.fromkeys(model.proofs[index])), model.log_probability(listed[-1]))


def _log_bound(model: ListModel, literals: set[int]) -> float:
    prior = model.variables.log_probability(literals)
    if model.evidence is None:
        return prior
    return min(
        prior - model.log_evidence, model.variables.log_probability(literals - model.touching_evidence(literals))
    )


def _smallest_within(model: ListModel, index: int) -> int:
    within = set(model.proofs[index]).issuperset
    return min((i for i, proof in enumerate(model.proofs) if within(proof)), key=lambda i: len(set(model.proofs[i])))
