"""Everything the library raises on purpose."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from .result import Result

Cause = Literal["time", "memory", "size", "process"]


class ProofUnionError(Exception):
    """The root of the library's errors."""

    results: Any
    """From `solve_many` and `ProofGraph.solve`: the list or dict of every result, with None where one failed."""
    errors: dict[Any, Exception]
    """From the same two: each failure, by its position or key."""


class InputError(ProofUnionError, ValueError):
    """The input is wrong. The message names the place and the cause."""


class LimitExceeded(ProofUnionError):
    """The answer asked for was out of reach.

    Attributes:
        cause: "time" or "memory" if that limit was reached; "size" if the input is past what the method takes, so
            that more time would not help; "process" if a child process died.
        result: The bounds reached, if a probability was being solved; otherwise None.
        reason: The message without the bounds and the advice.
        advice: What to try instead, or "".
    """

    def __init__(self, reason: str, result: Result | None = None, cause: Cause = "size", advice: str = "") -> None:
        bounds = "" if result is None else f"the value lies in [{result.lower!r}, {result.upper!r}]"
        super().__init__("; ".join(filter(None, [reason, bounds, advice])))
        self.reason, self.result, self.cause, self.advice = reason, result, cause, advice

    def _prefixed(self, context: str) -> LimitExceeded:
        return LimitExceeded(f"{context}: {self.reason}", self.result, self.cause, self.advice)


class ChildFailed(ProofUnionError):
    """A child process died or could not start. Callers know it as a `ProofUnionError`."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status


def gathered(outcomes: Mapping[Any, Result | Exception], noun: str, *, as_list: bool = False) -> Any:
    """The results if all outcomes are results. Otherwise raises for the first failure, and hands over the rest."""
    errors: dict[Any, Exception] = {key: error for key, error in outcomes.items() if isinstance(error, Exception)}
    if not errors:
        return list(outcomes.values()) if as_list else outcomes
    key, first = next(iter(errors.items()))
    message = f"{noun} {key!r}: {first if isinstance(first, ProofUnionError) else repr(first)}"
    message += f" ({len(errors):,} of {len(outcomes):,} failed; the other results are in this error's `results`)"
    if isinstance(first, LimitExceeded):
        error: ProofUnionError = LimitExceeded(message)
        vars(error).update(vars(first))
    else:
        error = InputError(message) if isinstance(first, InputError) else ProofUnionError(message)
    results = {key: None if key in errors else outcome for key, outcome in outcomes.items()}
    error.results, error.errors = list(results.values()) if as_list else results, errors
    raise error from first
