"""Writes problems as a table in long form."""

from __future__ import annotations

import csv
import io
from collections.abc import Collection, Iterable, Iterator, Mapping

from ..._base.errors import InputError
from ..._base.events import Event, event_and_sign
from ..._model.problem import Problem
from ..queries import shared_events
from ..text import MAX_BYTES, ONLY_QUERY, quote
from .grids import clean
from .names import NO_PROOF, escaped, unescaped
from .products import like_products

_Numbered = list[tuple[object, tuple[Event, ...]]]


def write_table(problems: Mapping[str, Problem], delimiter: str) -> Iterator[str]:
    """The text of a table in long form."""
    p, groups = shared_events(problems)
    group_of = {event: f"g{index}" for index, group in enumerate(groups, 1) for event in group}
    cells = {event: _cell(str(event)) for event in p}
    named = list(problems) != [ONLY_QUERY]
    kept = slice(0 if named else 1, 5 if groups else 4)
    buffer = io.StringIO()
    writer = csv.writer(buffer, delimiter=delimiter, lineterminator="\n")
    # The reader takes a bare header for that of an earlier version, whose apostrophes marked signs only.
    is_bare = all(unescaped(escaped(name), signs_only=True) == name for name in (*map(str, p), *problems))
    header = ["query", "proof", "event", "probability", "group"][kept]
    buffer.write(delimiter.join(cell if is_bare else f'"{cell}"' for cell in header) + "\n")
    numbered = {query: _numbered_proofs(query, problem) for query, problem in problems.items()}
    if numbered:
        first = next(iter(numbered.values()))
        first.append((NO_PROOF, _unused(group_of, numbered.values())))
        first.append((NO_PROOF, _like_products(p, numbered.values())))
    for query, proofs in numbered.items():
        query_cell = _cell(query)
        for proof, literals in proofs:
            for event, occurs in map(event_and_sign, literals):
                cell = cells[event] if occurs else f"~{cells[event]}"
                writer.writerow([query_cell, proof, cell, p[event], group_of.get(event)][kept])
    text = buffer.getvalue()
    if len(text.encode()) > MAX_BYTES - 3:  # with room for the mark
        raise InputError(f"the table would be over {MAX_BYTES // 2**20} MiB, and could not be read back; use JSON")
    if not text.isascii():
        yield "\ufeff"  # without the mark, Excel reads a Windows code page
    yield text


def _numbered_proofs(query: str, problem: Problem) -> _Numbered:
    proofs = problem.proofs
    if problem.given is not None:
        raise InputError("a table would lose the evidence; use JSON")
    if not (proofs and all(proofs)):
        raise InputError(
            f"query {quote(query)} has {'an empty' if proofs else 'no'} proof, which no row can say; use JSON"
        )
    return list(enumerate(proofs, 1))


def _unused(members: Collection[Event], queries: Iterable[_Numbered]) -> tuple[Event, ...]:
    """A group holds for the whole table, so each member needs to stand in it only once."""
    literals = (literal for proofs in queries for _, proof in proofs for literal in proof)
    used = {event_and_sign(literal)[0] for literal in literals} if members else set()
    return tuple(member for member in members if member not in used)


def _like_products(events: Iterable[Event], queries: Iterable[_Numbered]) -> tuple[Event, ...]:
    """The events whose names would be taken for products, unless a row of their own states them."""
    named = {str(event): event for event in events}
    one_row_each = all(len(proof) == 1 for proofs in queries for label, proof in proofs if label != NO_PROOF)
    return tuple(named[name] for name in like_products(named, one_row_each=one_row_each))


def _cell(name: str) -> str:
    if not name or name != clean(name) or len(name) > 100_000 or not name.replace("\n", "").isprintable():
        raise InputError(f"the name {quote(name)} would not come back unchanged from a table; use JSON")
    return escaped(name)
