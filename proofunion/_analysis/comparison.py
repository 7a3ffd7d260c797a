"""The exact union beside the shortcuts that reasoners take in its place.

A shortcut knows each proof's availability and which literals two proofs share, and no more. Both probabilities are
exact, and conditional on the evidence. But it cannot see that two proofs contradict each other, or depend on each other
through a group or the evidence: that is part of its error. It takes the proofs as they come, duplicates included.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, reduce

from .._base.display import format_probability
from .._base.errors import LimitExceeded
from .._base.events import Groups, Probabilities, Proofs
from .._base.limits import Limits
from .._base.notebook import html_page, html_table
from .._base.options import checked_options
from .._engine.listing import unpacked
from .._model.problem import Problem, as_problem
from ..pooling._formulas import cumulation, gk, noisy_or
from .caveats import caveats
from .conjunctions import Conjunction, Conjunctions

FOLDS = ("gk-fold", "gk-pairs", "cumulation")
_ALL_ORDERS_UP_TO = 7  # proofs, which have 5,040 orders
_MIN_SHUFFLES, _MAX_SHUFFLES = 3, 1000
_SHUFFLED_LITERALS = 1_000_000  # in all shuffles together
_NOT_TAKEN = "the shortcuts could not be taken"


@dataclass(frozen=True, slots=True)
class Shortcuts:
    """What the shortcuts make of some proofs."""

    estimates: dict[str, float]
    """Each shortcut's value, with the proofs in the order given. Nothing is clipped: a fold can fall below max."""
    reordered: dict[str, tuple[float, float]]
    """Each fold's lowest and highest value over the orders tried."""
    orders: int
    """How many orders were tried, the given one included."""
    all_orders: bool
    """True if those were all; otherwise they were seeded shuffles, and other orders may move a fold further."""


@dataclass(frozen=True, slots=True)
class Comparison(Shortcuts):
    """The shortcuts beside the exact union."""

    exact: float
    """The probability of the union."""
    notes: tuple[str, ...] = ()
    """The caveats of the problem's reader."""

    def __getattr__(self, name: str) -> tuple[str, ...]:
        if name != "notes":  # which a pickle from 0.1.0 leaves unset
            raise AttributeError(f"'Comparison' object has no attribute {name!r}")
        return ()

    @property
    def errors(self) -> dict[str, float]:
        """Each estimate less the exact value."""
        return {name: estimate - self.exact for name, estimate in self.estimates.items()}

    def _repr_html_(self) -> str:
        rows = [["exact", format_probability(self.exact), "", ""]]
        for name, error in self.errors.items():
            reordered = " to ".join(format_probability(end, digits=6) for end in self.reordered.get(name, ()))
            rows.append([name, format_probability(self.estimates[name], digits=6), f"{error:+.3g}", reordered])
        orders = f"{'all ' if self.all_orders else ''}{self.orders:,} orders"
        note = f"reordered: lowest and highest over {orders} of the proofs"
        notes = [note] * (self.orders > 1) + [f"note: {caveat}" for caveat in self.notes]
        return html_page([html_table(["rule", "value", "error", "reordered"], rows)], notes)


def compare(
    proofs: Proofs | Problem,
    p: Probabilities | None = None,
    *,
    exclusive: Groups = (),
    given: Proofs | None = None,
    time_limit: float | None = None,
    memory_limit: int | None = None,
    seed: int = 0,
) -> Comparison:
    """Set the exact union beside its shortcuts, and see how far the folds move when the proofs are reordered.

    The shortcuts are "gk-fold", "gk-pairs", "cumulation", "noisy-or", "max", "bounded-sum", and for two proofs "gk".

    Args:
        proofs: Iterables of events; or a `Problem`, which then stands alone.
        p: Each event's probability.
        exclusive: Groups of events of which at most one occurs.
        given: Evidence: proofs of which at least one holds.
        time_limit: Seconds for the whole call; 60 by default.
        memory_limit: Bytes of working memory; 4 GiB by default.
        seed: Picks the shuffles, if there are too many orders to try all.

    Returns:
        The exact value and each shortcut's.

    Raises:
        InputError: The message names the event, proof or option that is wrong.
        LimitExceeded: The limits allow no exact value, or a graph has too many proofs to list.

    Examples:
        >>> found = pu.compare([["a", "b"], ["b", "c"]], {"a": 0.5, "b": 0.5, "c": 0.5})
        >>> found.exact, found.estimates["noisy-or"]
        (0.375, 0.4375)
    """
    limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
    problem = as_problem(proofs, p, exclusive, given)
    flat = problem._flat(limits)
    notes = caveats(problem, limits)
    solve = flat.solve if notes else problem.solve  # a doubtful problem's own result is never exact
    result = solve(time_limit=None if time_limit is None else limits.seconds_left, memory_limit=memory_limit, seed=seed)
    if not result.exact:
        raise LimitExceeded("no exact value to compare with was reached within the limits", result)
    with limits.stage(_NOT_TAKEN):
        taken = _shortcuts(flat, limits, seed)
    return Comparison(taken.estimates, taken.reordered, taken.orders, taken.all_orders, result.value, notes)


