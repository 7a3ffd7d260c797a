"""An SDD of a model's queries, as a KLay module and as a Circuit with the same sums and products."""

from collections.abc import Sequence
from functools import cache, reduce
from operator import and_, or_
from typing import Any

import numpy as np

import proofunion as pu
from proofunion._base.native import kernel

from ..inputs.lemmas import Model

_BLEND = 2  # a * b + c * d, in the stored form of a circuit


class Sdd:
    """A member of a group stands for "this one and no other", and its negative literal weighs 1."""

    def __init__(self, model: Model, events: Sequence[Any], vtree: str) -> None:
        """The variables are numbered as `events` lists them. `vtree` is a shape of PySDD's, or "searched"."""
        from pysdd.sdd import SddManager, Vtree

        number = {event: index for index, event in enumerate(events, 1)}
        order = [number[event] for variable in model.variables for event in variable]
        self._manager = manager = SddManager.from_vtree(Vtree(len(order), order, vtree.replace("searched", "right")))
        self._model, self._events = model, tuple(events)
        self._weightless = {-number[event] for group in model.groups for event in group}
        nodes = dict.fromkeys(model.lemmas, manager.false())
        for variable in model.variables:
            for event in variable:
                literals = (manager.literal(number[e] if e == event else -number[e]) for e in variable)
                nodes[event] = reduce(and_, literals)
        is_settled = False
        while not is_settled:
            is_settled = True
            for lemma, proofs in model.lemmas.items():
                terms = (reduce(and_, (nodes[premise] for premise in proof), manager.true()) for proof in proofs)
                node = reduce(or_, terms, manager.false())
                is_settled &= node == nodes[lemma]
                nodes[lemma] = node
        self._roots = [nodes[query] for query in model.queries]
        if vtree == "searched":
            for root in self._roots:
                root.ref()
            manager.minimize_limited()

    def as_klay(self) -> Any:
        """In its faster semiring, and without the literals that weigh 1."""
        import klay

        circuit = klay.Circuit()
        for root in self._roots:
            circuit.add_sdd(root, true_lits=sorted(self._weightless))
        circuit.remove_unused_nodes()
        return circuit.to_torch_module(semiring="real", compile=False)

    def as_circuit(self) -> pu.Circuit:
        gates: list[tuple[int, ...]] = []

        @cache
        def ref(node: Any) -> int:
            if node.is_literal():
                return 1 if node.literal in self._weightless else 2 * abs(node.literal) + (node.literal < 0)
            if not node.is_decision():
                return int(node.is_true())
            pairs = [(ref(prime), ref(sub)) for prime, sub in node.elements() if not sub.is_false()]
            total = pairs.pop()
            while pairs or 1 not in total:
                gates.append((_BLEND, *total, *(pairs.pop() if pairs else (0, 0))))
                total = 1 + 2 * len(self._events) + len(gates), 1
            return max(total)

        first, *others = ((ref(root), 1) for root in self._roots)
        words = [[len(self._events), 0, len(gates)], *gates, first, [1], *others]
        evaluator = kernel.Evaluator.load(np.concatenate(words).astype("<u4").tobytes(), [])
        groups = [[self._events.index(event) for event in group] for group in self._model.groups]
        return pu.Circuit(evaluator, self._events, groups, tuple(self._model.queries))
