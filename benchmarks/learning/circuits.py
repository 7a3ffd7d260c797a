"""Evaluating a circuit, beside PySDD and KLay."""

import argparse
import os
import tempfile
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from time import perf_counter
from typing import Any, cast

import numpy as np

import proofunion as pu
from proofunion._formats.sdd import write_sdd

from ..contenders.sdds import Sdd
from ..harness.output import Report, duration, is_chosen, significant
from ..harness.turns import clock
from ..inputs import families
from ..inputs.lemmas import Model, digit_sums, grid_paths, smokers

ROWS, BATCH = 1024, 128  # for PySDD, and for KLay
MOST_BALANCED = 36  # variables; with more, PySDD can take minutes over a balanced vtree


def problems(seed: int) -> families.Suite:
    return {
        "chain-20": lambda: families.chain(20, seed),
        "chain-2000": lambda: families.chain(2_000, seed),
        "banded-100": lambda: families.banded(100, seed),
        "star-join-2000": lambda: families.star_join(2_000, seed),
        "join-16x3": lambda: families.join(16, 3, seed),
        "grid-4x4": lambda: families.grid_paths(4, 4, seed),
        "fault-tree-300": lambda: families.fault_tree(300, seed),
        "random-40x30": lambda: families.random_overlap(40, 30, 4, seed),
    }


def load_sdd(problem: pu.Problem) -> Any:
    from pysdd.sdd import SddManager, Vtree

    with tempfile.TemporaryDirectory() as folder:
        write_sdd(problem, Path(folder, "union.sdd"))
        manager = SddManager.from_vtree(Vtree.from_file(os.fsencode(Path(folder, "union.vtree"))))
        return manager.read_sdd_file(os.fsencode(Path(folder, "union.sdd")))


def by_pysdd(counter: Any, batch: Any) -> tuple[Any, Any]:
    """The weights run from the last variable's negation to the last variable, which is the export's constant."""
    constant = np.ones((len(batch), 1))
    weights = np.hstack([constant, 1 - batch[:, ::-1], batch, constant])
    variables, derivative = range(1, batch.shape[1] + 1), counter.literal_derivative
    values, gradients = np.empty(len(batch)), np.empty(batch.shape)
    for row, row_weights in enumerate(weights):
        counter.set_literal_weights_from_array(row_weights)
        values[row] = counter.propagate()
        gradients[row] = [derivative(variable) - derivative(-variable) for variable in variables]
    return values, gradients


def _table(report: Report, title: str, peer: str, times: dict[str, tuple[float, float]]) -> None:
    rows = ([name, duration(a), duration(b), significant(b / a)] for name, (a, b) in times.items())
    report.table(title, ["problem", "proofunion", peer, "ratio"], rows)
    if times:
        report.say(f"The geometric mean is {significant(geometric_mean(b / a for a, b in times.values()))}.")


def gradients(report: Report, args: argparse.Namespace) -> None:
    suite, rounds = (families.small_suite(args.seed), 1) if args.quick else (problems(args.seed), 3)
    times = {}
    for name in (name for name in suite if is_chosen(name, args)):
        proofs, p = suite[name]()
        circuit, sdd = pu.compile(proofs), load_sdd(pu.Problem(proofs, p))
        row = [p[event] for event in cast("tuple[int, ...]", circuit.events)]
        batch = np.random.default_rng(args.seed).uniform(0.5, 1, (ROWS, len(row))) * row
        ours, found = clock(partial(circuit.value_and_gradient, batch), rounds)
        theirs, expected = clock(partial(by_pysdd, sdd.wmc(log_mode=False), batch), rounds)
        report.check(np.allclose(found[0], expected[0], rtol=1e-9, atol=0), f"{name}: the values differ")
        report.check(np.allclose(found[1], expected[1], rtol=1e-9, atol=1e-12), f"{name}: the gradients differ")
        times[name] = ours, theirs
    _table(report, f"{ROWS:,} values with gradients", "PySDD", times)


def models(seed: int, quick: bool) -> dict[str, Model]:
    digits, sides, people = ([2], [3], [4]) if quick else ([2, 5, 15], [3, 4, 5], [6, 8, 12])
    return (
        {f"digit-sums-{places}": digit_sums(places) for places in digits}
        | {f"grid-paths-{side}": grid_paths(side) for side in sides}
        | {f"smokers-{count}": smokers(count, seed) for count in people}
    )


class Trial:
    """A model's circuit, with a batch of logits and a weight for each value."""

    def __init__(self, model: Model, seed: int, seconds: float) -> None:
        import torch

        self.circuit = pu.ProofGraph(model.lemmas, model.groups).compile(model.queries)
        self._seconds, column = seconds, {event: index for index, event in enumerate(self.circuit.events)}
        self._groups = [[column[event] for event in group] for group in model.groups]
        torch.manual_seed(seed)
        self._logits = torch.randn(BATCH, len(column), dtype=torch.float64, requires_grad=True)
        self._weights = torch.randn(BATCH, len(model.queries), dtype=torch.float64)

    def _probabilities(self) -> Any:
        p = self._logits.sigmoid().clone()
        for group in self._groups:
            p[:, group] = self._logits[:, group].softmax(-1)
        return p

    def results(self, module: Any) -> tuple[Any, Any]:
        """In double precision. The gradient is by the logits, where it does not matter how a group is encoded."""
        import torch

        values = module(self._probabilities())
        return values, torch.autograd.grad(values, self._logits, self._weights)[0]

    def time(self, module: Any) -> float:
        """The best pass within the time allowed, and of three at the least."""
        import torch

        p, weights = self._probabilities().detach().float().requires_grad_(), self._weights.float()
        times: list[float] = []
        while len(times) < 3 or sum(times) < self._seconds:
            start = perf_counter()
            torch.autograd.grad(module(p), p, weights)
            times.append(perf_counter() - start)
        return min(times)


def layer(report: Report, args: argparse.Namespace) -> None:
    if not report.has("torch", "klay"):
        return
    from proofunion.torch import ProofLayer

    times = {}
    for name, model in models(args.seed, args.quick).items():
        trial = Trial(model, args.seed, 0 if args.quick else 0.4)
        ours = ProofLayer(trial.circuit)
        vtrees = ["right", "searched", *(["balanced"] if len(model.variables) <= MOST_BALANCED else [])]
        theirs = [Sdd(model, trial.circuit.events, vtree).as_klay() for vtree in vtrees]
        for found, expected in zip(trial.results(ours), trial.results(theirs[0]), strict=True):
            report.check(found.allclose(expected, rtol=1e-10, atol=1e-12), f"{name}: values or gradients differ")
        times[name] = trial.time(ours), min(map(trial.time, theirs))
    _table(report, f"Forward and backward on {BATCH} rows", "KLay", times)
