"""Compiles gates with PySDD, each from the SDDs of its inputs."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

from .gates import Gates
from .sdd_compiler import EliminationTree, Node, Parts, Weighing, balanced, elimination_order, manager_for, tidy


def manager_for_gates(gates: Gates, blocks: Sequence[Sequence[int]], block_of: Callable[[int], int]) -> Any:
    """The vtree follows a tree decomposition of the wires. `blocks` are SDD variables that stay together."""
    vertex = [
        len(blocks) + node if (event := gates.event(node)) is None else block_of(event)
        for node in range(len(gates.inputs))
    ]
    wires = [
        [vertex[gate], vertex[x >> 1]] for gate, row in enumerate(gates.inputs) for x in row if x >> 1 < len(vertex)
    ]
    tree = EliminationTree(wires, elimination_order(wires, len(blocks) + len(vertex)))
    return manager_for(tree, [*blocks, *[()] * len(vertex)])


def sdds_of(manager: Any, gates: Gates, event: Callable[[int], Node]) -> tuple[list[Node], Node]:
    """The outputs and the evidence."""

    def both(a: Node, b: Node) -> Node:
        tidy(manager)
        return manager.conjoin(a, b)

    def all_of(nodes: list[Node]) -> Node:
        nodes.sort(key=lambda node: node.vtree().position() if node.is_decision() or node.is_literal() else -1)
        return balanced(nodes or [manager.true()], both)

    return gates.roots(event, manager.negate, all_of)


def count(packed: tuple[bytes, ...], weights: tuple[bytes, bytes, bytes]) -> list[Parts]:
    """The results of a core that is a wiring. A negation is an SDD of its own, so both sides keep their digits."""
    gates, weighing = Gates(packed), Weighing(*weights)
    manager = manager_for_gates(gates, weighing.sdd_variables, weighing.variable_of.__getitem__)
    outputs, evidence = sdds_of(manager, gates, weighing.occurrences(manager).__getitem__)
    return weighing.counts([output & evidence for output in outputs] + [evidence] * bool(gates.evidence))
