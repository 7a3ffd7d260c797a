"""An SDD of a model's queries, as a KLay module."""

from collections.abc import Sequence
from functools import reduce
from operator import and_, or_
from typing import Any

from ..inputs.lemmas import Model


class Sdd:
    """A member of a group stands for "this one and no other", and its negative literal weighs 1."""

    def __init__(self, model: Model, events: Sequence[Any], vtree: str) -> None:
        """The variables are numbered as `events` lists them. `vtree` is a shape of PySDD's, or "searched"."""
        from pysdd.sdd import SddManager, Vtree

        number = {event: index for index, event in enumerate(events, 1)}
        order = [number[event] for variable in model.variables for event in variable]
        self._manager = manager = SddManager.from_vtree(Vtree(len(order), order, vtree.replace("searched", "right")))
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
