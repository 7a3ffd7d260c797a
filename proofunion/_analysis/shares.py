"""Shapley values, as an integral of the circuit's gradient.

With F the union's probability, event i gets p[i] times the integral of dF/dp[i] at t * p, for t from 0 to 1 (Owen's
multilinear extension). That is a polynomial in t, which Gauss-Legendre quadrature integrates in one batch.
"""

from __future__ import annotations

import math

import numpy as np

from .._base.errors import InputError
from .._base.events import Event, Probabilities, Proofs
from .._base.limits import Limits
from .._base.options import checked_options
from .._circuit import Circuit, Floats, circuit_by_number, paced_rows
from .._engine.task import GraphTask
from .._model.problem import Problem, as_problem
from .caveats import warn_of_caveats

_COSTLY = 2e7  # gates times rows, from which fewer rows are tried first
_HIGHEST_DEGREES = 4
_DIED_OUT = 1e-13  # of all the shares together
_NEWTON_STEPS = 4  # each doubles the digits of a start that has two


def shapley(
    proofs: Proofs | Problem,
    p: Probabilities | None = None,
    *,
    time_limit: float | None = None,
    memory_limit: float | None = None,
) -> dict[Event, float]:
    """Each event's share of the value.

    These are the Shapley values of the game in which a set of events is worth the union's probability when all others
    are off. With every probability 1, they are the usual Shapley values of database facts.

    Args:
        proofs: Iterables of events; or a `Problem`, which then stands alone.
        p: Each event's probability.
        time_limit: Seconds for the whole call; 60 by default.
        memory_limit: Bytes of working memory; 4 GiB by default.

    Returns:
        The shares, the largest first. They sum to the value, less that of the world in which nothing occurs.

    Raises:
        InputError: The input is wrong, or has groups or evidence.
        LimitExceeded: A limit was reached.

    Examples:
        >>> round(pu.shapley([["a", "b"], ["a", "c"]], dict.fromkeys("abc", 1))["a"], 4)
        0.6667
    """
    limits = Limits(checked_options(time_limit=time_limit, memory_limit=memory_limit))
    problem = as_problem(proofs, p, (), None)
    warn_of_caveats(problem, "shapley")
    return shares_of(problem, limits)


def shares_of(problem: Problem, limits: Limits) -> dict[Event, float]:
    check_is_game(problem)
    task, events = problem._structure()
    circuit, stated = circuit_by_number(task, len(events), limits), problem.probabilities
    p = np.array([stated[event] for event in events])
    players = int(np.count_nonzero(p))
    enough, few = _enough_nodes(players), _few_nodes(players)
    is_smooth = False
    if 2 * few <= enough and enough * circuit._evaluator.gate_count > _COSTLY:
        shares, is_smooth = _integrated(circuit, p, few, limits)
    if not is_smooth:
        shares, _ = _integrated(circuit, p, enough, limits)
    return {events[event]: shares.item(event) for event in np.argsort(-abs(shares), kind="stable").tolist()}


def _integrated(circuit: Circuit, p: Floats, nodes: int, limits: Limits) -> tuple[Floats, bool]:
    """The shares, and whether each integrand has already died out in the highest degrees that the nodes resolve.

    The quadrature is exact to twice those degrees.
    """
    times, weights = _gauss_legendre(nodes)
    legendre = np.polynomial.legendre.legvander(2 * times - 1, nodes - 1)
    factors = np.vstack([weights, weights * legendre[:, -_HIGHEST_DEGREES:].T])
    moments = np.zeros((len(factors), len(p)))
    for rows in paced_rows(nodes, circuit._evaluator, len(p), limits):
        moments += factors[:, rows] @ circuit.gradient(np.outer(times[rows], p))
    shares = p * moments[0] + 0.0  # which turns -0 into 0
    return shares, bool((abs(p * moments[1:]) <= _DIED_OUT * abs(shares).sum()).all())


def check_is_game(problem: Problem) -> None:
    task, _ = problem._structure()
    if (task.graph if isinstance(task, GraphTask) else task).has_evidence:
        raise InputError("Shapley values take no evidence: switching an event off could make it impossible")
    if any(len(group) > 1 for group in problem.exclusive):
        raise InputError("Shapley values take no exclusive groups: their members cannot be switched on together")


def _enough_nodes(players: int) -> int:
    """Half the players make the quadrature exact, but about five times their root leave less than rounding does.

    The integrand is a sum of c[k] t^k (1 - t)^(n - k). On the ellipse with foci 0 and 1 whose axes sum to e^s, it is
    at most cosh(s)^n times its largest Bernstein coefficient, and m nodes leave an error of about e^(-2ms) times that.
    At s = 2m / n this is exp(-2m² / n), and without negation the integral is at least 1 / n of that coefficient.
    """
    digits = 40 + 2 * math.log(players + 1)
    return min(players // 2, math.ceil(math.sqrt(players * digits / 2))) + 1


def _few_nodes(players: int) -> int:
    """No term of the integrand is narrow enough to hide between so many. The evaluator takes 16 rows at a time."""
    return 16 * max(3, math.ceil(math.sqrt(players) / 16))


def _gauss_legendre(count: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1]. NumPy's lose digits near the ends, where a likely union has all its slope.

    So the recurrence of the Legendre polynomials is written in t, for the differences of neighbours.
    """
    t = np.sin(np.pi * (np.arange((count + 1) // 2) + 0.75) / (2 * count + 1)) ** 2
    for _ in range(_NEWTON_STEPS + 1):
        value, step = np.ones_like(t), np.zeros_like(t)
        for degree in range(count):
            step = (degree * step - (4 * degree + 2) * t * value) / (degree + 1)
            value += step
        slope = count * (step - 2 * t * value) / (2 * t * (1 - t))
        t = t - value / slope
    weights, mirrored = 1 / (t * (1 - t) * slope**2), slice(count // 2)
    return np.concatenate([t, 1 - t[mirrored][::-1]]), np.concatenate([weights, weights[mirrored][::-1]])
