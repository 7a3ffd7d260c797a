"""An explanation as tables of text, for a terminal or a notebook."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import astuple
from itertools import islice
from typing import NamedTuple

from ..._base.display import format_probability
from ..._base.events import Event, Not
from ..._base.notebook import html_page, html_table
from ..likeliest.proofs import LikelyProof
from .report import Findings

ROWS = 20


class Table(NamedTuple):
    headers: list[str]
    rows: list[list[str]]
    title: str


def tables(explanation: Findings, most: int = ROWS, shares: Mapping[Event, float] | None = None) -> Iterator[Table]:
    """`most` limits the rows of events; above `ROWS`, it also lengthens the lists of premises."""
    if events := explanation.events:
        headers = ["event", "probability", "Birnbaum", "criticality", "posterior", "RAW", "RRW"]
        rows = [[str(event), *map(_number, astuple(of))] for event, of in islice(events.items(), most)]
        if shares is not None:
            headers.append("Shapley")
            rows = [[*row, _number(shares[event])] for row, event in zip(rows, events, strict=False)]
        title = "Events" if len(events) <= most else f"Events: the first {most:,} of {len(events):,}"
        yield Table(headers, rows, title)
    if explanation.proofs:
        yield proof_table(explanation.proofs, most)
    if explanation.refutation is not None and explanation.refutation_log_probability is not None:
        row = [_listed(failed_premises(explanation), most), _chance(explanation.refutation_log_probability)]
        yield Table(["premises that fail", "probability"], [row], "Likeliest refutation")


def proof_table(proofs: Iterable[LikelyProof], most: int) -> Table:
    rows = [[_listed(proof.premises, most), _chance(proof.log_availability)] for proof in proofs]
    return Table(["premises", "availability"], rows, "Likeliest proofs")


def as_html(explanation: Findings) -> str:
    value = html_table(["probability"], [[format_probability(explanation.value, explanation.log_value)]])
    parts = [value, *(html_table(*table) for table in tables(explanation))]
    return html_page(parts, (f"note: {note}" for note in explanation.notes))


def failed_premises(explanation: Findings) -> list[Event]:
    """The refutation, in the order of the events."""
    failed = explanation.refutation or frozenset()
    return [premise for event in explanation.events for premise in (event, Not(event)) if premise in failed]


def _listed(premises: Collection[Event], most: int) -> str:
    most = max(most, ROWS)
    names = [f"not {x.event}" if isinstance(x, Not) else str(x) for x in islice(premises, most)]
    return (", ".join(names) or "(none)") + (f" and {len(premises) - most:,} more" if len(premises) > most else "")


def _number(value: float) -> str:
    return "undefined" if math.isnan(value) else f"{value:.4g}"


def _chance(logarithm: float) -> str:
    return format_probability(math.exp(logarithm), logarithm, digits=6)
