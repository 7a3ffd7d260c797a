"""What is known of a value that is not exact, in numbers that do not underflow."""

from __future__ import annotations

import math
from typing import NamedTuple

from .._base.native import kernel
from .._base.result import Result, Steps, is_narrow, outwards

Number = kernel.Number
Range = tuple[Number, Number]

_ZERO, _ONE = Number(0), Number(1)


class Estimate(NamedTuple):
    """Three ranges, each within the one before.

    `lower` and `upper` are certain. `low` and `high` may rest on samples. The best guess lies from `least` to `most`,
    which are equal where samples have hit, and as far apart as `low` and `high` where nothing else is known.
    """

    lower: Number
    low: Number
    least: Number
    most: Number
    high: Number
    upper: Number
    is_sampled: bool = False

    @staticmethod
    def between(lower: Number = _ZERO, upper: Number = _ONE) -> Estimate:
        return Estimate(lower, lower, lower, upper, upper, upper)

    @staticmethod
    def sampled(low: Number, mean: Number | None, high: Number) -> Estimate:
        least, most = (low, high) if mean is None else (mean, mean)
        return Estimate(_ZERO, low, least, most, high, _ONE, is_sampled=True)

    def meet(self, other: Estimate) -> Estimate:
        """What both say, with the guess of the one that says more. An interval that misses the bounds is ignored."""
        lower, upper = max(self.lower, other.lower), min(self.upper, other.upper)
        low, high = max(self.low, other.low, lower), min(self.high, other.high, upper)
        if high < low:
            low, high = lower, upper
        guesses = [it for it in (other, self) if it.is_sampled and not it.least < it.most]
        best = min(guesses, key=lambda it: it.high - it.low, default=None)
        least, most = (low, high) if best is None else (min(max(best.least, low), high),) * 2
        return Estimate(lower, low, least, most, high, upper, self.is_sampled or other.is_sampled)

    def share_beside(self, rest: Estimate) -> Estimate:
        """Of x / (x + y), which grows with x and falls with y."""
        ends = zip(self[:6], reversed(rest[:6]), [_ZERO] * 3 + [_ONE] * 3, strict=True)
        shares = [x / (x + y) if x + y > 0 else unknown for x, y, unknown in ends]
        return Estimate._make([*shares, self.is_sampled or rest.is_sampled])

    def within(self, epsilon: float | None) -> Estimate | None:
        """This with a guess that is within `epsilon` of the whole interval, if there is such a guess."""
        if epsilon is None:
            return None
        least, most = self.high * (1 - epsilon) * (1 + 2e-12), self.low * (1 + epsilon) * (1 - 2e-12)
        guess = min(max((self.least + self.most) * 0.5, least), most)
        return None if most < least else self._replace(least=guess, most=guess)

    def width(self) -> float:
        return float(self.high) - float(self.low)

    def bounds(self) -> tuple[float, float]:
        return _as_floats(self.lower, self.upper)

    def result(self, steps: Steps) -> Result:
        guess = (self.least + self.most) * 0.5
        has_guess = not self.most > 0 or is_narrow(float(self.least / self.most), 1)
        value, log_value = (float(guess), guess.log()) if has_guess else (math.nan, math.nan)
        interval = _as_floats(self.low, self.high)
        return Result(
            value, log_value, False, *self.bounds(), interval, "sample" if self.is_sampled else "bounds", steps
        )


def _as_floats(*ends: Number) -> tuple[float, float]:
    """Bounds from two sources that have met may cross by their rounding."""
    lower, upper = sorted(ends)
    return outwards(float(lower), float(upper), upper.log())
