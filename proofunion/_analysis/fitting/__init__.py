"""Maximum likelihood from partial observations."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..._base import cores
from ..._base.errors import LimitExceeded
from ..._base.events import Event, Probabilities
from ..._base.limits import Limits
from ..._base.options import checked_options
from ..._model.problem import Problem
from ..._model.proof_graph import ProofGraph
from ..arguments import checked_count
from ..caveats import warn_of_caveats
from ..model import weighted_model
from .ascent import Ascent
from .likelihood import Likelihood
from .observations import read_observations
from .parameters import Parameters

__all__ = ["Fit", "fit"]


@dataclass(frozen=True, slots=True, repr=False)
class Fit:
    """What `fit` returns."""

    probabilities: dict[Any, float]
    """Of every event of the graph, the fixed ones included."""
    parameters: dict[Any, float]
    """The value of each parameter that was learnt."""
    log_likelihood: float
    """Of all the observations under `probabilities`, given the graph's evidence."""
    iterations: int
    """The steps taken."""
    converged: bool
    """False if a limit stopped the search. Pass `probabilities` as the start to go on from there."""

    def __repr__(self) -> str:
        state = "converged" if self.converged else "NOT CONVERGED"
        return f"<Fit: log-likelihood {self.log_likelihood:.10g}, {state} at iteration {self.iterations:,}>"


def fit(
    graph: ProofGraph | Mapping[Any, Problem],
    p: Probabilities | None,
    observations: Any,
    learn: Mapping[Any, Any] | Iterable[Event] | None = None,
    *,
    max_iterations: int | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = None,
    threads: int | None = None,
    progress: Callable[[int, float], object] | None = None,
) -> Fit:
    """The probabilities under which the observations are likeliest: a local maximum, sought from `p`.

    Args:
        graph: A graph, or problems by name such as `read` returns. Observations are taken to be drawn given its
            evidence, as those of `sample` are.
        p: The start. A probability of 0 or 1 stays, and a group that sums to 1 goes on doing so. Problems have their
            own, so None will do.
        observations: A list of mappings from lemmas or events to booleans, a data frame, or a mapping of columns.
            What is missing, None or NaN is unobserved.
        learn: Each learnt event's parameter, under any name; events with the same one are tied. Or just a list of
            events. All others stay fixed. By default every event has its own parameter.
        max_iterations: After which to return what has been reached.
        time_limit: Seconds after which to do so. Without one it does after 60 s, with a warning.
        memory_limit: Bytes for the circuits; 4 GiB by default.
        threads: As for a `Circuit`.
        progress: Called after each step, with its number and the log-likelihood.

    Returns:
        The probabilities, their log-likelihood, and whether the search converged.

    Raises:
        InputError: Also for an observation that is impossible under `p`. The message names its row.
        LimitExceeded: The limits did not allow even the likelihood of the start.

    Examples:
        >>> graph = pu.ProofGraph({"wet": [["rain"], ["hose"]]})
        >>> seen = [{"wet": True}, {"wet": True}, {"wet": True}, {"wet": False}]
        >>> round(pu.fit(graph, {"rain": 0.1, "hose": 0.5}, seen, learn=["rain"]).parameters["rain"], 4)
        0.5
    """
    limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
    most = math.inf if max_iterations is None else checked_count("max_iterations", max_iterations)
    threads = cores.default_threads() if threads is None else cores.checked_threads(threads)
    model, formula = weighted_model(graph, p, limits)
    warn_of_caveats(graph, "fit")
    parameters = Parameters(model, np.array(formula.probabilities()), learn)
    with limits.stage("the likelihood of the observations is out of reach"):
        seen = read_observations(observations, model, limits)
        ascent = Ascent(Likelihood(model.graph, seen, parameters, limits, threads), parameters)

    iterations, converged = 0, False
    try:
        while iterations < most and not (converged := not ascent.step()):
            iterations += 1
            if progress:
                progress(iterations, ascent.point.value)
    except LimitExceeded as limit:
        if not limits.options.timed:
            warnings.warn(f"the fit has not converged: {limit}; set time_limit for longer", stacklevel=2)
    best = ascent.point
    fitted = dict(zip(model.graph._events, best.p.tolist(), strict=True))
    return Fit(fitted, parameters.named(best.p), best.value, iterations, converged)
