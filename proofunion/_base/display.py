"""Numbers and names as text, the same in a terminal, a notebook and a plot."""

from __future__ import annotations

import math
import re
import sys
from decimal import MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal

DIGITS = 12  # what "exact" promises


def printable(text: object) -> str:
    """`text` on one line, with control characters spelled out as Python does."""
    line = str(text)
    return line if line.isprintable() else "".join(c if c.isprintable() else repr(c)[1:-1] for c in line)


def format_probability(value: float, log_value: float | None = None, *, digits: int = DIGITS) -> str:
    """`value` to so many significant digits; from its logarithm if it is too small for a float."""
    if value < sys.float_info.min and log_value is not None and math.isfinite(log_value):
        digits = min(digits, max(1, 15 - len(f"{-log_value:.0f}")))  # the logarithm spends digits on the exponent
        return _format_decimal(Context(prec=digits, Emin=MIN_EMIN).exp(Decimal(log_value)))
    if 1 - 10.0**-digits < value < 1:
        return repr(value)  # nearly certain is not certain
    return f"{value:.{digits}g}"


def format_by_spec(value: float, log_value: float, spec: str, mark: str) -> str:
    """`format(value, spec)` with `mark` in front, in place of a blank; from the logarithm if `value` underflows."""
    text = format(value, spec)  # which refuses a wrong spec
    if value < sys.float_info.min and math.isfinite(log_value) and not spec.endswith(("f", "F", "%", "n")):
        tiny = format_probability(0.0, log_value)
        try:
            text = format(Decimal(tiny), spec)
        except ValueError:  # a Decimal lacks some of a float's options
            text = tiny
        text = text if spec.endswith(("E", "G")) else text.replace("E", "e")
    return re.sub(r" ?(?=[^ ])", mark, text, count=1) if mark else text


def format_bounds(lower: float, upper: float, *, digits: int = 6) -> str:
    """`[lower, upper]` rounded outwards, so that it still holds; with more digits where the two are close."""
    if 0 < lower < upper:
        digits = min(17, max(digits, 2 - math.floor(math.log10((upper - lower) / upper))))
    low = Context(prec=digits, rounding=ROUND_FLOOR).create_decimal_from_float(lower)
    high = Context(prec=digits, rounding=ROUND_CEILING).create_decimal_from_float(upper)
    return f"[{_format_decimal(low)}, {_format_decimal(high)}]"


def _format_decimal(number: Decimal) -> str:
    """As a float would print, without becoming one."""
    number = number.normalize(Context(Emin=MIN_EMIN))
    if number.adjusted() >= -4:
        return f"{number:f}"
    mantissa, exponent = f"{number:e}".split("e")
    return f"{mantissa}e{int(exponent):03d}"
