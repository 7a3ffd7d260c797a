"""The union formulas without their checks, in plain arithmetic that takes floats, fractions and arrays alike.

Folding one over many proofs breaks its preconditions, and a comparison has to show what then comes out.
"""

from typing import Any


def maximum(c1: Any, c2: Any) -> Any:
    return (c1 >= c2) * c1 + (c1 < c2) * c2


def noisy_or(c1: Any, c2: Any) -> Any:
    return c1 + c2 * (1 - c1)


def cumulation(c1: Any, c2: Any, a: Any) -> Any:
    return (1 - a) * maximum(c1, c2) + a * noisy_or(c1, c2)


def gk(c1: Any, c2: Any, s: Any) -> Any:
    # Dividing first keeps c1 * c2 from underflowing. Where s is 0, so is c2, and the overlap is 0.
    return c1 * (1 - c2 / (s + (s == 0))) + c2
