"""References for the smallest trees and networks, summed over all worlds, so that they are checked without a peer."""

from functools import cache
from typing import Any
from xml.etree.ElementTree import Element, fromstring

import numpy as np

MOST_EVENTS = 20


def _worlds(p: list[float]) -> tuple[list[Any], Any]:
    """For each event the worlds in which it occurs, and the weight of each world."""
    numbers = np.arange(2 ** len(p))
    occurs = [(numbers >> event & 1).astype(bool) for event in range(len(p))]
    weights: Any = np.ones(1)
    for chance in p:
        weights = np.kron([1 - chance, chance], weights)
    return occurs, weights


def top_event(xml: str) -> dict[str, float] | None:
    """Of a generated tree; None if it is too large."""
    root = fromstring(xml)
    p = {event.attrib["name"]: float(event[0].attrib["value"]) for event in root.iter("define-basic-event")}
    if len(p) > MOST_EVENTS:
        return None
    gates = {gate.attrib["name"]: gate[0] for gate in root.iter("define-gate")}
    occurs, weights = _worlds(list(p.values()))

    @cache
    def holds(formula: Element) -> Any:
        if name := formula.get("name"):
            return holds(gates[name]) if name in gates else occurs[list(p).index(name)]
        count = np.sum([holds(part) for part in formula], axis=0, dtype=np.uint8)
        if formula.tag == "not":
            return count == 0
        return count >= (len(formula) if formula.tag == "and" else int(formula.get("min", 1)))

    return {"top": float(weights[holds(gates["top"])].sum())}


def connection(edges: list[list[Any]], terminals: list[int]) -> float:
    works, weights = _worlds([probability for _, _, probability in edges])
    reached = {node: np.full(len(weights), node == terminals[0]) for edge in edges for node in edge[:2]}
    for _ in reached:
        for (a, b, _), up in zip(edges, works, strict=True):
            reached[a], reached[b] = reached[a] | reached[b] & up, reached[b] | reached[a] & up
    return float(weights[np.all([reached[terminal] for terminal in terminals], axis=0)].sum())
