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
from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import reduce
from itertools import pairwise
from typing import Any, TypeVar

from pysdd.sdd import SddManager, Vtree

from .._base import checks
from .._base.native import kernel
from .listing import unpacked

T = TypeVar("T")
Node = Any  # PySDD has no type information
Parts = tuple[float, float, int]  # (high + low) * 2 ** exponent


def balanced(items: list[T], join: Callable[[T, T], T]) -> T:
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
        return balanced([done[root] for root in self.roots], join)


def manager_for(tree: EliminationTree, sdd_variables: Sequence[Sequence[int]]) -> Any:
    """A manager whose vtree decides each variable before the parts that it separates. A gate has no SDD variable."""
    lines: list[str] = []

    def add(kind: str, *fields: int) -> int:
        lines.append(" ".join(map(str, (kind, len(lines), *fields))))
        return len(lines) - 1

    def join(left: int | None, right: int | None) -> int | None:
        return right if left is None else left if right is None else add("I", left, right)

    def at_variable(variable: int, below: list[int | None]) -> int | None:
        parts: list[int | None] = [part for part in below if part is not None]
        top = balanced(parts, join) if parts else None
        for number in reversed(sdd_variables[variable]):
            top = join(add("L", number), top)
        return top

    tree.fold(at_variable, join)
    with tempfile.NamedTemporaryFile("w", suffix=".vtree") as file:  # the only way in that PySDD offers
        file.write("\n".join([f"vtree {len(lines)}", *lines, ""]))
        file.flush()
        return SddManager.from_vtree(Vtree.from_file(os.fsencode(file.name)))


def tidy(manager: Any) -> None:
    if manager.dead_count() > 200_000 + manager.live_count():
        manager.garbage_collect()


def union_of(manager: Any, tree: EliminationTree, proofs: dict[int, list[int]], literal: Callable[[int], Node]) -> Node:
    """The SDD of some of the tree's proofs, built from the leaves of the tree up."""

    def either(a: Node, b: Node) -> Node:
        tidy(manager)
        return manager.disjoin(a, b)

    def at_variable(variable: int, below: list[Node]) -> Node:
        here = sorted(proofs[index] for index in tree.proofs[variable] if index in proofs)
        terms = [balanced([literal(x) for x in proof], manager.conjoin) for proof in here]
        return balanced(terms + below or [manager.false()], either)

    return tree.fold(at_variable, either)


def elimination_order(scopes: list[list[int]], count: int) -> list[int]:
    """The kernel's order. A core numbers its events anew, so each is given a probability to know it by."""
    tags = [(variable + 1) / (count + 1) for variable in range(count)]
    variable_of = {tag: variable for variable, tag in enumerate(tags)}
    budget = kernel.Budget(1e9, 1 << 60, None)  # the process as a whole is limited
    formula = kernel.Formula([scope for scope in scopes if len(set(scope)) > 1], (), None, [], checks, tags)
    reduction = kernel.Reduction(formula, False, budget)
    order = []
    for core in reduction.open_cores():
        parts = struct.iter_unpack("ddd", kernel.core_weights(reduction, core)[1])
        known = [variable_of[math.ldexp(high, int(exponent))] for high, _, exponent in parts]
        order += [known[variable] for variable in reduction.elimination_order(core, budget)]
    return sorted(set(range(count)).difference(order)) + order


def count(packed: tuple[bytes, bytes, int], weights: tuple[bytes, bytes, bytes], order: list[int]) -> list[Parts]:
    """The result of a core that is a list."""
    proofs, evidence_from, weighing = list(unpacked(*packed[:2])), packed[2], Weighing(*weights)
    tree = EliminationTree([[weighing.variable_of[x >> 1] for x in proof] for proof in proofs], order)
    manager = manager_for(tree, weighing.sdd_variables)
    occurs = weighing.occurrences(manager)

    def literal(x: int) -> Node:
        return ~occurs[x >> 1] if x & 1 else occurs[x >> 1]

    root = union_of(manager, tree, dict(enumerate(proofs[:evidence_from])), literal)
    if evidence_from < len(proofs):
        root &= union_of(manager, tree, dict(enumerate(proofs[evidence_from:], evidence_from)), literal)
    return weighing.counts([root])


def first_true(manager: Any, variables: Iterable[int]) -> Iterator[Node]:
    """For each of these, that it is true and no earlier one is."""
    no_earlier = manager.true()
    for variable in variables:
        yield no_earlier & manager.literal(variable)
        no_earlier &= manager.literal(-variable)


class Weighing:
    """A core's variables and their weights. PySDD's own count is in doubles, which underflow, or in logarithms."""

    def __init__(self, first_event: bytes, occurs: bytes, rest: bytes) -> None:
        self.sdd_variables = [range(a + 1, b + 1) for a, b in pairwise(memoryview(first_event).cast("I"))]
        self.variable_of = [variable for variable, numbers in enumerate(self.sdd_variables) for _ in numbers]
        self._occurs, self._rest = occurs, rest

    def occurrences(self, manager: Any) -> list[Node]:
        """By event."""
        return [node for numbers in self.sdd_variables for node in first_true(manager, numbers)]

    def counts(self, roots: list[Node]) -> list[Parts]:
        with decimal.localcontext(decimal.Context(prec=38, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)):
            weight = self._literal_weights()
            known: dict[int, Decimal] = {}
            return [_in_parts(_weighted_count(root, weight, known)) for root in roots]

    def _literal_weights(self) -> dict[int, Decimal]:
        by_literal, occurs = {}, _decimals(self._occurs)
        for numbers, later in zip(self.sdd_variables, _decimals(self._rest), strict=True):
            for number in reversed(numbers):
                member = occurs[number - 1]
                total = member + later or Decimal(1)
                by_literal[number], by_literal[-number] = member / total, later / total
                later += member
        return by_literal


def _decimals(parts: bytes) -> list[Decimal]:
    triples = struct.iter_unpack("ddd", parts)
    return [(Decimal(high) + Decimal(low)) * Decimal(2) ** int(exponent) for high, low, exponent in triples]


def _in_parts(value: Decimal) -> Parts:
    exponent = round(value.adjusted() * math.log2(10)) if value else 0
    mantissa = value / Decimal(2) ** exponent
    return float(mantissa), float(mantissa - Decimal(float(mantissa))), exponent


def _weighted_count(root: Node, weight: dict[int, Decimal], values: dict[int, Decimal]) -> Decimal:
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
