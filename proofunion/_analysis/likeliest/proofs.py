"""`likeliest_proofs`: the minimal proofs of a query, ranked."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

from ..._base.errors import InputError, LimitExceeded
from ..._base.events import Event, Groups, Probabilities, Proofs, decoded
from ..._base.limits import Limits
from ..._base.native import kernel
from ..._base.options import checked_options
from ..._base.variables import Variables
from ..._engine.task import last_lemma
from ..._model.problem import Problem, as_problem
from ..arguments import checked_count
from ..caveats import warn_of_caveats
from .evidence import Evidence
from .ranking import MOST_PROOFS, Ranking

_PATIENCE = 1e10  # work, of about a nanosecond
_PATIENCE_PER_SECOND = 2e8  # of a time limit, before the last resorts get their turn


@dataclass(frozen=True, slots=True)
class LikelyProof:
    """A minimal proof.

    Attributes:
        premises: Its events, with `Not(event)` for one that must not occur.
        log_availability: The logarithm of the probability that all of them hold, given the evidence.
    """

    premises: tuple[Event, ...]
    log_availability: float

    @property
    def availability(self) -> float:
        """The same without the logarithm."""
        return math.exp(self.log_availability)


@dataclass(frozen=True, slots=True)
class LikeliestProofs:
    """What `likeliest_proofs` returns.

    Attributes:
        proofs: The likeliest first. Each is a true minimal proof with its exact availability.
        certain: No proof that should be among them was missed. Otherwise they are the likeliest that were found.
    """

    proofs: tuple[LikelyProof, ...]
    certain: bool


class Subject:
    """A problem with the `graph` that the searches take, in which any evidence is a plain lemma."""

    def __init__(self, problem: Problem, limits: Limits) -> None:
        self.task, self.events = task, _ = problem._part()
        self.variables = Variables(task.formula.probabilities(), task.formula.groups())
        if (given := kernel.evidence_of(task.graph)) is not None:
            task = task._replace(graph=kernel.with_conjunction(task.graph, [given]))
        self.graph, (self.query,) = task.graph, task.queries
        literal = None if given is None else last_lemma(task.graph)
        try:
            with limits.stage("the evidence could not be solved"):
                self.evidence = Evidence(task, self.variables, literal, limits)
        except kernel.ImpossibleEvidence:
            raise problem._impossible_evidence() from None

    def ranking(self, goal: int, count: int | None, limits: Limits, most_cost: float = math.inf) -> Ranking:
        return Ranking(self.graph, goal, self.evidence, count, most_cost, limits)

    def named(self, ranking: Ranking) -> tuple[LikelyProof, ...]:
        return tuple([LikelyProof(decoded(proof, self.events), log_chance) for proof, log_chance in ranking.proofs()])


def likeliest_proofs(
    proofs: Proofs | Problem,
    p: Probabilities | None = None,
    *,
    count: int | None = 10,
    cutoff: float = 0,
    exclusive: Groups = (),
    given: Proofs | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> LikeliestProofs:
    """The likeliest minimal proofs of a query. For a fault tree these are its ranked minimal cut sets.

    It does not need the query's value, so it also works where that is out of reach.

    Args:
        proofs: A `Problem`, or proofs as for `union_probability`.
        p: With proofs, each event's probability.
        count: The most proofs to return. None is all of them, up to a million.
        cutoff: The least availability that a proof must have.
        exclusive: With proofs, groups of events of which at most one occurs.
        given: With proofs, the evidence. Availabilities are conditional on it.
        time_limit: Seconds after which to return the best found so far. Without one, a ranking that cannot be made
            certain is returned after about ten seconds of work.
        memory_limit: Bytes of working memory; 4 GiB by default.

    Returns:
        The proofs, and whether their ranking is certain.

    Raises:
        InputError: The message names the event, proof or option that is wrong.
        LimitExceeded: The proofs are more than a million; or the evidence cannot be solved; or there is no
            `time_limit`, and no proof was found in 60 s.

    Examples:
        >>> found = pu.likeliest_proofs([["a", "b"], ["c"], ["c", "a"]], {"a": 0.5, "b": 0.5, "c": 0.125})
        >>> [proof.premises for proof in found.proofs], found.certain
        ([('a', 'b'), ('c',)], True)
    """
    limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
    problem = as_problem(proofs, p, exclusive, given)
    warn_of_caveats(problem, "likeliest_proofs")
    return ranked_proofs(problem, count, cutoff, limits)


def ranked_proofs(problem: Problem, count: int | None, cutoff: float, limits: Limits) -> LikeliestProofs:
    count = None if count is None else min(checked_count("count", count), MOST_PROOFS + 1)
    if isinstance(cutoff, bool) or not isinstance(cutoff, Real) or not 0 <= cutoff <= 1:
        raise InputError(f"cutoff is {cutoff!r}; it must be a probability")
    subject = Subject(problem, limits)
    ranking = subject.ranking(
        subject.query, count, limits, 1e-12 - math.log(cutoff) * (1 + 1e-12) if cutoff else math.inf
    )
    is_timed = limits.options.timed
    try:
        ranking.search(min(_PATIENCE, _PATIENCE_PER_SECOND * limits.options.seconds), goes_on=is_timed)
    except LimitExceeded as limit:
        if limit.cause == "size" or not (is_timed or ranking.proofs()):
            raise limit._prefixed("the proofs could not be ranked") from None
    return LikeliestProofs(subject.named(ranking), ranking.is_certain)
