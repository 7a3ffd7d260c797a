"""A validated problem, and the one-call way to solve one."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

from ._base import checks
from ._base.errors import InputError
from ._base.events import Event, Groups, Probabilities, Proofs, decoded
from ._base.limits import Limits
from ._base.native import kernel
from ._base.options import DEFAULT_DELTA, Methods, checked_options
from ._base.result import Result
from ._engine.planner import solve
from ._engine.task import GraphTask

Rows = tuple[tuple[Event, ...], ...]

_PICKLE_VERSION = 1


def _weighted_formula(
    proofs: Proofs, p: Probabilities, exclusive: Groups, given: Proofs | None, events: list[Any]
) -> kernel.Formula:
    formula = kernel.Formula(proofs, exclusive, given, events, checks, p)
    if formula.largest_group_sum > 1:
        checks.check_group_sums(formula.groups(), events, formula.probabilities())
    if given is not None and not formula.evidence_is_possible():
        checks.reject_evidence(formula.evidence(), "so it has probability 0")
    return formula


class Problem:
    """Proofs with their probabilities, groups and evidence: validated, immutable and picklable.

    The arguments are those of `union_probability`, and are copied. Raises `InputError` if they are wrong.
    """

    __slots__ = ("__weakref__", "_events", "_formula")
    _notes: tuple[str, ...] = ()  # caveats from a reader, whose subclass qualifies the result

    def __init__(self, proofs: Proofs, p: Probabilities, exclusive: Groups = (), given: Proofs | None = None) -> None:
        self._events: list[Any] = []
        self._formula = _weighted_formula(proofs, p, exclusive, given, self._events)

    def solve(
        self,
        *,
        method: Methods = "auto",
        time_limit: float | None = None,
        memory_limit: float | None = None,
        epsilon: float | None = None,
        delta: float = DEFAULT_DELTA,
        seed: int = 0,
        threads: int | None = None,
    ) -> Result:
        """The probability that at least one proof holds. The options are those of `union_probability`."""
        return solve(self._formula, checked_options(method, time_limit, memory_limit, epsilon, delta, seed, threads))

    def negated(self) -> Problem:
        """The problem that no proof holds, under the same evidence. Its value keeps twelve digits, however small."""
        from ._negation import NegatedList

        return NegatedList(self)

    @property
    def events(self) -> tuple[Event, ...]:
        """Every event that a proof, the evidence or a group mentions."""
        return tuple(self._events)

    @property
    def probabilities(self) -> Mapping[Event, float]:
        """The probability of each of `events`. Like `proofs`, it is rebuilt on each access."""
        return MappingProxyType(dict(zip(self._events, self._formula.probabilities(), strict=True)))

    @property
    def proofs(self) -> Rows:
        return self._named(self._formula.proofs())

    @property
    def given(self) -> Rows | None:
        evidence = self._formula.evidence()
        return None if evidence is None else self._named(evidence)

    @property
    def exclusive(self) -> Rows:
        return tuple(tuple(self._events[member] for member in group) for group in self._formula.groups())

    def _flat(self, limits: Limits | None = None) -> Problem:
        """The same problem as a list of proofs."""
        return self

    def _structure(self) -> tuple[kernel.Formula | GraphTask, list[Any]]:
        """What a circuit is made of, and its events by number."""
        return kernel.without_probabilities(self._formula), self._events

    def _named(self, proofs: list[list[int]]) -> Rows:
        return tuple(decoded(proof, self._events) for proof in proofs)

    def __repr__(self) -> str:
        return f"<Problem: {self._formula.proof_count:,} proofs over {len(self._events):,} events>"

    def __getstate__(self) -> tuple[Any, ...]:
        arguments = (self.proofs, dict(self.probabilities), self.exclusive, self.given)
        return _PICKLE_VERSION, arguments, getattr(self, "__dict__", None)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        if state[0] != _PICKLE_VERSION:
            raise InputError(f"this Problem was pickled in format {state[0]}, by a later proofunion")
        Problem.__init__(self, *state[1])
        if state[2]:
            self.__dict__.update(state[2])


def as_problem(proofs: Proofs | Problem, p: Probabilities | None, exclusive: Groups, given: Proofs | None) -> Problem:
    """For the functions that take either a problem or what makes one."""
    if not isinstance(proofs, Problem):
        if p is None:
            raise InputError("p is missing; pass the events' probabilities with the proofs, or a Problem alone")
        return Problem(proofs, p, exclusive, given)
    has_groups = not (isinstance(exclusive, tuple | list) and len(exclusive) == 0)
    for name, is_passed in (("p", p is not None), ("exclusive", has_groups), ("given", given is not None)):
        if is_passed:
            raise InputError(f"a Problem has its own probabilities, groups and evidence, so leave out `{name}`")
    return proofs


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
) -> Result:
    """The probability that at least one proof holds. A proof holds when all its events occur.

    With neither `time_limit` nor `epsilon` the result is exact, or `LimitExceeded` is raised after 60 s.

    Args:
        proofs: Iterables of hashable events. `Not(event)` asks that the event does not occur.
        p: Each event's probability: a mapping, or a sequence or array if events are indices.
        exclusive: Groups of events of which at most one occurs. All other events are independent.
        given: Evidence, itself a list of proofs of which at least one holds. The result is P(proofs | given).
        method: "auto", "inclusion-exclusion" (up to 30 proofs), "ddnnf", "sdd", "sample", or several to try in order.
        time_limit: Seconds after which to return the best estimate and bounds so far.
        memory_limit: Bytes of working memory; 4 GiB by default.
        epsilon: A relative error to accept; the call returns as soon as that is assured.
        delta: The chance that a sampled `interval` misses, and with it `epsilon`. 0 allows no sampling.
        seed: For sampling.
        threads: The most that a long call may use; by default one for each core. Their number changes no value,
            unless memory gets short late in the call.

    Raises:
        InputError: The message names the event, proof or option that is wrong.
        LimitExceeded: What was asked for is out of reach. Its `result` has the bounds reached.
    """
    options = checked_options(method, time_limit, memory_limit, epsilon, delta, seed, threads)
    return solve(_weighted_formula(proofs, p, exclusive, given, []), options)
