"""Typed values as the text of cells. Different values must not get the same text."""

from __future__ import annotations

from decimal import Decimal
from numbers import Integral, Real
from typing import Any

DOUBLE_INTEGERS, SINGLE_INTEGERS = 2**53, 2**24  # from here on, a float does not hold every integer


def cell_of(value: Any, integers: int = DOUBLE_INTEGERS) -> str:
    """Missing values are empty. Spreadsheets, pandas and SQL turn the label 7 into 7.0."""
    if isinstance(value, float):
        if abs(value) >= integers:
            return f"{value:.16e}"  # which is refused as a label
        return "" if value != value else float.__repr__(value).removesuffix(".0")
    if isinstance(value, Decimal):
        text = "" if value.is_nan() else str(value)
        return text.rstrip("0").removesuffix(".") if "." in text and "E" not in text else text
    if isinstance(value, Real) and not isinstance(value, Integral) and hasattr(value, "dtype"):  # NumPy's other floats
        return cell_of(float(value), SINGLE_INTEGERS) if value != value or value % 1 == 0 else str(value)
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)
