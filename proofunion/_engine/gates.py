"""A graph as plain gates, for what is built of it in Python: SDDs and clauses."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import TypeVar

from .listing import unpacked

T = TypeVar("T")

NEVER, ALWAYS = 2**32 - 2, 2**32 - 1  # literals that negate like any other
_EVENT, _ALL = 0, 1
_NO_CYCLE = 2**32 - 1


class Gates:
    """Events, and gates that need all or any of their inputs, which are literals over these nodes.

    Inputs come first, except on a cycle, whose gates are neighbours and never negate each other. It is made from the
    kernel's flat arrays, which can be sent to a child process in no time.
    """

    def __init__(self, packed: tuple[bytes, ...]) -> None:
        kinds, labels, inputs, starts, outputs, evidence = packed
        self._kinds, self._labels, self.outputs, self.evidence = (
            memoryview(numbers).cast("I").tolist() for numbers in (kinds, labels, outputs, evidence)
        )
        self.inputs = list(unpacked(inputs, starts))

    def event(self, node: int) -> int | None:
        """Its number, unless the node is a gate."""
        return self._labels[node] if self._kinds[node] == _EVENT else None

    def needs_all(self, node: int) -> bool:
        return self._kinds[node] == _ALL

    def is_cyclic(self, node: int) -> bool:
        return self._kinds[node] != _EVENT and self._labels[node] != _NO_CYCLE

    def components(self) -> Iterator[range]:
        """The nodes of each cycle together, and each other node by itself."""
        first = 0
        for end in range(1, len(self.inputs) + 1):
            if end == len(self.inputs) or not self.is_cyclic(end) or self._labels[end] == end:
                yield range(first, end)
                first = end

    def rounds(self, cycle: range) -> int:
        """Enough to reach the fixpoint: until then, each makes true a gate that is read ahead of its turn."""
        ahead = {x >> 1 for gate in cycle for x in self.inputs[gate] if gate <= x >> 1 < cycle.stop}
        return len(ahead) + 1

    def roots(
        self, event: Callable[[int], T], negate: Callable[[T], T], all_of: Callable[[list[T]], T]
    ) -> tuple[list[T], T]:
        """The outputs and the evidence in some Boolean algebra. A cycle starts false, and grows."""
        values = {NEVER >> 1: negate(all_of([]))}
        last_reader = {x >> 1: gate for gate, inputs in enumerate(self.inputs) for x in inputs}
        kept = {x >> 1 for x in (NEVER, *self.outputs, *self.evidence)}

        def read(literal: int) -> T:
            return negate(values[literal >> 1]) if literal & 1 else values[literal >> 1]

        def compute(node: int) -> T:
            if (number := self.event(node)) is not None:
                return event(number)
            if self.needs_all(node):
                return all_of([read(x) for x in self.inputs[node]])
            return negate(all_of([read(x ^ 1) for x in self.inputs[node]]))

        for nodes in self.components():
            values |= dict.fromkeys(nodes, read(NEVER))
            for _ in range(self.rounds(nodes)):
                before = [values[node] for node in nodes]
                for node in nodes:
                    values[node] = compute(node)
                if before == [values[node] for node in nodes]:
                    break
            for done in {x >> 1 for node in nodes for x in self.inputs[node]} - kept:
                if last_reader[done] in nodes:
                    del values[done]
        return list(map(read, self.outputs)), all_of(list(map(read, self.evidence)))
