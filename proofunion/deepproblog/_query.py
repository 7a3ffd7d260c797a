"""A ground query as a circuit, between the networks and the loss."""

from __future__ import annotations

import contextlib
import time
from collections.abc import Mapping
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import torch
from deepproblog.arithmetic_circuit import ArithmeticCircuit
from deepproblog.semiring import Result
from deepproblog.semiring.graph_semiring import GraphSemiring
from problog.formula import LogicDAG
from problog.sdd_formula import SDD

from .._base.errors import InputError, ProofUnionError
from .._circuit import Circuit
from .._formats.problog.ground_program import Key, groups_of, nodes_below, translated

Call: TypeAlias = tuple[Any, Any]  # the name of a network, and the list of terms that it is applied to

_ARITHMETIC = ("one", "zero", "plus", "times", "negate", "normalize", "ad_negate", "ad_complement")
_OPERATIONS = (*_ARITHMETIC, "value", "pos_value", "neg_value", "result")


class CompiledQuery(ArithmeticCircuit):
    """DeepProbLog's own diagram is built only for another semiring, or for weights that are no probabilities."""

    def __init__(self, formula: Any, semiring: Any, ground_time: float | None = None, sdd_auto_gc: bool = False):
        start = time.perf_counter()
        self.proof, self.semiring, self.ground_time, self._collects = formula, semiring, ground_time, sdd_auto_gc
        self._answers: dict[Any, Key] = {name: key for name, key, _ in formula.labeled()}
        self.tensors: dict[Any, Any] = {}  # what the placeholders in the formula stand for
        self._calls: list[Call] = []
        for call in dict.fromkeys(filter(None, map(_call_of, formula.get_weights().values()))):
            self._add_ordered_evaluation(*call, self._calls)
        self._layer: _Layer | None = None
        if all(getattr(semiring, name) is getattr(GraphSemiring, name) for name in _OPERATIONS):
            with contextlib.suppress(ProofUnionError):
                self._layer = _Layer(formula, [key for key in dict.fromkeys(self._answers.values()) if key])
        self.compile_time = time.perf_counter() - start

    @cached_property
    def sdd(self) -> Any:
        return SDD.create_from(LogicDAG.create_from(self.proof, keep_named=True), sdd_auto_gc=self._collects)

    def extract_neural(self) -> list[Call]:
        return self._calls

    def evaluate(self, model: Any, substitution: Mapping[Any, Any] | None = None, re_evaluate: bool = True) -> Any:
        substitution = {**(substitution or {}), **self.tensors}
        made = {(network, inputs): (network, inputs.apply_term(substitution)) for network, inputs in self._calls}
        outputs = model.evaluate_nn(list(dict.fromkeys(made.values())))
        semiring, start = self.semiring(model, substitution, outputs), time.perf_counter()
        if self._layer and (by_key := self._layer([outputs[made[call]] for call in self._layer.calls], semiring)):
            values = {name: by_key[key] for name, key in self._answers.items()}
        else:
            values = self.sdd.evaluate(semiring=semiring)
        values = {name.apply_term(substitution): value for name, value in values.items()}
        return Result(values, semiring, self.ground_time, self.compile_time, time.perf_counter() - start, self.proof)


def _call_of(weight: Any) -> Call | None:
    """A network's output is the weight nn(network, inputs), or nn(network, inputs, position)."""
    return weight.args[:2] if getattr(weight, "functor", None) == "nn" else None


class _Layer:
    """A circuit, and where each of its events finds its probability: in a network's output, or in another weight."""

    def __init__(self, formula: Any, keys: list[int]) -> None:
        atoms, goals = nodes_below(formula, keys)
        queries = {(key,): [key] for key in keys or [0]}
        self._keys, self._circuit = keys, translated(goals, groups_of(atoms), [], queries).compile(list(queries))
        weights = [atoms[event].probability for event in self._circuit.events]  # type: ignore[index]
        self.calls = list(dict.fromkeys(filter(None, map(_call_of, weights))))
        self._others = list(dict.fromkeys(weight for weight in weights if not _call_of(weight)))
        numbers = {source: number for number, source in enumerate([*self.calls, *self._others])}
        self._sources = np.array([numbers[_call_of(weight) or weight] for weight in weights], int)
        self._positions = np.array([int(w.args[2]) if _call_of(w) and w.arity == 3 else 0 for w in weights], int)

    def __call__(self, outputs: list[Any], semiring: Any) -> dict[Key, Any] | None:
        """The value of each key, unless the weights are no probabilities."""
        others = [semiring.value(weight) for weight in self._others]
        tensors = [*outputs, *(value for value in others if type(value) is not float)]
        if not all(isinstance(tensor, torch.Tensor) for tensor in tensors):
            return None
        lengths = np.array([*map(len, outputs), *[1] * len(others)], int)
        try:
            if tensors:
                parts = [*outputs, *(tensors[0].new_tensor(x) if type(x) is float else x for x in others)]
                joined = torch.cat([part if part.ndim == 1 else part.reshape(-1) for part in parts])
                if len(joined) != lengths.sum() or (self._positions >= lengths[self._sources]).any():
                    return None
                columns = (lengths.cumsum() - lengths)[self._sources] + self._positions
                values = _Probabilities.apply(joined, columns, self._circuit)
            else:
                values = self._circuit.probability(np.array(others)[self._sources]).tolist()
        except InputError:
            return None
        return {0: 1.0, None: 0.0, **dict(zip(self._keys, values, strict=False))}


class _Probabilities(torch.autograd.Function):
    """An example comes alone, so the cost is all overhead. This has half that of a `ProofLayer`."""

    @staticmethod
    def forward(context: Any, weights: Any, columns: Any, circuit: Circuit) -> Any:
        p = weights.to(torch.promote_types(weights.dtype, torch.float32)).numpy(force=True)[columns]
        context.inputs = p, columns, len(weights), circuit
        return weights.new_tensor(circuit.probability(p))

    @staticmethod
    @torch.autograd.function.once_differentiable
    def backward(context: Any, cotangent: Any) -> tuple[Any, None, None]:
        p, columns, count, circuit = context.inputs
        slopes = circuit.gradient(p, cotangent=cotangent.tolist())
        return cotangent.new_tensor(np.bincount(columns, slopes, count)), None, None
