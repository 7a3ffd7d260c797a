"""A forward and a backward pass on a batch of 128: ProofLayer against KLay on an SDD of the same queries.

Both get single precision and PyTorch's threads. Compiling is not timed. KLay gets the fastest of up to three vtrees.
Our evaluator also runs on that SDD, which splits the lead into what the evaluator gains and what the circuit does.
"""

import sys
from collections.abc import Callable
from importlib.util import find_spec
from statistics import geometric_mean
from time import perf_counter
from typing import Any

import proofunion as pu

from .contenders.sdds import Sdd
from .harness.output import Report, Row, duration, parser, significant
from .inputs.lemmas import Model, digit_sums, grid_paths, smokers

BATCH = 128
MOST_BALANCED = 36  # variables; with more, PySDD can take minutes over a balanced vtree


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


def layer_of(circuit: pu.Circuit) -> Any:
    from proofunion.torch import ProofLayer

    return ProofLayer(circuit)


def race(name: str, model: Model, trial: Trial, report: Report) -> Row:
    ours = layer_of(trial.circuit)
    vtrees = ["right", "searched", *(["balanced"] if len(model.variables) <= MOST_BALANCED else [])]
    sdds = {vtree: Sdd(model, trial.circuit.events, vtree) for vtree in vtrees}
    modules = {vtree: sdd.as_klay() for vtree, sdd in sdds.items()}
    klay_seconds, vtree = min((trial.time(module), vtree) for vtree, module in modules.items())
    ours_on_sdd = layer_of(sdds[vtree].as_circuit())
    expected = trial.results(modules[vtree])
    for layer in ours, ours_on_sdd:
        for what, found, wanted in zip(("values", "gradients"), trial.results(layer), expected, strict=True):
            report.check(found.allclose(wanted, rtol=1e-10, atol=1e-12), f"{name}: the {what} differ")
    return {
        "problem": name,
        "queries": len(model.queries),
        "gates": ours.circuit._evaluator.gate_count,
        "sdd_gates": ours_on_sdd.circuit._evaluator.gate_count,
        "vtree": vtree,
        "seconds": trial.time(ours),
        "seconds_on_sdd": trial.time(ours_on_sdd),
        "klay_seconds": klay_seconds,
    }


LEADS: dict[str, Callable[[Row], float]] = {
    "lead": lambda row: row["klay_seconds"] / row["seconds"],
    "evaluator": lambda row: row["klay_seconds"] / row["seconds_on_sdd"],
    "circuit": lambda row: row["seconds_on_sdd"] / row["seconds"],
}


def study_growth(seed: int, seconds: float, quick: bool, report: Report) -> None:
    trials = {places: Trial(digit_sums(places), seed, 3 * seconds) for places in ((2, 4) if quick else (10, 100))}
    report.data["growth"] = times = {places: trial.time(layer_of(trial.circuit)) for places, trial in trials.items()}
    (few, short), (many, long) = times.items()
    report.say(f"Sums of {few} digits take {duration(short)}, of {many} {duration(long)}: {long / short:.1f} times.")


def main() -> int:
    args = parser(__doc__).parse_args()
    if missing := [name for module, name in (("torch", "torch"), ("klay", "klaycircuits")) if not find_spec(module)]:
        print(f"learning: skipped, for want of {' and '.join(missing)}")
        return 0
    import torch

    report, seconds = Report("learning", args), 0 if args.quick else 0.4
    report.data["threads"] = torch.get_num_threads()
    report.data["rows"] = rows = [
        race(name, model, Trial(model, args.seed, seconds), report)
        for name, model in models(args.seed, args.quick).items()
    ]
    report.table(
        f"Forward and backward on {BATCH} rows; threads: {torch.get_num_threads()}",
        ["problem", "queries", "gates", "SDD's gates", "proofunion", "KLay", *LEADS],
        (
            [
                row["problem"],
                *(f"{row[size]:,}" for size in ("queries", "gates", "sdd_gates")),
                *(duration(row[time]) for time in ("seconds", "klay_seconds")),
                *(significant(lead(row)) for lead in LEADS.values()),
            ]
            for row in rows
        ),
    )
    means = (f"{name} {significant(geometric_mean(map(lead, rows)))}" for name, lead in LEADS.items())
    report.say(f"Geometric means: {', '.join(means)}.")
    study_growth(args.seed, seconds, args.quick, report)
    return report.finish()


if __name__ == "__main__":
    sys.exit(main())
