"""`compile`: a circuit for a list of proofs, a problem, or all the problems of a file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from .._base.events import Groups, Proofs
from .._base.limits import Limits
from .._base.options import checked_options
from .._circuit import Circuit, build_circuit, circuit_of
from .._engine.task import GraphTask
from .._model.problem import Problem, as_problem
from .caveats import warn_of_caveats
from .model import are_problems, joined


def compile(
    proofs: Proofs | Problem | Mapping[Any, Problem],
    exclusive: Groups = (),
    given: Proofs | None = None,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> Circuit:
    """Solve the proofs once, for every probability vector, 0 and 1 included.

    Args:
        proofs: Iterables of events; or a `Problem`; or problems by name with the same evidence, such as `read` returns.
            Their names become the circuit's `queries`.
        exclusive: Groups of events of which at most one occurs.
        given: Evidence: proofs of which at least one holds.
        time_limit: Seconds for the whole call; 60 by default.
        memory_limit: Bytes of working memory; 4 GiB by default.

    Returns:
        A circuit for P(proofs | given).

    Raises:
        InputError: The message names the event, proof or option that is wrong.
        LimitExceeded: A limit was reached. A circuit is always exact, so there is no `result`.

    Examples:
        >>> circuit = pu.compile([["a", "b"], ["b", "c"]])
        >>> circuit.probability([[0.5, 0.5, 0.5], [1, 0.5, 0]]).tolist()
        [0.375, 0.5]
    """
    options = checked_options(time_limit=time_limit, memory_limit=memory_limit)
    limits = Limits(options)
    if isinstance(proofs, Problem):
        problem = as_problem(proofs, None, exclusive, given)
        warn_of_caveats(problem, "the circuit")
        return circuit_of(*problem._structure(), limits)
    if not (isinstance(proofs, Mapping) and are_problems(proofs)):
        return build_circuit(proofs, exclusive, given, options, shrink=True)

    first = as_problem(next(each for each in proofs.values() if isinstance(each, Problem)), None, exclusive, given)
    warn_of_caveats(proofs, "the circuit")
    if len(proofs) == 1:
        return circuit_of(*first._structure(), limits, tuple(proofs))
    graph, queries = joined(proofs, limits, trim=True)
    task = GraphTask(graph._native, graph._native.unweighted, list(queries.values()))
    return circuit_of(task, graph._events, limits, tuple(queries))
