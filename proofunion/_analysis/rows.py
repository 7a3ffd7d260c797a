"""The proofs of a problem, as rows of the kernel's literals."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise

from .._base.limits import Limits

_LITERALS_BETWEEN_LOOKS = 10_000


class Rows:
    """Two flat arrays, since a million lists could be neither built, sent nor freed in time.

    Going through the rows watches the limits, and so does every loop over them.
    """

    def __init__(self, literals: bytes, starts: bytes, limits: Limits) -> None:
        self._literals, self._starts, self._limits = literals, starts, limits

    def __len__(self) -> int:
        return len(self._starts) // 4 - 1

    @property
    def literal_count(self) -> int:
        return len(self._literals) // 4

    def __getitem__(self, index: int) -> list[int]:
        starts = memoryview(self._starts).cast("I")
        return memoryview(self._literals).cast("I")[starts[index] : starts[index + 1]].tolist()

    def __iter__(self) -> Iterator[list[int]]:
        literals, due = memoryview(self._literals).cast("I"), _LITERALS_BETWEEN_LOOKS
        for begin, end in pairwise(memoryview(self._starts).cast("I")):
            if begin > due:
                self._limits.check()
                due = begin + _LITERALS_BETWEEN_LOOKS
            yield literals[begin:end].tolist()
