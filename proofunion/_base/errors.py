"""Everything the library raises on purpose."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .result import Result


class ProofUnionError(Exception):
    """The root of the library's errors."""

    results: list[Result | None]
    """From `solve_many` only: every result, with None where a problem failed."""
    errors: dict[int, Exception]
    """From `solve_many` only: each failure, by its problem's position."""


class InputError(ProofUnionError, ValueError):
    """The input is wrong. The message names the place and the cause."""


class LimitExceeded(ProofUnionError):
    """The answer asked for was out of reach. `result` holds the bounds reached, if a probability was being solved."""

    def __init__(self, message: str, result: Result | None = None) -> None:
        super().__init__(message)
        self.result = result


class ChildFailed(ProofUnionError):
    """A child process died or could not start. Callers know it as a `ProofUnionError`."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status
