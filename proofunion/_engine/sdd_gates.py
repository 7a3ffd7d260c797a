"""Compiles gates with PySDD, each from the SDDs of its inputs.

The vtree decides everything, and none suits all graphs. So several take turns, each until it has made a number of
nodes that grows from round to round.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

from . import tuning
from .gates import Gates
from .sdd_compiler import (
    EliminationTree,
    Node,
    Parts,
    Weighing,
    balanced,
    elimination_order,
    first_true,
    manager_for,
    tidy,
)

Blocks = Sequence[Sequence[int]]  # of SDD variables that stay together; each means "this one, unless an earlier one"


class _TooLarge(Exception):
    pass


def count(packed: tuple[bytes, ...], weights: tuple[bytes, bytes, bytes]) -> list[Parts]:
    """The results of a core that is a netlist. A negation is an SDD of its own, so both sides keep their digits."""
    gates, weighing = Gates(packed), Weighing(*weights)
    _, roots = sdds_of(gates, weighing.sdd_variables, range(1, len(weighing.variable_of) + 1))
    return weighing.counts(roots)


def sdds_of(gates: Gates, blocks: Blocks, variables: Sequence[int]) -> tuple[Any, list[Node]]:
    """A manager, with each output and the evidence together, then any evidence alone. `variables` are by event."""
    trees = list(map(cache, _trees(gates, blocks, variables)))
    allowed = tuning.FIRST_SDD_SIZE + tuning.SDD_SIZE_PER_WIRE * sum(map(len, gates.inputs))
    while True:
        for tree in trees:
            manager = manager_for(tree(), [*blocks, *[()] * len(gates.inputs)])
            with suppress(_TooLarge):
                return manager, _built(manager, gates, blocks, variables, allowed)
        allowed *= tuning.SDD_GROWTH


def _built(manager: Any, gates: Gates, blocks: Blocks, variables: Sequence[int], allowed: int) -> list[Node]:
    def both(a: Node, b: Node) -> Node:
        nonlocal allowed
        tidy(manager)
        before = manager.size()
        node = manager.conjoin(a, b)
        allowed -= manager.size() - before
        if allowed < 0:
            raise _TooLarge
        return node

    def all_of(nodes: list[Node]) -> Node:
        nodes.sort(key=lambda node: node.vtree().position() if node.is_decision() or node.is_literal() else -1)
        return balanced(nodes or [manager.true()], both)

    occurs = dict(pair for block in blocks for pair in zip(block, first_true(manager, block), strict=True))
    outputs, evidence = gates.roots(lambda event: occurs[variables[event]], manager.negate, all_of)
    return [both(output, evidence) for output in outputs] + [evidence] * bool(gates.evidence)


def _trees(gates: Gates, blocks: Blocks, variables: Sequence[int]) -> list[Callable[[], EliminationTree]]:
    """Over the blocks and then the gates: three lines, and a tree decomposition of the wires."""
    block_of = {variable: index for index, block in enumerate(blocks) for variable in block}
    nodes = range(len(gates.inputs))
    vertex = [len(blocks) + n if (event := gates.event(n)) is None else block_of[variables[event]] for n in nodes]
    inputs = [[x >> 1 for x in row if x >> 1 in nodes] for row in gates.inputs]

    def line(top_first: Iterable[int]) -> EliminationTree:
        met = [vertex[node] for gate in top_first for node in inputs[gate]]
        order = list(dict.fromkeys([*met, *range(len(blocks) + len(nodes))]))[::-1]
        return EliminationTree([order], order)

    def by_height() -> EliminationTree:
        height = [0] * len(nodes)
        for gate in nodes:
            height[gate] = max((height[node] + 1 for node in inputs[gate]), default=0)
        return line(sorted(nodes, key=height.__getitem__, reverse=True))

    def by_wires() -> EliminationTree:
        wires = [[vertex[gate], vertex[node]] for gate in nodes for node in inputs[gate]]
        return EliminationTree(wires, elimination_order(wires, len(blocks) + len(nodes)))

    return [partial(line, nodes), partial(line, nodes[::-1]), by_height, by_wires]
