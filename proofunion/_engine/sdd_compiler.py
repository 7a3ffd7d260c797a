"""Compiles a core with PySDD.

SDD variable i + 1 stands for event i. In a group it means "this member, unless an earlier one", which makes the
variables independent and leaves no constraint to compile.
"""

from __future__ import annotations

import decimal
import math
import os
import struct
import tempfile
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import reduce
from itertools import accumulate, pairwise, starmap
from typing import Any, TypeVar

from pysdd.sdd import SddManager, Vtree

T = TypeVar("T")
Node = Any  # PySDD has no type information
Description = tuple[bytes, bytes, int, bytes, bytes, bytes]
Weights = list[list[tuple[float, float]]]


def _balanced(items: list[T], join: Callable[[T, T], T]) -> T:
    while len(items) > 1:
        items = [reduce(join, items[i : i + 2]) for i in range(0, len(items), 2)]
    return items[0]


class EliminationTree:
    """The tree decomposition that an elimination order defines. Each proof hangs at its first variable."""

    def __init__(self, scopes: list[list[int]], order: list[int]) -> None:
        self.order = order
        self.children: list[list[int]] = [[] for _ in order]
        self.proofs: list[list[int]] = [[] for _ in order]
        step_of = {variable: step for step, variable in enumerate(order)}
        earlier: list[list[int]] = [[] for _ in order]
        for proof, scope in enumerate(scopes):
            chain = sorted(set(scope), key=step_of.__getitem__)
            self.proofs[chain[0]].append(proof)
            for before, after in pairwise(chain):
                earlier[after].append(before)

        ancestor = list(range(len(order)))
        for variable in order:
            for top in earlier[variable]:
                while ancestor[top] != top:
                    ancestor[top] = ancestor[ancestor[top]]
                    top = ancestor[top]
                if top != variable:
                    ancestor[top] = variable
                    self.children[variable].append(top)
        self.roots = [variable for variable in order if ancestor[variable] == variable]

    def fold(self, at_variable: Callable[[int, list[T]], T], join: Callable[[T, T], T]) -> T:
        done: dict[int, T] = {}
        for variable in self.order:
            done[variable] = at_variable(variable, [done.pop(child) for child in self.children[variable]])
        return _balanced([done[root] for root in self.roots], join)


def manager_for(tree: EliminationTree, sdd_variables: Sequence[Sequence[int]]) -> Any:
    """A manager whose vtree decides each variable before the parts that it separates."""
    lines: list[str] = []

    def add(kind: str, *fields: int) -> int:
        lines.append(" ".join(map(str, (kind, len(lines), *fields))))
        return len(lines) - 1

    def join(left: int, right: int) -> int:
        return add("I", left, right)

    def at_variable(variable: int, below: list[int]) -> int:
        parts = [add("L", number) for number in sdd_variables[variable]] + ([_balanced(below, join)] if below else [])
        return reduce(lambda right, left: join(left, right), reversed(parts))

    tree.fold(at_variable, join)
    with tempfile.NamedTemporaryFile("w", suffix=".vtree") as file:  # the only way in that PySDD offers
        file.write("\n".join([f"vtree {len(lines)}", *lines, ""]))
        file.flush()
        return SddManager.from_vtree(Vtree.from_file(os.fsencode(file.name)))


def union_of(manager: Any, tree: EliminationTree, proofs: dict[int, list[int]], literal: Callable[[int], Node]) -> Node:
    """The SDD of some of the tree's proofs, built from the leaves of the tree up."""

    def either(a: Node, b: Node) -> Node:
        if manager.dead_count() > 200_000 + manager.live_count():
            manager.garbage_collect()
        return manager.disjoin(a, b)

    def at_variable(variable: int, below: list[Node]) -> Node:
        here = sorted(proofs[index] for index in tree.proofs[variable] if index in proofs)
        terms = [_balanced([literal(x) for x in proof], manager.conjoin) for proof in here]
        return _balanced(terms + below or [manager.false()], either)

    return tree.fold(at_variable, either)


def unpack(description: Description) -> tuple[list[list[int]], int, Weights]:
    """A core's proofs; where the evidence starts among them; and by variable, each outcome's weight as a sum of two.

    It travels as flat arrays, since building and pickling a million lists would overrun the caller's time limit.
    """
    literals, starts, evidence_from, first_event, occurs, rest = description

    def pairs(data: bytes) -> list[tuple[float, float]]:
        return list(struct.iter_unpack("dd", data))

    def ranges(data: bytes) -> Iterator[slice]:
        return starmap(slice, pairwise(memoryview(data).cast("I")))

    numbers, members = memoryview(literals).cast("I").tolist(), pairs(occurs)
    weights = [[*members[events], last] for events, last in zip(ranges(first_event), pairs(rest), strict=True)]
    return [numbers[proof] for proof in ranges(starts)], evidence_from, weights


def count(description: Description, order: list[int]) -> tuple[float, float, int]:
    """The value of a core, as (high, low, exponent) for (high + low) * 2 ** exponent."""
    proofs, evidence_from, weights = unpack(description)
    starts = list(accumulate((len(outcomes) - 1 for outcomes in weights), initial=1))
    sdd_variables = [range(begin, end) for begin, end in pairwise(starts)]
    variable_of = [variable for variable, numbers in enumerate(sdd_variables) for _ in numbers]
    tree = EliminationTree([[variable_of[x >> 1] for x in proof] for proof in proofs], order)
    manager = manager_for(tree, sdd_variables)

    occurs = []
    for numbers in sdd_variables:
        no_earlier = manager.true()
        for number in numbers:
            occurs.append(no_earlier & manager.literal(number))
            no_earlier &= manager.literal(-number)

    def literal(x: int) -> Node:
        return ~occurs[x >> 1] if x & 1 else occurs[x >> 1]

    root = union_of(manager, tree, dict(enumerate(proofs[:evidence_from])), literal)
    if evidence_from < len(proofs):
        root &= union_of(manager, tree, dict(enumerate(proofs[evidence_from:], evidence_from)), literal)

    # PySDD's own count is in doubles, which underflow, or in logarithms, which lose digits.
    with decimal.localcontext(decimal.Context(prec=38, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)):
        value = _weighted_count(root, _literal_weights(weights, sdd_variables))
        exponent = round(value.adjusted() * math.log2(10)) if value else 0
        mantissa = value / Decimal(2) ** exponent
        return float(mantissa), float(mantissa - Decimal(float(mantissa))), exponent


def _literal_weights(weights: Weights, sdd_variables: list[range]) -> dict[int, Decimal]:
    by_literal = {}
    for outcomes, numbers in zip(weights, sdd_variables, strict=True):
        *members, later = (Decimal(high) + Decimal(low) for high, low in outcomes)
        for number, member in zip(reversed(numbers), reversed(members), strict=True):
            by_literal[number], by_literal[-number] = member / (member + later), later / (member + later)
            later += member
    return by_literal


def _weighted_count(root: Node, weight: dict[int, Decimal]) -> Decimal:
    values: dict[int, Decimal] = {}
    stack: list[tuple[Node, list[tuple[Node, Node]] | None]] = [(root, None)]
    while stack:
        node, elements = stack.pop()
        if elements is not None:
            values[node.id] = sum((values[prime.id] * values[sub.id] for prime, sub in elements), Decimal(0))
        elif node.id in values:
            continue
        elif node.is_decision():
            pairs = node.elements()
            stack.append((node, pairs))
            stack.extend((part, None) for pair in pairs for part in pair)
        else:
            values[node.id] = weight[node.literal] if node.is_literal() else Decimal(bool(node.is_true()))
    return values[root.id]
