"""GK's functions on numbers. It computes as C does: integers stay integers, and their division rounds towards zero."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable

_LARGEST = 2**63


def _quotient(a: float, b: float) -> float:
    if isinstance(a, int) and isinstance(b, int):
        return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1)
    return a / b


def _remainder(a: float, b: float) -> float:
    return int(a) - int(b) * _quotient(int(a), int(b))


def _round(a: float) -> int:
    """Halves go away from zero."""
    return int(a) + int(2 * (a - int(a)))


FUNCTIONS: dict[tuple[str, int], Callable[..., float]] = {
    **{(name, 2): operator.add for name in ("+", "$sum")},
    **{(name, 2): operator.sub for name in ("-", "$difference")},
    **{(name, 2): operator.mul for name in ("*", "$product")},
    **{(name, 2): _quotient for name in ("/", "$quotient")},
    **{(f"$remainder{kind}", 2): _remainder for kind in ("", "_e", "_t", "_f")},
    ("$quotient_e", 2): lambda a, b: math.floor(a / b) if b < 0 else math.ceil(a / b),  # not Euclid's, but GK's
    ("$quotient_t", 2): lambda a, b: math.trunc(a / b),
    ("$quotient_f", 2): lambda a, b: math.floor(a / b),
    ("$uminus", 1): operator.neg,
    ("$floor", 1): math.floor,
    ("$ceiling", 1): math.ceil,
    ("$truncate", 1): math.trunc,
    ("$round", 1): _round,
    ("$to_int", 1): math.floor,
    ("$to_real", 1): float,
}


def computed(name: str, numbers: list[float]) -> float | None:
    """None where the term stays as it is, as after a division by zero, or where GK's integers would overflow."""
    try:
        value = FUNCTIONS[name, len(numbers)](*numbers)
    except ArithmeticError:
        return None
    return value if abs(value) < (_LARGEST if isinstance(value, int) else math.inf) else None