def take_shortcuts(
    problem: Problem, *, time_limit: float | None = None, memory_limit: int | None = None, seed: int = 0
) -> Shortcuts:
    """Apply every shortcut. The limits end the shuffles; if they allow not even the given order, this raises."""
    limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
    flat = problem._flat(limits)
    with limits.stage(_NOT_TAKEN):
        return _shortcuts(flat, limits, seed)


def _shortcuts(problem: Problem, limits: Limits, seed: int) -> Shortcuts:
    model = Conjunctions(problem.probabilities, problem.exclusive, float, limits.paced)
    probability = _given_evidence(problem, model, limits)
    proofs = list(map(frozenset, limits.paced(unpacked(*problem._formula.packed(False)))))
    availabilities = list(map(probability, limits.paced(proofs)))

    def overlap(before: int, position: int) -> tuple[float, float]:
        """gk's probability of the shared literals, and cumulation's degree of independence."""
        if not (shared := proofs[before] & proofs[position]):
            return 1.0, 1.0
        return probability(shared), 1 - len(shared) / (len(proofs[before]) + len(proofs[position]) - len(shared))

    all_orders = len(proofs) <= _ALL_ORDERS_UP_TO
    orders = itertools.permutations(range(len(proofs))) if all_orders else _shuffles(proofs, seed, limits)
    lookup = cache(overlap) if all_orders else overlap
    folded = [_folds(next(orders), availabilities, lookup, limits)]
    with suppress(LimitExceeded):
        folded.extend(_folds(order, availabilities, lookup, limits) for order in orders)
    estimates = {
        **({"gk": folded[0][0]} if len(proofs) == 2 else {}),
        **dict(zip(FOLDS, folded[0], strict=True)),
        "noisy-or": reduce(noisy_or, availabilities, 0.0),
        "max": max(availabilities, default=0.0),
        "bounded-sum": min(1.0, math.fsum(availabilities)),
    }
    ranges = [(min(values), max(values)) for values in zip(*folded, strict=True)]
    return Shortcuts(estimates, dict(zip(FOLDS, ranges, strict=True)), len(folded), all_orders)


def _shuffles(proofs: list[Conjunction], seed: int, limits: Limits) -> Iterator[Sequence[int]]:
    """The order given, then shuffles of it: the larger the problem, the fewer."""
    affordable = _SHUFFLED_LITERALS // sum(1 + len(proof) for proof in proofs)
    order, generator = list(range(len(proofs))), random.Random(int(seed))
    yield order
    for _ in range(max(_MIN_SHUFFLES, min(_MAX_SHUFFLES, affordable))):
        if not limits.seconds_left:
            return
        generator.shuffle(order)
        yield order


def _folds(
    order: Sequence[int],
    availabilities: list[float],
    overlap: Callable[[int, int], tuple[float, float]],
    limits: Limits,
) -> tuple[float, float, float]:
    """The values of `FOLDS` for the proofs in this order."""
    if not order:
        return 0.0, 0.0, 0.0
    folded = cumulated = availabilities[order[0]]
    paired = 0.0
    for step, (before, position) in enumerate(limits.paced(itertools.pairwise(order))):
        availability = availabilities[position]
        shared, independence = overlap(before, position)
        folded = gk(folded, availability, shared)
        cumulated = cumulation(cumulated, availability, independence)
        if step % 2 == 0:
            paired = noisy_or(paired, gk(availabilities[before], availability, shared))
    if len(order) % 2:
        paired = noisy_or(paired, availabilities[order[-1]])
    return folded, paired, cumulated


def _given_evidence(problem: Problem, model: Conjunctions, limits: Limits) -> Callable[[Conjunction], float]:
    """The function P(conjunction | evidence)."""
    rows = unpacked(*problem._formula.packed(True)) if problem._formula.has_evidence else [[]]
    evidence = list(map(frozenset, limits.paced(rows)))
    if len(evidence) == 1:
        return lambda conjunction: model.probability(conjunction, evidence[0])

    given, p = list(map(model.decode, limits.paced(evidence))), dict(problem.probabilities)
    related = model.related(evidence)
    groups = [group for group in problem.exclusive if model.encode(group) <= related]

    @cache
    def posterior(part: Conjunction) -> float:
        if not part:
            return 1.0
        if left := limits.seconds_left:
            conditioned = Problem([model.decode(part)], p, exclusive=groups, given=given)
            result = conditioned.solve(time_limit=left, memory_limit=limits.options.bytes)
            if result.exact:
                return result.value
        raise LimitExceeded("the proofs' availabilities given the evidence were not reached within the limits")

    # Most of a proof is independent of the evidence, and the rest is often the same from proof to proof.
    return lambda conjunction: posterior(conjunction & related) * model.probability(conjunction - related)
