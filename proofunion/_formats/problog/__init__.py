"""Programs as ProbLog grounds them. Importing this package does not import ProbLog."""

from typing import Any


def read_problog(text: str, name: str, reading: Any) -> Any:
    from ..programs import read_program
    from ..prolog import Source

    return read_program([Source(name, text)], reading.format, reading)
