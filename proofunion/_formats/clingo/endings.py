"""Long proofs that end alike share their ending, as they do when ProbLog grounds them.

A decision list has the proofs `a1`; `not a1, a2`; `not a1, not a2, a3` and so on. Written out, each ties all its
premises together. With a lemma for each shared ending, a solver can forget a premise once it has passed it.
"""

from __future__ import annotations

from collections import Counter
from typing import TypeAlias

from ..._base.events import Not

_Row: TypeAlias = tuple[str | Not, ...]

_LONG = 5  # premises; shorter proofs stay as plain as they were written


def share_endings(lemmas: dict[str, list[_Row]]) -> None:
    endings: dict[tuple[str | Not, int], int] = {}  # a premise and the ending after it; 0 is the empty one
    readers = Counter[int]()
    long = [(rows, place) for rows in lemmas.values() for place, row in enumerate(rows) if len(row) >= _LONG]
    wholes = []
    for rows, place in long:
        ending = 0
        for premise in reversed(rows[place]):
            readers[ending] += (premise, ending) not in endings
            ending = endings.setdefault((premise, ending), len(endings) + 1)
        wholes.append(ending)
    links = dict(zip(endings.values(), endings, strict=True))
    shared = {ending: f"ending {ending}" for ending, (_, rest) in links.items() if rest and readers[ending] > 1}

    def row_of(ending: int) -> _Row:
        row: list[str | Not] = []
        while ending and not (row and ending in shared):
            premise, ending = links[ending]
            row.append(premise)
        return (*row, shared[ending]) if ending else tuple(row)

    for (rows, place), whole in zip(long, wholes, strict=True):
        rows[place] = row_of(whole)
    lemmas |= {name: [row_of(ending)] for ending, name in shared.items()}
