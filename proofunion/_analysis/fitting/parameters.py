"""What is learnt, as coordinates in which every point is allowed.

The parameters of one group, with "no member", are the outcomes of a *block*; a parameter outside groups has a block to
itself. An outcome's share of its block is the square of its coordinate, over the sum of those squares. Logarithms would
put a maximum at 0 or 1 infinitely far away. Among square roots it is an ordinary point, and a fully observed event
carries the same information at every probability, so that rare and common ones are learnt equally fast.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ..._base.checks import show
from ..._base.errors import InputError
from ..._base.variables import chance_of_none
from ..._circuit import Floats
from ..model import AskedGraph

_ROUNDING = 1e-14  # a group that leaves less than this is full


class _Block(NamedTuple):
    uses: dict[int, int]  # by parameter: how many members have it
    room: float  # what the fixed members leave
    groups: list[list[int]]  # all that are like this

    def crowding(self) -> tuple[float, int]:
        members = sum(self.uses.values())
        return members / self.room if self.room else math.inf, members

    def implies(self, other: _Block) -> bool:
        """Whether values that fit in here also fit in there."""
        return all(self.uses.get(key, 0) * other.room >= uses * self.room for key, uses in other.uses.items())


class Parameters:
    def __init__(self, model: AskedGraph, p: Floats, learn: Any) -> None:
        numbers: dict[Any, int] = {}
        of_event = {event: numbers.setdefault(name, len(numbers)) for event, name in _learnt(model, learn).items()}
        self._names, self._given = list(numbers), p
        self._events, self._of_event = np.array(list(of_event), int), np.array(list(of_event.values()), int)
        self.of_event = np.full(len(p), -1)  # its parameter
        self.of_event[self._events] = self._of_event

        # The outcomes are the parameters, and then the rest of each block.
        count, blocks = len(numbers), self._blocks(model, of_event)
        self._block, self._scale = np.full(count, -1), np.ones(count)
        sets_start = np.ones(len(p), bool)
        for number, block in enumerate(blocks):
            self._block[list(block.uses)] = number
            self._scale[list(block.uses)] = [block.room / uses for uses in block.uses.values()]
        sets_start[self._events[self._block[self._of_event] >= 0]] = False
        sets_start[[member for block in blocks for group in block.groups for member in group]] = True
        alone = np.flatnonzero(self._block < 0)
        self._block[alone] = len(blocks) + np.arange(len(alone))
        self._block = np.concatenate([self._block, np.arange(len(blocks) + len(alone))])

        values = self._mean(p, sets_start)
        shares = np.divide(values, self._scale, out=np.zeros(count), where=self._scale > 0)
        rests = 1 - np.bincount(self._block[:count], shares)
        rests[: len(blocks)][rests[: len(blocks)] < _ROUNDING] = 0
        self.start = np.sqrt(np.concatenate([shares, rests]))
        self.first = self._spread(values)  # the same, free of the rounding of roots
        ties = np.bincount(self._block[self._of_event]) / np.bincount(self._block[:count])
        self.ties = ties[self._block]  # by outcome: about how many variables share it

    def _blocks(self, model: AskedGraph, of_event: dict[int, int]) -> list[_Block]:
        """A group needs no block if another implies it, as when grounding has left out some of a choice's heads."""
        kinds: dict[object, _Block] = {}
        for group in model.graph._native.unweighted.groups():
            if uses := Counter(of_event[member] for member in group if member in of_event):
                room = chance_of_none([self._given.item(member) for member in group if member not in of_event])
                kinds.setdefault((frozenset(uses.items()), room), _Block(uses, room, [])).groups.append(group)
        blocks: list[_Block] = []
        home: dict[int, _Block] = {}
        for block in sorted(kinds.values(), key=_Block.crowding, reverse=True):
            if (shared := next((key for key in block.uses if key in home), None)) is None:
                blocks.append(block)
                home |= dict.fromkeys(block.uses, block)
            elif not home[shared].implies(block):
                first, second = (show([model.graph._events[m] for m in b.groups[0]]) for b in (home[shared], block))
                raise InputError(
                    f"learn ties the groups {first} and {second} by the parameter {show(self._names[shared])}; "
                    "then one must have all the other's parameters, and leave them no more room"
                )
        return blocks

    def _mean(self, p: Floats, counts: Any) -> Floats:
        """By parameter, over its events that count. Where they agree it is their very value."""
        events, keys = self._events[counts[self._events]], self._of_event[counts[self._events]]
        some = np.zeros(len(self._names))
        some[keys] = p[events]
        return np.clip(some + np.bincount(keys, p[events] - some[keys]) / np.bincount(keys), 0, 1)

    def _spread(self, values: Floats) -> Floats:
        p = self._given.copy()
        p[self._events] = values[self._of_event]
        return p

    def _in_block(self, by_outcome: Floats) -> Floats:
        """For each outcome, the sum over its block."""
        sums: Floats = np.bincount(self._block, by_outcome)[self._block]
        return sums

    def lengths(self, point: Floats) -> Floats:
        """For each outcome, that of its block's coordinates."""
        return np.sqrt(self._in_block(point**2))

    def shares(self, point: Floats) -> Floats:
        return point**2 / self._in_block(point**2)

    def probabilities(self, point: Floats) -> Floats:
        """By event."""
        return self._spread(self.shares(point)[: len(self._names)] * self._scale)

    def slopes(self, point: Floats, by_parameter: Floats) -> tuple[Floats, Floats]:
        """A gradient by the coordinates; and by each share, as the others in its block make room for it."""
        slopes = np.zeros(len(point))
        slopes[: len(self._names)] = by_parameter * self._scale
        excess = slopes - self._in_block(self.shares(point) * slopes)
        return 2 * point * excess / self._in_block(point**2), excess

    def information(self, point: Floats, by_parameter: Floats) -> Floats:
        """By the coordinates: a matrix from a matrix, and from a diagonal the mean of each block."""
        count, lengths = len(self._names), self.lengths(point)
        unit, scale = point / lengths, 2 * np.sqrt(self._scale) / lengths[:count]
        blocks, own = self._block[:count], unit[:count]
        if by_parameter.ndim == 1:
            means = np.bincount(blocks, by_parameter * scale**2 * (1 - own**2)) / np.bincount(blocks)
            return np.take(means, self._block)
        projection = np.eye(count, len(point)) - (blocks[:, None] == self._block) * np.outer(own, unit)
        jacobian: Floats = projection * (scale * np.sign(own))[:, None]
        return jacobian.T @ by_parameter @ jacobian

    def values(self, p: Floats) -> Floats:
        """By parameter."""
        values = np.zeros(len(self._names))
        values[self._of_event] = p[self._events]
        return values

    def named(self, p: Floats) -> dict[Any, float]:
        return dict(zip(self._names, self.values(p).tolist(), strict=True))


def _learnt(model: AskedGraph, learn: Any) -> dict[int, Any]:
    """The name of each learnt event's parameter, by the event's number."""
    events = model.graph._events
    if learn is None:
        learn = events
    elif isinstance(learn, str | bytes) or not isinstance(learn, Iterable):
        raise InputError(f"learn is {show(learn)}; it must map events to their parameters, or be a list of events")
    learnt, numbers = {}, {event: number for number, event in enumerate(events)}
    for event, parameter in learn.items() if hasattr(learn, "items") else ((event, event) for event in learn):
        try:
            hash((event, parameter))
        except TypeError:
            raise InputError(f"learn has {show(parameter)}, which is not hashable, so cannot be a name") from None
        if event not in numbers:
            fault = model.unknown(event) if model.literal(event) is None else f"{show(event)} is not an event"
            raise InputError(f"learn: {fault}")
        learnt[numbers[event]] = parameter
    if not learnt:
        raise InputError("there is no event to learn")
    return learnt
