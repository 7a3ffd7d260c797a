"""Climbs the likelihood. Only a step that gains is taken, so it never falls.

The curvature is estimated from the observations' own gradients (Berndt, Hall, Hall and Hausman, 1974), which a batch
gives for nothing. Once the steps are short, that estimate stays and L-BFGS (Nocedal, 1980) corrects it. EM crawls where
most of the information is missing, and even L-BFGS alone took ten times the steps on smokers with untied parameters.
"""

from __future__ import annotations

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from ..._circuit import Floats
from .likelihood import Likelihood
from .parameters import Parameters

_TOLERANCE = 1e-13  # a gain below this share of the log-likelihood, or of the number of observations, is none
_FAR = 0.1  # a coordinate's move after which the curvature is estimated anew
_MEMORY = 30  # steps that correct it
_LEAST_CURVATURE = 1e-7  # of what it would be if everything were observed
_ROUNDING = 1e-12  # of the diagonal, so that the matrix is never singular
_TRIALS = 60  # along one direction
_LEAST_GAIN, _LEAST_FLATTENING = 1e-4, 0.9  # Wolfe's conditions


class Point(NamedTuple):
    place: Floats
    p: Floats
    value: float
    gradient: Floats
    excess: Floats
    information: Floats


class Ascent:
    def __init__(self, likelihood: Likelihood, parameters: Parameters) -> None:
        self._likelihood, self._parameters = likelihood, parameters
        self._complete = likelihood.count * parameters.ties  # the information if everything were observed
        self._history: deque[tuple[Floats, Floats]] = deque(maxlen=_MEMORY)  # each step, and how the gradient fell
        self.point = self._at(parameters.start, parameters.first)
        if self.point.value == -math.inf:
            raise likelihood.impossible()
        self._estimate_curvature()

    def step(self) -> bool:
        """Moves to a likelier point, unless this is a maximum."""
        least = _TOLERANCE * max(-self.point.value, self._likelihood.count)
        if abs(self.point.place - self._estimated_at).max() > _FAR:
            self._estimate_curvature()
        better = self._along(self._direction(), least)
        if better is None and self._estimated_at is not self.point.place:
            self._estimate_curvature()
            better = self._along(self._direction(), least)
        if better is None and (better := self._away_from_zero(least)) is None:
            return False
        self.point = better
        return True

    def _at(self, place: Floats, p: Floats | None = None) -> Point:
        p = self._parameters.probabilities(place) if p is None else p
        value, gradient, information = self._likelihood(p)
        return Point(place, p, value, *self._parameters.slopes(place, gradient), information)

    def _estimate_curvature(self) -> None:
        """Where a share goes to 0 its information does too, and what curves the likelihood is the square."""
        point = self.point
        information = self._parameters.information(point.place, point.information)
        added = 2 * abs(point.excess) / self._parameters.lengths(point.place) ** 2 + _LEAST_CURVATURE * self._complete
        if information.ndim == 2:
            self._inverse = np.linalg.inv(information + np.diag(added + _ROUNDING * abs(information.diagonal())))
        else:
            self._inverse = 1 / (np.clip(information, 0, 4 * self._complete) + added)
        self._estimated_at = point.place
        self._history.clear()

    def _direction(self) -> Floats:
        direction, amounts = self.point.gradient.copy(), []
        for step, fall in reversed(self._history):
            amounts.append(step @ direction / (step @ fall))
            direction -= amounts[-1] * fall
        direction = self._inverse @ direction if self._inverse.ndim == 2 else self._inverse * direction
        if self._history and self._inverse.ndim == 1:
            step, fall = self._history[-1]
            direction *= step @ fall / (fall @ (self._inverse * fall))
        for step, fall in self._history:
            direction += (amounts.pop() - fall @ direction / (step @ fall)) * step
        return direction

    def _along(self, direction: Floats, least: float) -> Point | None:
        """None if the direction promises no gain, or gives none."""
        point = self.point
        slope, length, short, long, best = point.gradient @ direction, 1.0, 0.0, math.inf, None
        for _ in range(_TRIALS):
            if not slope * (length - short) > least:
                break
            trial = self._at(point.place + length * direction)
            if not trial.value > (best or point).value + _LEAST_GAIN * slope * (length - short):
                long = length
            else:
                best, short = trial, length
                if trial.gradient @ direction <= _LEAST_FLATTENING * slope:
                    self._history.append((trial.place - point.place, point.gradient - trial.gradient))
                    break
            length = 4 * length if long == math.inf else short + (long - short) / 3
        return best

    def _away_from_zero(self, least: float) -> Point | None:
        """A root near 0 has next to no slope even if it should grow, so the last look is at the shares themselves."""
        point = self.point
        wanted = np.where(self._parameters.start > 0, np.maximum(point.excess, 0), 0)
        growth, shares = np.minimum(wanted / self._complete, 1), self._parameters.shares(point.place)
        while growth @ wanted > least:
            if (trial := self._at(np.sqrt(shares + growth))).value > point.value + least:
                self._history.clear()
                return trial
            growth /= 10
        return None
