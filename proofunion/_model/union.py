"""The one-call way to solve a list of proofs. It makes no `Problem`, since small calls are the commonest."""

from __future__ import annotations

from typing import Any

from .._base import checks
from .._base.events import Groups, Probabilities, Proofs
from .._base.native import kernel
from .._base.options import DEFAULT_DELTA, Methods, checked_options
from .._base.result import Result
from .._engine.planner import solve


def union_probability(
    proofs: Proofs,
    p: Probabilities,
    *,
    exclusive: Groups = (),
    given: Proofs | None = None,
    method: Methods = "auto",
    time_limit: float | None = None,
    memory_limit: float | None = None,
    epsilon: float | None = None,
    delta: float = DEFAULT_DELTA,
    seed: int = 0,
    threads: int | None = None,
    threshold: float | None = None,
) -> Result:
    """The probability that at least one proof holds. A proof holds when all its events occur.

    Without `time_limit`, `epsilon` or `threshold` the result is exact, or `LimitExceeded` is raised after 60 s.

    Args:
        proofs: Iterables of hashable events. `Not(event)` asks that the event does not occur.
        p: Each event's probability: a mapping, or a sequence or array if events are indices.
        exclusive: Groups of events of which at most one occurs. All other events are independent.
        given: Evidence, itself a list of proofs of which at least one holds. The result is P(proofs | given).
        method: "auto", "inclusion-exclusion" (up to 30 proofs), "ddnnf", "sdd", "sample", or several to try in order.
        time_limit: Seconds after which to return the best estimate and bounds so far.
        memory_limit: Bytes of working memory; 4 GiB by default.
        epsilon: A relative error to accept; the call returns as soon as that is assured.
        delta: The chance that a sampled `interval` misses, and with it `epsilon`; 0.01 by default. 0 allows no
            sampling.
        seed: For sampling.
        threads: The most that a long call may use; by default one for each core. Their number changes no value,
            unless memory gets short late in the call.
        threshold: The call may return as soon as `interval` lies wholly above or below this probability.

    Returns:
        The probability, with whether it is exact and with bounds that are certain.

    Raises:
        InputError: The message names the event, proof or option that is wrong.
        LimitExceeded: What was asked for is out of reach. Its `result` has the bounds reached.

    Examples:
        >>> pu.union_probability([["a", "b"], ["b", "c"]], {"a": 0.5, "b": 0.5, "c": 0.5}).value
        0.375
    """
    options = checked_options(method, time_limit, memory_limit, epsilon, delta, seed, threads, threshold)
    return solve(weighted_formula(proofs, p, exclusive, given, []), options)


def weighted_formula(
    proofs: Proofs, p: Probabilities, exclusive: Groups, given: Proofs | None, events: list[Any]
) -> kernel.Formula:
    """Reads and checks a caller's list. `events` gains the names, by number."""
    formula = kernel.Formula(proofs, exclusive, given, events, checks, p)
    if formula.largest_group_sum > 1:
        checks.check_group_sums(formula.groups(), events, formula.probabilities())
    if given is not None and not formula.evidence_is_possible():
        checks.reject_evidence(formula.evidence(), "so it has probability 0")
    return formula
