"""Numbers as people write them: 0.85, 0,85, 85%, 1.2E-03, 3/10.

These raise a bare `ValueError`; the caller knows the place and adds it.
"""

from __future__ import annotations

import math
import re

from .text import quote

_NUMBER = re.compile(
    r"([+-]?(?:\d++[.,]?\d*+|[.,]\d++))(?:[eE]([+-]?\d{1,9}))?\s*+(%)?|([+-]?\d{1,4000})\s*+/\s*+(\d{1,4000})", re.ASCII
)
_TYPOGRAPHY = str.maketrans("\u2212\u00a0\u202f\u2009\u2044０１２３４５６７８９．％／", "-   /0123456789.%/")


def parse_number(text: str) -> float:
    """The float nearest to `text`. A comma is always a decimal comma."""
    if not text or text.isspace():
        raise ValueError("the number is empty")
    match = _NUMBER.fullmatch(text) or _NUMBER.fullmatch(text.translate(_TYPOGRAPHY).strip())
    if not match:
        raise ValueError(f"{quote(text)} is not a number; write it as 0.85, 85%, 1.2E-03 or 3/10")
    digits, exponent, percent, numerator, denominator = match.groups()
    try:
        if numerator:
            value = int(numerator) / int(denominator)
        else:  # moving the point, unlike dividing by 100, rounds once
            value = float(f"{digits.replace(',', '.')}e{int(exponent or 0) - 2 * bool(percent)}")
    except ZeroDivisionError:
        raise ValueError(f"{quote(text)} divides by zero") from None
    except OverflowError:
        value = math.inf
    if math.isinf(value):
        raise ValueError(f"{quote(text)} is too large for a float")
    if value == 0 and (numerator or digits).strip("+-0.,"):
        raise ValueError(f"{quote(text)} is too small for a float, which would make it 0")
    return value


def parse_probability(text: str, event: object) -> float:
    """The probability of `event`, checked."""
    if not text.strip():
        raise ValueError(f"event {quote(event)} has an empty probability")
    try:
        value = parse_number(text)
    except ValueError as error:
        raise ValueError(f"probability of event {quote(event)}: {error}") from None
    if not 0 <= value <= 1:
        raise ValueError(
            f"event {quote(event)} has probability {value:.16g}; it must lie in [0, 1]{percent_hint(value)}"
        )
    return value + 0.0  # never -0.0


def percent_hint(value: float) -> str:
    """For the message about a value outside [0, 1]."""
    return " (a percentage needs its % sign)" if 2 <= value <= 100 else ""
