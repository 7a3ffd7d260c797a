"""The chance that a component is failed at a time. Arguments that make no sense raise `ValueError`."""

from __future__ import annotations

import math
from collections.abc import Callable


def _not_negative(*values: float) -> None:
    if min(values) < 0:
        raise ValueError("an argument is out of its range")


def exponential(rate: float, time: float) -> float:
    _not_negative(rate, time)
    return -math.expm1(-rate * time)


def repairable(on_demand: float, rate: float, repair_rate: float, time: float) -> float:
    _not_negative(on_demand, 1 - on_demand, rate, repair_rate, time)
    both = rate + repair_rate
    return on_demand * math.exp(-both * time) + (rate and rate / both * exponential(both, time))


def weibull(scale: float, shape: float, shift: float, time: float) -> float:
    _not_negative(scale, shape, shift, time)
    return -math.expm1(-math.pow((time - shift) / scale, shape)) if time > shift else 0.0


def periodic_test(*arguments: float) -> float:
    """With 4 arguments tests and repairs take no time, with 5 only tests do, and 11 describe both."""
    _not_negative(*arguments)
    if len(arguments) == 4:
        rate, interval, first, time = arguments
        since_test = (time - first) % interval or interval  # at the moment of a test, it has not yet helped
        return exponential(rate, time if time <= first else since_test)
    if len(arguments) == 5:
        rate, repair_rate, interval, first, time = arguments
        arguments = rate, 0, repair_rate, interval, first, 0, 0, 1, 1, 0, time
    return _tested(*arguments)


def _tested(
    rate: float,
    rate_in_test: float,
    repair_rate: float,
    interval: float,
    first: float,
    broken_by_test: float,
    duration: float,
    works_in_test: float,
    coverage: float,
    bad_restart: float,
    time: float,
) -> float:
    """A Markov chain on the states working, failed unnoticed, and in repair. One in repair is not tested."""
    import numpy as np

    _not_negative(1 - broken_by_test, interval - duration, 1 - coverage)
    if bad_restart:
        raise ValueError("tools differ on whether a bad restart follows tests as well as repairs, so it must be 0")
    periods, rest = divmod(time - first, interval)
    if time <= first:
        return exponential(rate, time)

    def from_repair(span: float) -> list[float]:
        return [*_after_repair(rate * span, repair_rate * span), math.exp(-repair_rate * span)]

    def waiting(span: float) -> list[list[float]]:
        return [[math.exp(-rate * span), exponential(rate, span), 0], [0, 1, 0], from_repair(span)]

    def testing(span: float) -> list[list[float]]:
        passes = (1 - broken_by_test) * math.exp(-rate_in_test * span)
        fails = broken_by_test + (1 - broken_by_test) * exponential(rate_in_test, span)
        return [[passes, fails * (1 - coverage), fails * coverage], [0, 1 - coverage, coverage], from_repair(span)]

    period = np.array(testing(duration)) @ waiting(interval - duration)
    before_test = waiting(first)[0] @ np.linalg.matrix_power(period, int(periods))
    test = testing(min(rest, duration))
    now = before_test @ test @ waiting(max(0.0, rest - duration))
    out_for_test = before_test[0] * test[0][0] if rest <= duration and not works_in_test else 0
    return min(1.0, float(now[1] + now[2] + out_for_test))


def _after_repair(failures: float, repairs: float) -> tuple[float, float]:
    """The chances of working again, and of having failed again. The arguments are rates times the time."""
    low, high = sorted((failures, repairs))
    mean_decay = math.exp(-low) * (-math.expm1(low - high) / (high - low) if high > low else 1)
    if high >= 1:
        return repairs * mean_decay, -math.expm1(-low) - low * mean_decay
    # That difference would cancel here, so it is expanded.
    terms = (low**i * high ** (n - i) * (-1) ** n / math.factorial(n + 2) for n in range(20) for i in range(n + 1))
    return repairs * mean_decay, low * high * math.fsum(terms)


# By tag, the function and each form of its arguments: a time (t), a rate (r) or neither (-).
DISTRIBUTIONS: dict[str, tuple[Callable[..., float], *tuple[str, ...]]] = {
    "exponential": (exponential, "rt"),
    "GLM": (repairable, "-rrt"),
    "Weibull": (weibull, "t-tt"),
    "periodic-test": (periodic_test, "rttt", "rrttt", "rrrtt-t---t"),
}
