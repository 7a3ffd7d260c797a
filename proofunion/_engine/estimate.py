"""What is known of a value that is not exact, in numbers that do not underflow."""

from __future__ import annotations

from typing import NamedTuple

from .._base.native import kernel
from .._base.result import Result, Steps, outwards

Number = kernel.Number


class Estimate(NamedTuple):
    """`lower` and `upper` are certain; `low` and `high` lie within them, and may rest on samples."""

    lower: Number
    low: Number
    value: Number
    high: Number
    upper: Number
    sampled: bool = False

    @staticmethod
    def unknown() -> Estimate:
        return Estimate.from_bounds(Number(0), Number(1))

    @staticmethod
    def from_bounds(lower: Number, upper: Number) -> Estimate:
        return Estimate(lower, lower, (lower + upper) * 0.5, upper, upper)

    def narrowed(self, low: Number, value: Number, high: Number) -> Estimate:
        """With a sampled interval. One that misses the certain bounds is known to be wrong, and is ignored."""
        low, high = max(low, self.lower), min(high, self.upper)
        if high < low:
            low, high = self.lower, self.upper
        return Estimate(self.lower, low, min(max(value, low), high), high, self.upper, sampled=True)

    def within(self, epsilon: float | None) -> Estimate | None:
        """This with a value that is within `epsilon` of the whole interval, if there is such a value."""
        if epsilon is None:
            return None
        least, most = self.high * (1 - epsilon) * (1 + 2e-12), self.low * (1 + epsilon) * (1 - 2e-12)
        return None if most < least else self._replace(value=min(max(self.value, least), most))

    def width(self) -> float:
        return float(self.high) - float(self.low)

    def bounds(self) -> tuple[float, float]:
        return outwards(float(self.lower), float(self.upper), self.upper.log())

    def result(self, steps: Steps) -> Result:
        interval = outwards(float(self.low), float(self.high), self.high.log())
        method = "sample" if self.sampled else "bounds"
        return Result(float(self.value), self.value.log(), False, *self.bounds(), interval, method, steps)
