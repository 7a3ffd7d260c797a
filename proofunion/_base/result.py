"""What a solve returns: the value, how far it can be trusted, and how it was reached."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, overload

# A Step's fields. The detail may be a template and its values, since to format it takes a thirtieth of a small call.
Record = tuple[str, str | tuple[Any, ...], int, float]


class Step(NamedTuple):
    """One line of a plan.

    Attributes:
        name: The solver or the pass that ran.
        detail: What it did. The wording may change between releases.
        work: Its elementary operations, which repeat from run to run.
        seconds: Its time.
    """

    name: str
    detail: str
    work: int
    seconds: float

    def __str__(self) -> str:
        return f"{self.name:<19} {self.work:>14,} work {self.seconds * 1000:>9.2f} ms  {self.detail}"


class Steps(Sequence[Step]):
    """The steps of a solve. Prints as a plan, one step a line."""

    def __init__(self, records: Iterable[Record] = ()) -> None:
        self._records = tuple(records)  # most are never looked at, so they become Steps only then

    def __len__(self) -> int:
        return len(self._records)

    @overload
    def __getitem__(self, index: int) -> Step: ...
    @overload
    def __getitem__(self, index: slice) -> Steps: ...
    def __getitem__(self, index: int | slice) -> Step | Steps:
        if isinstance(index, slice):
            return Steps(self._records[index])
        name, detail, work, seconds = self._records[index]
        return Step(name, detail if isinstance(detail, str) else str.format(*detail), work, seconds)

    def __repr__(self) -> str:
        return "\n".join(map(str, self))


@dataclass(frozen=True, init=False, repr=False, eq=False)
class Result:
    """The probability of a union of proofs. Results are equal if they say the same, whatever their steps.

    Examples:
        >>> result = pu.union_probability([["a"], ["b"]], {"a": 0.5, "b": 0.5})
        >>> result.exact, f"{result:.2f}", result.lower <= 0.75 <= result.upper
        (True, '0.75', True)
    """

    value: float
    """The probability if `exact`, otherwise the best estimate. NaN if only bounds are known, and far apart."""
    log_value: float
    """Its natural logarithm, which stays right where `value` underflows."""
    exact: bool
    """True only if `value` is right up to rounding: a relative error of at most 1e-12."""
    lower: float
    """Certainly not above the true value, rounding included."""
    upper: float
    """Certainly not below the true value, rounding included."""
    interval: tuple[float, float]
    """Holds the true value with probability 1 - delta; `(lower, upper)` if nothing was sampled."""
    method: str
    """What produced `value`: "inclusion-exclusion", "ddnnf", "sdd", "sample" or "bounds"."""
    steps: Steps
    """What ran, with its work and time."""
    notes: tuple[str, ...] = ()
    """Caveats that came with the input, such as a proof step that could not be replayed."""

    # The generated __init__ of a frozen class would take a fifth of a small call.
    def __init__(
        self,
        value: float,
        log_value: float,
        exact: bool,
        lower: float,
        upper: float,
        interval: tuple[float, float],
        method: str,
        steps: Steps,
        notes: tuple[str, ...] = (),
    ) -> None:
        fields = self.__dict__
        fields["value"], fields["log_value"], fields["exact"] = value, log_value, exact
        fields["lower"], fields["upper"], fields["interval"] = lower, upper, interval
        fields["method"], fields["steps"], fields["notes"] = method, steps, notes

    def __float__(self) -> float:
        return self.value

    def __format__(self, spec: str) -> str:
        """As `value` would be formatted, but with a tilde unless it is exact: f"{result:.3f}" may be ~0.898.

        Without a value, it is the bounds.
        """
        from .display import format_by_spec

        if not spec:
            return str(self)
        if math.isnan(self.value):
            return format_value(self).rjust(len(format(self.value, spec)))
        return format_by_spec(self.value, self.log_value, spec, "" if self.exact else "~")

    def _claims(self) -> tuple[Any, ...]:
        has_value = not math.isnan(self.value)  # NaN equals nothing
        values = (self.value, self.log_value) if has_value else ()
        return *values, self.exact, self.lower, self.upper, tuple(self.interval), self.method, self.notes

    def __eq__(self, other: object) -> bool:
        return self._claims() == other._claims() if isinstance(other, Result) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._claims())

    def __repr__(self) -> str:
        names = ["value", "log_value"] if self.value < 1e-300 else ["value"]
        names += ["exact", "method"] if self.exact else ["exact", "lower", "upper", "interval", "method"]
        names += ["notes"] if self.notes else []
        return f"Result({', '.join(f'{name}={getattr(self, name)!r}' for name in names)})"

    def _repr_html_(self) -> str:
        from .display import format_bounds
        from .notebook import html_page, html_table

        cells = {"probability": format_value(self), "accuracy": "exact"}
        if not self.exact:
            cells |= {"accuracy": "NOT EXACT", "certain bounds": format_bounds(self.lower, self.upper)}
            if tuple(self.interval) != (self.lower, self.upper):
                cells["confidence interval"] = format_bounds(*self.interval)
        cells["method"] = self.method
        return html_page([html_table(list(cells), [list(cells.values())])], (f"note: {note}" for note in self.notes))


def format_value(result: Result) -> str:
    """An estimate gets a tilde and fewer digits. A result without one is its bounds."""
    from .display import format_bounds, format_probability  # which a first solve need not load

    if math.isnan(result.value):
        return format_bounds(result.lower, result.upper, digits=3)
    if result.exact:
        return format_probability(result.value, result.log_value)
    return "~" + format_probability(result.value, result.log_value, digits=6)


def is_narrow(low: float, high: float) -> bool:
    """Whether the middle of this range is within about a tenth of all of it, and so may stand as an estimate."""
    return high <= 1.2 * low


def exact_result(value: float, log_value: float, is_certain: bool, method: str, steps: Steps) -> Result:
    lower, upper = bounds = (1.0, 1.0) if is_certain else outwards(value, value, log_value)
    return Result(value, log_value, True, lower, upper, bounds, method, steps)


def outwards(lower: float, upper: float, log_upper: float) -> tuple[float, float]:
    """Widens a range by what rounding and underflow can have done to it. A true zero stays zero."""
    lower, upper = lower * (1 - 1e-12) - 5e-324, upper * (1 + 1e-12) + (5e-324 if log_upper > -1e308 else 0.0)
    return lower if lower > 0 else 0.0, upper if upper < 1 else 1.0
